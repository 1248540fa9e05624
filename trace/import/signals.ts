/** What a signal's line shows of its task. */

import { type Context, continueProcess, enterHandler, expire, timersOf } from "../../kernel/mod.ts";
import { timerBehind } from "../calls/siginfo.ts";
import type { SignalEntry } from "../formats/strace/entry.ts";

export function receiveSignal(ctx: Context, entry: SignalEntry): void {
  const { task } = ctx, { signal, stopped } = entry;
  if (stopped) return ctx.emit("task.stopped", task.id, signal);
  if (signal === "SIGCONT") continueProcess(ctx, task);
  enterHandler(ctx, task, signal);
  const timer = timerBehind(entry, timersOf(ctx));
  if (timer !== undefined) expire(ctx, timer);
}
