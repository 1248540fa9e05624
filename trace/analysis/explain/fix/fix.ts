/** The smallest fix. Each step is applied to the model, and kept only if deciding the call again gets further. */

import { type Reason, reasonFor } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { redecide, type Redecision } from "../../../redecide/redecide.ts";
import { entryFor } from "../checks/table.ts";
import { type CallContext, isNamed } from "../context.ts";
import type { Fix } from "../explanation.ts";
import type { FixContext, Remedy } from "./remedies.ts";

const MAX_STEPS = 8;

function fixContextOf(context: CallContext, { name, ctx, decision }: Redecision): FixContext | undefined {
  if (!decision.refused) return undefined;
  const reason = reasonFor(ctx, name, decision), { culprit } = decision;
  const object = culprit && "inode" in culprit ? { resolved: culprit } : { entry: culprit };
  if (reason.path !== undefined && !isNamed(reason.path)) return undefined;
  return { ...context, ...object, reason, path: reason.path ?? "", caller: ctx.credentials };
}

/** Whether the check that refused now lets the call through for certain, and not merely for want of facts. */
function getsPast(reason: Reason, before: Redecision, after: Redecision): boolean {
  const refusing = [...before.ctx.answers?.keys() ?? []].at(-1) ?? "";
  if (after.ctx.answers?.get(refusing)?.basis === "guessed") return false;
  if (!after.decision.refused) return true;
  const { check, path } = reasonFor(after.ctx, after.name, after.decision);
  return check !== reason.check || path !== reason.path;
}

/** The steps after which nothing refuses the call, and that last decision. The state is left as it was. */
function solve(context: CallContext, now: Redecision, stepsLeft: number): [Remedy[], Redecision] | undefined {
  if (!now.decision.refused) return [[], now];
  const { state, overlay } = context, refused = stepsLeft > 0 && fixContextOf(context, now);
  if (!refused) return undefined;
  for (const remedy of entryFor(refused.reason).fixes(refused)) {
    const mark = overlay.count, event = { ...context.event, args: remedy.args ?? context.event.args };
    remedy.apply?.();
    const after = redecide(state, event);
    const rest = after && getsPast(refused.reason, now, after) &&
      solve({ ...context, event, call: callOf(event) }, after, stepsLeft - 1);
    overlay.undo(mark);
    if (rest) return [[remedy, ...rest[0]], rest[1]];
  }
}

/** `basis` says where the facts came from, if not from the log. */
export function fixFor(context: CallContext, basis = ""): Fix | null {
  const now = redecide(context.state, context.event);
  const [remedies, last] = (now?.decision.refused && solve(context, now, MAX_STEPS)) || [];
  if (!remedies || !last) return null;
  const unsure = [...last.ctx.answers?.values() ?? []].some(({ basis, forks }) => basis === "guessed" && !forks);
  const outcome = unsure ? "the call passes every check that the facts decide" : "the call succeeds";
  const advice = new Set(remedies.flatMap(({ advice }) => advice ?? []));
  return {
    commands: remedies.flatMap(({ commands }) => commands ?? []),
    text: [...advice, `Checked${basis}: with that, ${outcome}.`].join(" "),
  };
}
