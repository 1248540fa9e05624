/** What a signal does to a process. Mirrors kernel/signal.c, without signal masks. */

import { defaultAction, isUncatchable, signalName, signalNumber } from "../abi/signals.ts";
import type { Context } from "../decide/context.ts";
import { type Dispositions, leaderOf } from "../state/process.ts";
import type { State, Task } from "../state/state.ts";
import { groupMembers, wholeProcess } from "./lifecycle.ts";

export type Disposition = "default" | "ignored" | "caught" | "once";

const bitsOf = (set: string | undefined): bigint => set ? BigInt(`0x${set}`) : 0n;
const bitOf = (signal: string): bigint => 1n << BigInt((signalNumber(signal) ?? 0) - 1);
const has = (set: string | undefined, signal: string): boolean =>
  set !== undefined && (bitsOf(set) & bitOf(signal)) !== 0n;

function including(set: string | undefined, signal: string, isMember: boolean): string | undefined {
  if (!set && !isMember) return undefined;
  const bits = isMember ? bitsOf(set) | bitOf(signal) : bitsOf(set) & ~bitOf(signal);
  return bits ? bits.toString(16) : undefined;
}

export const signalsIn = (set: string | undefined): string[] =>
  [...bitsOf(set).toString(2)].reverse().flatMap((bit, at) => bit === "1" ? signalName(at + 1) : []);

export function dispositionIn(all: Dispositions | undefined, signal: string): Disposition {
  if (!all) return "default";
  if (has(all.caught, signal)) return has(all.once, signal) ? "once" : "caught";
  return has(all.ignored, signal) ? "ignored" : "default";
}

export const dispositionOf = (state: State, task: Task, signal: string): Disposition =>
  dispositionIn(leaderOf(state, task).dispositions, signal);

export function withDisposition(
  all: Dispositions = {},
  signal: string,
  to: Disposition,
  restarts = false,
): Dispositions | undefined {
  const ignored = including(all.ignored, signal, to === "ignored");
  const caught = including(all.caught, signal, to === "caught" || to === "once");
  const once = including(all.once, signal, to === "once"), restarting = including(all.restarting, signal, restarts);
  return ignored || caught ? { ignored, caught, once, restarting } : undefined;
}

export function setDisposition(ctx: Context, task: Task, signal: string, to: Disposition, restarts = false): void {
  const { id, dispositions } = leaderOf(ctx.state, task);
  if (dispositionIn(dispositions, signal) === to && has(dispositions?.restarting, signal) === restarts) return;
  ctx.emit("task.dispositions", id, withDisposition(dispositions, signal, to, restarts));
}

/** What becomes of the process if it gets this signal now. */
export function actionOn(state: State, task: Task, signal: string): "terminate" | "ignore" | "stop" | "handle" {
  const disposition = isUncatchable(signal) ? "default" : dispositionOf(state, task, signal);
  return disposition === "default" ? defaultAction(signal) : disposition === "ignored" ? "ignore" : "handle";
}

/** Whether this signal would end the call that a task sleeps in. A call with a deadline, or a poll, never restarts. */
export function endsSleep(state: State, task: Task, signal: string): boolean {
  const { sleep, stopped } = task, action = actionOn(state, task, signal);
  if (sleep?.state !== "S" || stopped) return false;
  const mayRestart = sleep.until === undefined && sleep.on !== "poll" && !sleep.written;
  return action === "terminate" ||
    action === "handle" && !(mayRestart && has(leaderOf(state, task).dispositions?.restarting, signal));
}

/** A handler has begun to run. */
export function enterHandler(ctx: Context, task: Task, signal: string): void {
  if (dispositionOf(ctx.state, task, signal) === "once") setDisposition(ctx, task, signal, "default");
}

export function continueProcess(ctx: Context, task: Task): void {
  for (const { id, stopped } of wholeProcess(ctx.state, task)) if (stopped) ctx.emit("task.continued", id);
}

/** Stops or continues a process at once. A signal that ends it or runs a handler is left pending, for the emulator. */
export function sendSignal(ctx: Context, target: Task, signal: string): void {
  const threads = wholeProcess(ctx.state, target), action = actionOn(ctx.state, target, signal);
  if (signal === "SIGCONT" || signal === "SIGKILL") continueProcess(ctx, target);
  if (action === "ignore") return;
  for (const thread of action !== "handle" ? threads : target.exit ? threads.slice(0, 1) : [target]) {
    const { id, pendingSignal, stopped, sleep } = thread;
    if (action === "stop") {
      if (!stopped) ctx.emit("task.stopped", id, signal);
      continue;
    }
    if (sleep?.on === "references") ctx.cite("delete_module.wait.uninterruptible");
    const isDoomed = pendingSignal && actionOn(ctx.state, thread, pendingSignal) === "terminate";
    if (!isDoomed || (stopped && signal === "SIGKILL")) ctx.emit("task.signalled", id, signal);
  }
}

/**
 * The tasks that `kill` means by a pid: that one, the caller's group for 0, all others but init for -1, and else the
 * group -`pid`.
 */
export function killTargets(state: State, sender: Task, pid: number): Task[] {
  if (pid > 0) return [state.tasks.get(pid) ?? []].flat();
  const group = pid === 0 ? leaderOf(state, sender).group : -pid;
  const tasks = pid === -1 || group === undefined ? [...state.tasks.values()] : groupMembers(state, group);
  return tasks.filter((task) =>
    task.id === task.tgid && (pid === -1 ? task.id !== 1 && task.id !== sender.tgid : task.group === group)
  );
}
