/**
 * Which clone made which task. A child may show up before its parent's clone has returned, and inside a pid namespace
 * a clone returns another number than the one that strace prints before the child's lines.
 */

import type { State, Task } from "../../kernel/state/state.ts";
import { isFork } from "../formats/strace/calls.ts";
import type { CallEntry, Entry } from "../formats/strace/entry.ts";
import { UNNAMED_PID } from "./tasks.ts";

/** How many entries may be held back to settle it. */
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

const endOf = ({ queue, at }: Ahead): number => Math.min(queue.length, at + LOOK_AHEAD);
const canWait = ({ queue, at, isLast }: Ahead): boolean => !isLast && queue.length - at < LOOK_AHEAD;

export const hasInnerResult = (state: State, call: CallEntry): boolean =>
  (call.ret ?? 0) > 0 && isFork(call.name) && call.outerPid === undefined &&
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
    if (entry.kind === "call" && isFork(entry.name)) named.add(entry.outerPid ?? entry.ret);
  }
  return canWait(ahead) ? LATER : undefined;
}

/** Puts the log's pids in place of those that a task in a pid namespace sees, for the model's sake. */
export class InnerPids {
  private readonly children = new Map<string, number>();

  translated({ tgid }: Task, call: CallEntry): CallEntry {
    const { name, args, ret, outerPid } = call;
    if (outerPid !== undefined && isFork(name)) {
      if (this.children.size >= MAX_REMEMBERED) this.children.clear();
      this.children.set(`${tgid} ${ret}`, outerPid);
      return { ...call, ret: outerPid };
    }
    if (this.children.size === 0 || !name.startsWith("wait")) return call;
    const outer = (inner: string | number | null) => this.children.get(`${tgid} ${inner}`);
    const outerArgs = args.map((arg) => arg.replace(/(?<=^|si_pid=)\d+/, (pid) => String(outer(pid) ?? pid)));
    const named = name === "waitid" ? 3 : 1;
    return { ...call, args: [...outerArgs.slice(0, named), ...args.slice(named)], ret: outer(ret) ?? ret };
  }
}
