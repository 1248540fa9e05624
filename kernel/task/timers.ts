/** The timers of a process that send it a signal. */

import type { Context } from "../decide/context.ts";
import { leaderOf, type Timer } from "../state/process.ts";
import { sendSignal } from "./signals.ts";

export const timersOf = (ctx: Context): Readonly<Record<string, Timer>> => leaderOf(ctx.state, ctx.task).timers ?? {};

/** Without `timer`, deletes it. */
export function setTimer(ctx: Context, name: string, timer?: Timer): void {
  const { [name]: old, ...others } = timersOf(ctx), timers = timer ? { ...others, [name]: timer } : others;
  if (!old && !timer) return;
  ctx.emit("task.timers", leaderOf(ctx.state, ctx.task).id, Object.keys(timers).length > 0 ? timers : undefined);
}

export const isIntervalTimer = (name: string): boolean => name.startsWith("ITIMER_");

/** An interval timer exists only while it is armed. */
export const disarmed = (name: string, { signal, cpu }: Timer): Timer | undefined =>
  isIntervalTimer(name) ? undefined : { signal, cpu };

/** The caller's timer has run out. One that repeats is due again at its first moment after now. */
export function expire(ctx: Context, name: string): void {
  const timer = timersOf(ctx)[name], now = ctx.meta.time ?? 0;
  if (timer?.at === undefined) return;
  const { due, interval, signal } = timer;
  if (!interval) setTimer(ctx, name, disarmed(name, timer));
  else if (!ctx.external.tasks) setTimer(ctx, name, { ...timer, due: now + interval - (now - due!) % interval });
  if (signal && !ctx.external.tasks) sendSignal(ctx, ctx.task, signal);
}
