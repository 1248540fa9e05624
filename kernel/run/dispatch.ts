/** Takes a call as far as it goes without waiting. */

import type { Context } from "../decide/context.ts";
import type { Decision } from "../decide/decision.ts";
import { change } from "../state/effects.ts";
import type { Reason } from "../state/event.ts";
import type { Transaction } from "./transaction.ts";
import type { Task } from "../state/state.ts";
import { abandon } from "../module/modules.ts";
import type { DecideOptions } from "../decide/options.ts";
import { reasonFor } from "./reason.ts";
import { sendSignal } from "../task/signals.ts";

export interface Progress {
  /** That of the last step, with the rules and clauses that every step cited. */
  ctx: Context;
  decision: Decision;
  why?: Reason;
}

/** Wakes a task whose call will not complete, taking back what its first half did. */
export function interrupt(tx: Transaction, task: Task): void {
  if (!task.sleep) return;
  const ctx = tx.context(task);
  abandon(ctx, task.sleep);
  ctx.emit(task.sleep.state === "R" ? "task.returned" : "task.woken", task.id);
  tx.commit(ctx);
}

/**
 * Decides and applies a call, or the rest of one whose task is asleep. A sleep that is over at once leaves no trace;
 * any other parks the task. Nothing changes if a parked task must sleep on.
 */
export function dispatch(
  tx: Transaction,
  task: Task,
  name: string,
  decide: (ctx: Context) => Decision,
  options?: DecideOptions,
  halfway = task.sleep,
): Progress {
  for (let sleep = halfway, earlier: Context | undefined;;) {
    const ctx = tx.context(sleep === task.sleep ? task : { ...task, sleep }, options);
    ctx.rules = earlier?.rules;
    ctx.clauses = earlier?.clauses;
    const decision = decide(ctx);
    if (decision.refused) {
      const why = reasonFor(ctx, name, decision);
      if (!decision.keepsChanges) ctx.changes.length = 0;
      if (decision.signal) sendSignal(ctx, task, decision.signal);
      if (sleep) abandon(ctx, sleep);
      if (task.sleep) ctx.emit("task.woken", task.id);
      tx.commit(ctx);
      return { ctx, decision, why };
    }
    if (decision.outcome !== "asleep") {
      if (task.sleep) tx.applyNew(change("task.woken", task.id));
      tx.commit(ctx);
      return { ctx, decision };
    }
    tx.commit(ctx);
    if (decision.sleep.on === sleep?.on) {
      const next = decision.sleep.written === sleep.written ? sleep : decision.sleep;
      if (next !== task.sleep) tx.applyNew(change("task.blocked", task.id, next));
      return { ctx, decision };
    }
    sleep = decision.sleep;
    earlier = ctx;
  }
}
