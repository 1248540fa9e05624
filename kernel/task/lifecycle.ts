/** Threads, children and the end of a task. Mirrors kernel/exit.c. */

import type { Context } from "../decide/context.ts";
import { need, type State, type Task, type TaskFacts } from "../state/state.ts";
import { cutTo } from "../abi/filename.ts";

const INIT = 1;

export function* childrenOf(state: State, pid: number, { threads = false } = {}): Iterable<Task> {
  for (const id of state.children.of(pid).keys()) {
    const task = need(state.tasks, id);
    if ((task.tgid !== task.id) === threads) yield task;
  }
}

export const groupMembers = (state: State, group: number): Task[] =>
  [...state.groups.of(group).keys()].sort((a, b) => a - b).map((pid) => need(state.tasks, pid));

/** The threads of a task's process, other than its leader. */
export const threadsOf = (state: State, task: Task): Task[] => [...childrenOf(state, task.tgid, { threads: true })];

export const wholeProcess = (state: State, task: Task): Task[] =>
  [state.tasks.get(task.tgid), ...threadsOf(state, task)].filter((one): one is Task => one !== undefined && !one.exit);

function reparentChildren(ctx: Context, task: Task): void {
  const adopter = task.id !== INIT && !ctx.external.tasks && !ctx.state.tasks.get(INIT)?.exit ? INIT : undefined;
  for (const child of childrenOf(ctx.state, task.id)) {
    if (child.exit && adopter === undefined) ctx.emit("task.reaped", child.id);
    else ctx.emit("task.parent", child.id, adopter);
  }
}

export function reap(ctx: Context, task: Task): void {
  reparentChildren(ctx, task);
  ctx.emit("task.reaped", task.id);
}

/** Ends one task. A thread is reaped at once; a leader stays as a zombie that holds nothing. Mirrors do_exit. */
export function endTask(ctx: Context, task: Task, exit: NonNullable<TaskFacts["exit"]>): void {
  if (task.exit) return;
  ctx.emit("task.exited", task.id, exit);
  if (task.id !== task.tgid) return ctx.emit("task.reaped", task.id);
  if (task.sleep) ctx.emit("task.woken", task.id);
  ctx.emit("task.table", task.id);
  ctx.emit("task.workplace", task.id);
  if (task.memory !== undefined) ctx.emit("task.memory", task.id);
  if (task.stopped) ctx.emit("task.continued", task.id);
  ctx.emit("task.program", task.id, { ...task.program, inode: undefined, mount: undefined });
  reparentChildren(ctx, task);
}

const COMM_LENGTH = 15;

export const commOf = (name: string): string => cutTo(name, COMM_LENGTH);
