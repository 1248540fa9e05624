/** Turns the stamps of -t, -tt, -ttt and -r into times that count on from one start. */

import type { Time } from "../../../kernel/mod.ts";
import type { LineEntry } from "./entry.ts";
import { readPrefix } from "./prefix.ts";

const DAY = 86_400e6;
/** -r starts from zero; a clock that counts from 1970 is past this even on a board that has just booted. */
const FIRST_RELATIVE_BELOW = 5e6;

export type Stamps = "time of day" | "epoch" | "relative";

/** The kind of stamps in a log, from the first line that has one. */
export function stampsOf(text: string): Stamps | undefined {
  const { time, end } = readPrefix(text);
  if (time === undefined) return undefined;
  const prefix = text.slice(0, end);
  if (/\d\d:\d\d:\d\d/.test(prefix)) return "time of day";
  return time < FIRST_RELATIVE_BELOW || (time < DAY && / {3}\d{1,3}\.\d+ /.test(prefix)) ? "relative" : "epoch";
}

/** The time of day `time`, on the day that brings it closest to `near`, but never before the first. */
export const onDayOf = (time: Time, near: Time): Time => time + Math.max(0, Math.round((near - time) / DAY)) * DAY;

export class Clock {
  stamps?: Stamps;

  constructor(private now?: Time) {}

  adjust(entry: LineEntry): void {
    const stamp = entry.time;
    if (stamp === undefined || this.stamps === "epoch") return;
    entry.time = this.now = this.stamps === "relative" ? (this.now ?? 0) + stamp : onDayOf(stamp, this.now ?? stamp);
    if ((entry.kind === "call" || entry.kind === "resumed") && entry.endTime !== undefined) {
      entry.endTime += entry.time - stamp;
    }
  }
}
