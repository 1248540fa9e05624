/** Finds a loop in a run of calls: a check that keeps coming out the same, with nothing new done in between. */

import type { CallEvent, Seq, Time } from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { futexOf, pollTimeoutOf } from "../../../calls/sleeps.ts";
import { attemptOf, connectionIn, isMiss } from "../../common/attempts.ts";
import { isRuntimeFile, routineOf } from "../../common/habits.ts";
import { repeatKey, timedOut } from "../../waiting/mod.ts";

export interface LoopStep {
  event: CallEvent;
  /** Made by the process that loops, and not by a command that it ran. */
  isOwn: boolean;
}

/** What a check keeps finding, the most telling first. */
const CONDITIONS = [
  /** A call fails: a connection is refused, a lock is taken. */
  "refused",
  "missing",
  /** `close` is tried on one descriptor after another. */
  "sweep",
  "end of file",
  /** A process has not ended yet. */
  "running",
  /** A command exits with an error. */
  "command",
  /** A file or a peer has the same to say as before. */
  "unchanged",
  /** A descriptor is reported as ready, and the program does nothing about it. */
  "ready",
  /** There is nothing to read, or no room to write, and the program asks again at once. */
  "not ready",
] as const;

export type Condition = typeof CONDITIONS[number];

/** A loop that pauses is doing as it should in these. */
const SPINS_ONLY: Condition[] = ["sweep", "ready", "not ready"];

export interface Loop {
  condition: Condition;
  /** The first and the last few times that the check was made, among the calls searched, and how many there were. */
  checks: Seq[];
  last: Seq;
  count: number;
  /** The last pause between two checks. Without one, the loop spins. */
  pause?: Seq;
  /** For a process that is still running, its pid if the check names one. */
  awaited?: number;
  /** The names of the calls of one round. */
  calls: string[];
}

/** A round may do this share of new things, as one does that names a temporary file. */
const NOVELTY = 0.1;
const MAX_CANDIDATES = 8;
const MAX_CHECKS = 32;
const ROUNDS_COMPARED = 4;

export const isLoopStep = ({ errno, inode }: CallEvent, call: Call): boolean =>
  call.is("other")
    ? errno !== undefined || inode !== undefined || call.name === "sched_yield" || call.name === "getsockopt"
    : !call.is("memory", "signal", "credentials", "dup") && (errno !== undefined || !call.is("close"));

/** The length that a sleep or a poll asks for, unless it names a deadline. */
export function pauseOf(call: Call): Time | undefined {
  if (call.is("poll")) return pollTimeoutOf(call);
  const isAbsolute = futexOf(call)?.isAbsolute ?? call.flags.has("TIMER_ABSTIME");
  return isAbsolute ? undefined : call.arg(call.is("futex") ? "utime" : "rqtp").microseconds;
}

function isPause(event: CallEvent): boolean {
  const call = callOf(event);
  return call.waits && timedOut(event, call) && pauseOf(call) !== 0;
}

function failedCheck(event: CallEvent, call: Call, isOwn: boolean): Condition | undefined {
  const attempt = attemptOf(event);
  if (attempt.errno === "EBADF" && call.is("close")) return isOwn ? "sweep" : undefined;
  if (timedOut(event, call) && call.is("read", "write", "send", "receive", "accept")) {
    return isOwn ? "not ready" : undefined;
  }
  if (routineOf(attempt, event)) return undefined;
  // A command misses many names as it starts. What it could not do without shows in its exit.
  return !isMiss(attempt) ? "refused" : isOwn ? "missing" : undefined;
}

function conditionOf({ event, isOwn }: LoopStep): Condition | undefined {
  const call = callOf(event), { ret } = event;
  if (event.errno || connectionIn(event)?.errno) return failedCheck(event, call, isOwn);
  if (!isOwn) return call.is("exit") && call.name !== "exit" && call.arg(0).number ? "command" : undefined;
  if (call.is("read", "receive")) {
    return ret === 0 ? "end of file" : call.is("receive") && ret ? "unchanged" : undefined;
  }
  if (call.is("wait")) return ret === 0 && !call.childStatus ? "running" : undefined;
  if (call.name === "kill") return call.arg(1).number === 0 ? "running" : undefined;
  if (call.is("poll")) return ret ? "ready" : ret === 0 && !isPause(event) ? "not ready" : undefined;
  if (call.name === "sched_yield") return "not ready";
  const path = call.inspects || call.is("open") && !call.changesFiles ? call.paths[0]?.path : undefined;
  return path && !isRuntimeFile(path) ? "unchanged" : undefined;
}

