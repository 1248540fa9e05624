/** The trace's clock, and C's strftime on it. */

import type { Time } from "../../../kernel/mod.ts";
import { UNKNOWN } from "../output/output.ts";
import type { Hit } from "./point.ts";

/** A smaller time counts from midnight or from the first line, and tells no date. */
const FIRST_DATE: Time = 1e14;
const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS = "January February March April May June July August September October November December".split(" ");
const SHORTHANDS: Record<string, string> = {
  T: "%H:%M:%S",
  X: "%H:%M:%S",
  R: "%H:%M",
  r: "%I:%M:%S %p",
  F: "%Y-%m-%d",
  D: "%m/%d/%y",
  x: "%m/%d/%y",
  c: "%a %b %e %H:%M:%S %Y",
};

const pad = (value: number, width = 2, filler = "0"): string => String(value).padStart(width, filler);

export const noClock = (hit: Hit): undefined => hit.world.missing("the time", "use strace -ttt -T");

export function nanoseconds(hit: Hit, since: Time = 0): bigint | undefined {
  if (hit.time !== undefined) return BigInt(Math.round(hit.time - since)) * 1000n;
  if (hit.world.now === undefined) return noClock(hit);
  return hit.world.missing("the time at which calls return", "use strace -T");
}

export function strftime(hit: Hit, format: string, time: Time): string {
  const dated = time >= FIRST_DATE, offset = dated ? -new Date(time / 1000).getTimezoneOffset() : 0;
  const date = new Date(time / 1000 + offset * 60_000), hours = date.getUTCHours();
  const day = DAYS[date.getUTCDay()], month = MONTHS[date.getUTCMonth()], year = date.getUTCFullYear();
  const ofDay: Record<string, string> = {
    H: pad(hours),
    k: pad(hours, 2, " "),
    I: pad(hours % 12 || 12),
    p: hours < 12 ? "AM" : "PM",
    M: pad(date.getUTCMinutes()),
    S: pad(date.getUTCSeconds()),
    f: pad(Math.floor(time % 1e6), 6),
    n: "\n",
    t: "\t",
    "%": "%",
  };
  const ofDate = (): Record<string, string> => ({
    Y: String(year),
    y: pad(year % 100),
    m: pad(date.getUTCMonth() + 1),
    d: pad(date.getUTCDate()),
    e: pad(date.getUTCDate(), 2, " "),
    j: pad(Math.floor((date.getTime() - Date.UTC(year, 0, 0)) / 86_400_000), 3),
    a: day.slice(0, 3),
    A: day,
    b: month.slice(0, 3),
    B: month,
    s: String(Math.floor(time / 1e6)),
    z: (offset < 0 ? "-" : "+") + pad(Math.floor(Math.abs(offset) / 60)) + pad(Math.abs(offset) % 60),
  });
  const expanded = format.replace(/%(.)/g, (written, letter) => SHORTHANDS[letter] ?? written);
  return expanded.replace(/%(.)/g, (written, letter) => {
    if (letter in ofDay) return ofDay[letter];
    const part = ofDate()[letter];
    return part === undefined ? written : dated ? part : hit.world.missing("the date", "use strace -ttt") ?? UNKNOWN;
  });
}
