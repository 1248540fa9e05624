/**
 * Which clone made which task. A child may show up before its parent's clone has returned, and inside a pid namespace
 * a clone returns another number than the one that strace prints before the child's lines.
 */

import type { State, Task } from "../../kernel/mod.ts";
import { callOf } from "../calls/call.ts";
import type { CallEntry, Entry } from "../formats/strace/entry.ts";
import type { PreparedCall } from "../redecide/recorded-call.ts";
import { UNNAMED_PID } from "./tasks.ts";

/** How many entries may be held back to find out. */
const LOOK_AHEAD = 10_000;
const MAX_REMEMBERED = 65_536;

/** The entries from `at` on. `isLast` if no more will come. */
export interface Ahead {
  queue: readonly Entry[];
  at: number;
  isLast: boolean;
}

/** The answer needs more entries. */
export const LATER = Symbol("later");

const isFork = (entry: CallEntry): boolean => callOf(entry).class === "fork";
const endOf = ({ queue, at }: Ahead): number => Math.min(queue.length, at + LOOK_AHEAD);
const canWait = ({ queue, at, isLast }: Ahead): boolean => !isLast && queue.length - at < LOOK_AHEAD;

/** A clone that returned a pid of an inner namespace, and whose child is not identified yet. */
export const hasInnerResult = (state: State, call: CallEntry): boolean =>
  (call.ret ?? 0) > 0 && isFork(call) && call.outerPid === undefined &&
  state.tasks.get(call.pid ?? UNNAMED_PID)?.pids === "inside";

/** Of the tasks that are in a clone, the one that made `pid`. Where only inner numbers would tell, the earliest. */
export function parentAmong(
  state: State,
  parents: number[],
  pid: number,
  ahead: Ahead,
): number | undefined | typeof LATER {
  const possible = new Set(parents);
  const unreturned = new Set(parents);
  for (let at = ahead.at; at < endOf(ahead) && possible.size > 1 && unreturned.size > 0; at++) {
    const entry = ahead.queue[at];
    const parent = entry.pid ?? UNNAMED_PID;
    if (entry.kind !== "call" || !unreturned.delete(parent) || hasInnerResult(state, entry)) continue;
    if ((entry.outerPid ?? entry.ret) === pid) return parent;
    if (entry.ret !== null) possible.delete(parent);
  }
  return possible.size > 1 && unreturned.size > 0 && canWait(ahead) ? LATER : [...possible][0];
}

/** The child of a clone that has just returned an inner number: the next new task that no other clone names. */
export function nextNewTask(state: State, ahead: Ahead): number | undefined | typeof LATER {
  const named = new Set<number | null>();
  for (let at = ahead.at + 1; at < endOf(ahead); at++) {
    const entry = ahead.queue[at];
    if (entry.pid !== undefined && !state.tasks.get(entry.pid) && !named.has(entry.pid) && entry.kind !== "exit") {
      return entry.pid;
    }
    if (entry.kind === "call" && isFork(entry)) named.add(entry.outerPid ?? entry.ret);
  }
  return canWait(ahead) ? LATER : undefined;
}

/** Puts the log's pids in place of those that a task in a pid namespace sees, for the model's sake. */
export class InnerPids {
  private readonly children = new Map<string, number>();

  withOuterChild({ tgid }: Task, entry: CallEntry): CallEntry {
    if (entry.outerPid === undefined) return entry;
    if (this.children.size >= MAX_REMEMBERED) this.children.clear();
    this.children.set(`${tgid} ${entry.ret}`, entry.outerPid);
    return { ...entry, ret: entry.outerPid };
  }

  outerWait(wait: PreparedCall): PreparedCall {
    const { task, signature, inputs, options } = wait, nth = signature.name === "waitid" ? 1 : 0;
    const outer = <Pid>(pid: Pid) => this.children.get(`${task.tgid} ${pid}`) ?? pid;
    const observed = { ...options.observed, pid: outer(options.observed?.pid) };
    return { ...wait, inputs: inputs.with(nth, outer(inputs[nth])), options: { ...options, observed } };
  }
}