/** Steps with the same signature do the same and learn the same. Of a command, only its command line counts. */
function signatureOf({ event, isOwn }: LoopStep): string | undefined {
  const call = callOf(event);
  if (!isOwn) return call.is("exec") && !event.errno ? call.raw[1] : undefined;
  if (call.waits || call.is("write", "send", "fork")) return undefined;
  // A loop that leaks descriptors has a new one in each round.
  return `${call.name} ${call.paths[0]?.path} ${event.errno ?? (call.is("read", "receive") ? call.raw[1] : "")}`;
}

/** Whether what a round does beside the check shows that the check is part of getting on. */
function isGettingOn(condition: Condition, check: CallEvent, round: LoopStep[], isPaused: boolean): boolean {
  const { fd } = callOf(check), name = attemptOf(check).name;
  return round.some(({ event, isOwn }) => {
    if (event.errno || !event.ret && !callOf(event).paths.length) return false;
    const call = callOf(event);
    switch (condition) {
      case "missing":
        return attemptOf(event).name === name;
      case "end of file":
        return isOwn && (call.is("read", "receive") && call.fd === fd || call.is("open") && event.ret === fd);
      case "unchanged":
        return !isPaused && call.is("write", "send", "copy");
      case "ready":
      case "not ready":
        return call.is("read", "write", "send", "receive", "copy", "accept");
      default:
        return false;
    }
  });
}

function loopOf(steps: LoopStep[], condition: Condition, places: number[]): Loop | undefined {
  const [before, last] = places.slice(-2), round = steps.slice(before + 1, last + 1), check = steps[last].event;
  const compared = steps.slice(places.at(-ROUNDS_COMPARED) ?? places[0], before + 1);
  const pause = round.findLast(({ event }) => isPause(event))?.event.seq;
  if (pause && SPINS_ONLY.includes(condition) || isGettingOn(condition, check, round, pause !== undefined)) return;
  const known = new Set([...compared, ...places.length === 2 ? round : []].map(signatureOf));
  const since = steps.slice(before + 1).flatMap((step) => signatureOf(step) ?? []);
  if (since.filter((signature) => !known.has(signature)).length > since.length * NOVELTY) return;
  if (steps.length - last > 2 * round.length + ROUNDS_COMPARED) return;
  const calls = [...new Set(round.filter(({ isOwn }) => isOwn).map(({ event }) => event.call))];
  const awaited = condition === "running" ? callOf(check).arg(check.call === "waitid" ? 1 : 0).int : undefined;
  const checks = [places[0], ...places.slice(1).slice(-MAX_CHECKS)].map((at) => steps[at].event.seq);
  return {
    condition,
    checks,
    last: check.seq,
    count: places.length,
    pause,
    awaited: awaited! > 0 ? awaited : undefined,
    calls,
  };
}

/** The same for two calls that ask the same. */
export function questionOf(event: CallEvent): string {
  const call = callOf(event);
  return call.is("connect") ? call.raw[1] : connectionIn(event) ? event.call : repeatKey(event, call);
}

/** The same for two calls that get the same kind of answer. */
export const replyOf = (event: CallEvent): string | number =>
  event.errno ?? connectionIn(event)?.errno ?? Math.sign(event.ret ?? 0);

/** The loop in which these steps end, if its check comes at least `least` times. */
export function loopIn(all: LoopStep[], least: number): Loop | undefined {
  // A script that backs off runs `sleep` with a new argument each time, which is no progress.
  const sleepers = new Set(
    all.filter(({ event }) => callOf(event).name.endsWith("nanosleep")).map(({ event }) => event.pid),
  );
  const programOf = ({ event }: LoopStep) => callOf(event).is("exec") ? callOf(event).paths[0]?.path : undefined;
  const timers = new Set(all.filter(({ event }) => sleepers.has(event.pid)).flatMap((step) => programOf(step) ?? []));
  const steps = all.filter((step) => !timers.has(programOf(step)!));
  const checks = new Map<string, { condition: Condition; places: number[] }>(), commands = new Map<number, string>();
  steps.forEach((step, at) => {
    const { event } = step, call = callOf(event), condition = conditionOf(step);
    if (call.is("exec")) commands.set(event.pid, call.raw[1]);
    if (!condition) return;
    const what = condition === "command" ? commands.get(event.pid) : `${questionOf(event)} ${replyOf(event)}`;
    const key = `${condition} ${what}`;
    if (!checks.get(key)?.places.push(at)) checks.set(key, { condition, places: [at] });
  });
  return [...checks.values()].filter(({ places }) => places.length >= least)
    .sort((a, b) =>
      CONDITIONS.indexOf(a.condition) - CONDITIONS.indexOf(b.condition) || b.places.at(-1)! - a.places.at(-1)!
    )
    .values().take(MAX_CANDIDATES).map(({ condition, places }) => loopOf(steps, condition, places)).find(Boolean);
}
