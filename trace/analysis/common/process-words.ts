/** Processes, and their dispositions, limits, timers and mappings in words. */

import {
  dispositionIn,
  type Dispositions,
  type Limit,
  type Mapping,
  RLIM_INFINITY,
  signalsIn,
  type State,
  type Task,
  type Timer,
} from "../../../kernel/mod.ts";
import { durationText } from "../../text/duration.ts";
import { commandOf } from "../../text/shell-quote.ts";

/** `` `make -j4` (pid 12) ``, as far as that is known. */
export const processText = ({ command, pid }: { command?: string; pid?: number }): string =>
  command ? `\`${command}\`${pid ? ` (pid ${pid})` : ""}` : pid ? `pid ${pid}` : "the program";

/** The same for a task's process. `pid` stands in for a task that the state lacks. */
export const nameOf = (task: Task | undefined, pid?: number): string =>
  processText({ command: commandOf(task?.program), pid: task?.tgid ?? pid });

/** For a text that starts with `processText`. */
export const asSentence = (text: string): string => text.replace(/^the /, "The ").replace(/^pid /, "Process ");

export const nameIn = (state: State, pid: number | undefined): string => nameOf(state.tasks.get(pid ?? NaN), pid);

const SIZES = [
  "RLIMIT_FSIZE",
  "RLIMIT_DATA",
  "RLIMIT_STACK",
  "RLIMIT_CORE",
  "RLIMIT_RSS",
  "RLIMIT_MEMLOCK",
  "RLIMIT_AS",
];
const UNITS = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

/** `512 bytes`, `1.5 MiB`. */
export function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), UNITS.length);
  if (power > 0) return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power - 1]}`;
  return bytes === 1 ? "1 byte" : `${bytes} bytes`;
}

export const addressText = (address: number): string => `0x${address.toString(16)}`;

export function amountText(resource: string, amount: number): string {
  if (amount === RLIM_INFINITY) return "unlimited";
  return SIZES.includes(resource) ? sizeText(amount) : resource === "RLIMIT_CPU" ? `${amount} s` : String(amount);
}

/** `64, at most 4096`. */
export const limitText = (resource: string, { soft, hard }: Pick<Limit, "soft" | "hard">): string =>
  amountText(resource, soft) + (hard === soft ? "" : ` (hard: ${amountText(resource, hard)})`);

/** `SIGALRM after 5 s, then every 1 s`. */
export function timerText({ signal = "no signal", at, duration, interval, cpu }: Timer): string {
  if (at === undefined) return `${signal}, disarmed`;
  const first = duration === undefined
    ? "at a set time"
    : `after ${durationText(duration)}${cpu ? " of processor time" : ""}`;
  return `${signal} ${first}${interval ? `, then every ${durationText(interval)}` : ""}`;
}

export const rangeText = (start: number, { length }: Mapping): string =>
  `${addressText(start)}-${addressText(start + length)}`;

interface Change<Value> {
  from?: Value;
  to?: Value;
}

/** The keys whose values an effect changed. */
const changedKeys = <Value>({ from = {}, to = {} }: Change<Readonly<Record<string, Value>>>): string[] =>
  Object.keys({ ...from, ...to }).filter((key) => JSON.stringify(from[key]) !== JSON.stringify(to[key]));

/** An effect changes one limit. */
export function changedLimit(effect: Change<Readonly<Record<string, Limit>>>): { resource: string; limit?: Limit } {
  const [resource = ""] = changedKeys(effect);
  return { resource, limit: effect.to?.[resource] };
}

export function timersChange(effect: Change<Readonly<Record<string, Timer>>>): string {
  return changedKeys(effect).map((name) => {
    const timer = effect.to?.[name];
    return `timer ${name}: ${timer ? timerText(timer) : "gone"}`;
  }).join("; ");
}

const VERBS = { default: "takes the default action on", ignored: "ignores", caught: "catches", once: "catches once" };

/** `ignores SIGPIPE`. All the signals of one effect get the same disposition. */
export function dispositionsChange({ from, to }: Change<Dispositions>): string {
  const signals = new Set([from?.ignored, from?.caught, to?.ignored, to?.caught].flatMap(signalsIn));
  const changed = [...signals].filter((signal) => dispositionIn(from, signal) !== dispositionIn(to, signal));
  return changed.length === 0
    ? "changes a handler's flags"
    : `${VERBS[dispositionIn(to, changed[0])]} ${changed.join(" ")}`;
}
