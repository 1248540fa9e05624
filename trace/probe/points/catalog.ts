/** Every attach point, and how a pattern finds its own. */

import { refuse } from "../diagnostics.ts";
import { integerValue } from "../language/lexer.ts";
import type { Pattern } from "../language/syntax.ts";
import { effectPoints, modulePoints } from "./effects.ts";
import { suggestion } from "./suggest.ts";
import { signalPoints } from "./signals.ts";
import type { Point } from "./point.ts";
import { syscallPoints } from "./syscalls.ts";
import { schedulerPoints } from "./tasks.ts";

const PROVIDERS = new Map([["t", "tracepoint"], ["k", "kprobe"], ["kr", "kretprobe"], ["i", "interval"]]);
const MICROSECONDS = new Map([["s", 1e6], ["ms", 1e3], ["us", 1], ["ns", 1e-3]]);

let catalog: Point[] | undefined;

function allPoints(): Point[] {
  return catalog ??= [...syscallPoints(), ...schedulerPoints(), ...signalPoints(), ...modulePoints(), ...effectPoints()]
    .sort((a, b) => a.name < b.name ? -1 : 1);
}

/** Matches `*` and `?` without backtracking more than once, whatever the pattern. */
function matches(pattern: string, name: string): boolean {
  let at = 0, star = -1, resume = 0;
  for (let index = 0; index < name.length;) {
    if (pattern[at] === "*") [star, resume] = [at++, index];
    else if (pattern[at] === name[index] || pattern[at] === "?") [at, index] = [at + 1, index + 1];
    else if (star < 0) return false;
    else [at, index] = [star + 1, ++resume];
  }
  return pattern.slice(at) === "" || pattern.slice(at) === "*";
}

const spelledOut = (pattern: string): string => pattern.replace(/^\w+(?=:)/, (name) => PROVIDERS.get(name) ?? name);

export function findPoints(pattern: string): Point[] {
  const full = spelledOut(pattern).replace(/\*+/g, "*");
  return allPoints().filter(({ name }) => matches(full, name));
}

/** The points that a program's pattern stands for: at least one. */
export function resolvePattern(pattern: Pattern): Point[] {
  const name = spelledOut(pattern.text);
  const on = name.toLowerCase();
  if (on === "begin" || on === "end") return [{ name, trigger: { on }, fields: new Map() }];
  if (name.startsWith("interval:")) return [intervalPoint(pattern, name)];
  const points = findPoints(name);
  return points.length > 0 ? points : refuse(pattern, `no probe matches ${name}`, suggestion(name, allPoints()));
}

function intervalPoint(pattern: Pattern, name: string): Point {
  const [, unit = "ns", digits = ""] = /^interval:(?:(\w+):)?(\w+)$/.exec(name) ?? [];
  const count = Number(integerValue(digits));
  const period = unit === "hz" ? 1e6 / count : count * (MICROSECONDS.get(unit) ?? NaN);
  if (!(period >= 1 && period < Infinity)) {
    refuse(
      pattern,
      `${name} is not an interval`,
      "write interval:5s, interval:s:5, interval:ms:100 or interval:hz:10",
    );
  }
  return { name, trigger: { on: "interval", period }, fields: new Map() };
}
