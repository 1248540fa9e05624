/** Every attach point, and how a pattern finds its own. */

import { didYouMean } from "../../text/suggest.ts";
import { refuse } from "../diagnostics.ts";
import { integerValue } from "../language/lexer.ts";
import type { Pattern } from "../language/syntax.ts";
import { effectPoints, modulePoints } from "./effects.ts";
import type { Point } from "./point.ts";
import { syscallPoints } from "./syscalls.ts";
import { schedulerPoints } from "./tasks.ts";

const PROVIDERS = new Map([["t", "tracepoint"], ["k", "kprobe"], ["kr", "kretprobe"], ["i", "interval"]]);
const MICROSECONDS = new Map([["s", 1e6], ["ms", 1e3], ["us", 1]]);
const SYSCALLS = "tracepoint:syscalls:sys_";
const LISTING = "`sysreel probe -l` lists the probes";

/** What comes nearest to the probes that no trace can feed. */
const NEAREST: [RegExp, string][] = [
  [/^(profile|software|hardware|p|s|h):/, "a trace holds no samples; interval:ms:10 fires on the trace's clock"],
  [/^(u|ur|uprobe|uretprobe|usdt|U):/, `a trace sees a program only at its calls: ${SYSCALLS}enter_*`],
  [/^(rawtracepoint|rt):/, "a trace holds no registers; tracepoint:raw_syscalls:sys_enter and sys_exit see every call"],
  [/^tracepoint:sched:/, "of the scheduler's, a trace shows sched_process_fork, _exec and _exit"],
  [/^tracepoint:block:/, `a trace sees I/O at the calls: ${SYSCALLS}exit_read and sys_exit_write`],
  [/^tracepoint:signal:/, `${SYSCALLS}enter_kill shows signals being sent`],
];

let catalog: Point[] | undefined;

function allPoints(): Point[] {
  return catalog ??= [...syscallPoints(), ...schedulerPoints(), ...modulePoints(), ...effectPoints()]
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
  if (name === "BEGIN" || name === "END") {
    return [{ name, trigger: { on: name === "END" ? "end" : "begin" }, fields: new Map() }];
  }
  if (name.startsWith("interval:")) return [intervalPoint(pattern, name)];
  const points = findPoints(name);
  return points.length > 0 ? points : refuse(pattern, `no probe matches ${name}`, nearest(name));
}

function intervalPoint(pattern: Pattern, name: string): Point {
  const [, unit = "", digits = ""] = /^interval:(\w+):(\w+)$/.exec(name) ?? [];
  const count = Number(integerValue(digits));
  const period = unit === "hz" ? 1e6 / count : count * (MICROSECONDS.get(unit) ?? NaN);
  if (!(period >= 1 && period < Infinity)) {
    refuse(
      pattern,
      `${name} is not an interval`,
      "write interval:s:5, interval:ms:100, interval:us:50 or interval:hz:10",
    );
  }
  return { name, trigger: { on: "interval", period }, fields: new Map() };
}

function nearest(name: string): string {
  const fixed = NEAREST.find(([pattern]) => pattern.test(name));
  if (fixed) return fixed[1];
  const [provider, ...rest] = name.split(":"), last = rest.at(-1) ?? provider;
  const side = /ret|exit/.test(provider) || last.startsWith("sys_exit") ? "exit" : "enter";
  const call = last.replace(/^(sys_enter|sys_exit|__x64_sys|do_sys|ksys|sys|vfs|do)_/, "");
  const tracepoint = allPoints().find(({ name, trigger }) =>
    name.startsWith(SYSCALLS + side) &&
    (name === `${SYSCALLS}${side}_${call}` || ("calls" in trigger && trigger.calls?.[0] === call))
  );
  if (tracepoint) return `${provider === "tracepoint" ? "the kernel calls it" : "the nearest is"} ${tracepoint.name}`;
  if (/^(k(ret)?(probe|func)|fentry|fexit|fr?)$/.test(provider)) {
    return `a trace holds system calls, not the kernel's functions: try ${SYSCALLS}${side}_*; ${LISTING}`;
  }
  return didYouMean(name, ["BEGIN", "END", ...allPoints().map((point) => point.name)]) ?? LISTING;
}
