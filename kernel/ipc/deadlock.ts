/** Sleeps that nothing can end. */

import { type Id, need, type State, type Task } from "../state/state.ts";
import { childrenOf, wholeProcess } from "../task/lifecycle.ts";
import { type Dependency, type Party, waitersOn, whoCouldEnd } from "./waits.ts";

/** The tasks that could act for a party. A descriptor or a lock is the whole process's. */
function actorsFor(state: State, { pid, role }: Party): number[] {
  if (role === "joined" || role === "thread") return [pid];
  return wholeProcess(state, need(state.tasks, pid)).map(({ id }) => id);
}

/** strace prints the timeout of an epoll_wait only when that returns. */
const isEndless = ({ sleep, exit }: Task): boolean =>
  !exit && sleep?.state !== "R" && (sleep?.until ?? sleep?.timeout) === undefined && !sleep?.call?.startsWith("epoll");

const sleepsFor = (state: State, inode: Id, kind: "input" | "output"): boolean =>
  waitersOn(state, inode).some(({ sleep }) =>
    sleep!.on !== "poll" && sleep!.objects!.some((one) => one.kind === kind && one.inode === inode)
  );

/** A recording shows a call in flight for a moment after it has got what it waited for. */
function isOver(state: State, task: Task, { awaited, inode }: Dependency): boolean {
  if (task.sleep?.call === undefined) return false;
  if (awaited?.kind === "child") {
    return [...childrenOf(state, task.tgid)].some(({ id, exit }) => exit && id === (awaited.pid ?? id));
  }
  if (inode === undefined || (awaited?.kind !== "input" && awaited?.kind !== "output")) return false;
  const other = state.sockets.get(inode)?.peer ?? inode, isInput = awaited.kind === "input";
  const buffer = state.buffers.get(isInput ? inode : other);
  if (sleepsFor(state, other, isInput ? "output" : "input")) return true;
  if (!isInput) return !buffer || !!buffer.noReader;
  return state.backlogs.of(inode).size > 0 || (!!buffer && (buffer.written > buffer.read || !!buffer.noWriter));
}

/** One way for a sleep to end, and how many more of its parties must be able to act. */
interface Way {
  sleeper: number;
  missing: number;
}

/**
 * The tasks that sleep without a deadline and whom only each other could wake: those on a cycle of the wait-for graph
 * and those who wait for them. Starting from everyone who can act, it strikes out whoever they could wake.
 */
export function deadlocked(state: State): number[] {
  const stuck = new Set<number>(), free: number[] = [], needs = new Map<number, { way: Way; isMet: boolean }[]>();
  for (const task of state.tasks.values()) {
    const { id } = task, dependencies = isEndless(task) ? whoCouldEnd(state, task) : [];
    if (
      !dependencies.some(({ parties }) => parties.length > 0) ||
      dependencies.some((one) => one.outside || isOver(state, task, one))
    ) {
      free.push(id);
      continue;
    }
    stuck.add(id);
    for (const { parties, needsAll } of dependencies) {
      const way = { sleeper: id, missing: needsAll ? parties.length : 1 };
      for (const party of parties) {
        const one = { way, isMet: false };
        for (const actor of actorsFor(state, party)) (needs.get(actor) ?? needs.set(actor, []).get(actor)!).push(one);
      }
    }
  }
  for (const pid of free) {
    for (const one of needs.get(pid) ?? []) {
      if (one.isMet) continue;
      one.isMet = true;
      if (--one.way.missing === 0 && stuck.delete(one.way.sleeper)) free.push(one.way.sleeper);
    }
  }
  return [...stuck].sort((a, b) => a - b);
}
