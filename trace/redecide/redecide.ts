/** Decides a logged call again, to show its path walk or to try it on a changed state. The log itself is never changed. */

import type { Context, PathStep } from "../../kernel/decide/context.ts";
import { credentialsOf } from "../../kernel/task/credentials.ts";
import type { Decision } from "../../kernel/decide/decision.ts";
import type { CallEvent } from "../../kernel/state/event.ts";
import { Transaction } from "../../kernel/run/transaction.ts";
import type { State } from "../../kernel/state/state.ts";
import { signatureOf } from "../calls/signature.ts";

export interface Rerun {
  ctx: Context;
  decision: Decision;
  steps: PathStep[];
}

/**
 * `state` is the one before the event. Undefined for a call that is outside the model. An `almighty` caller is stopped
 * by no permission, so its walk shows what lies beyond a refusal.
 */
export function rerun(state: State, event: CallEvent, { almighty = false } = {}): Rerun | undefined {
  const signature = signatureOf(event.call), inputs = signature?.parse(event.args), task = state.tasks.get(event.pid);
  if (!signature || !inputs || task?.workplace === undefined) return undefined;
  const tx = Transaction.after(state, event.seq - 1), steps: PathStep[] = [];
  tx.time = event.endTime ?? event.time;
  const chosen = event.verdict === undefined ? undefined : event.errno ? [] : [event.ret ?? 0];
  const ctx = tx.context(almighty ? { ...task, credentials: credentialsOf(0, 0, []) } : task, {
    steps,
    chosen,
    recordAll: true,
  });
  return { ctx, decision: signature.decide(ctx, inputs), steps };
}
