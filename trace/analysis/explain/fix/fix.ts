/** The smallest fix. Each step is applied to the model, and kept only if deciding the call again gets further. */

import { reasonFor } from "../../../../kernel/run/reason.ts";
import type { CallEvent } from "../../../../kernel/state/event.ts";
import { type Rerun, rerun } from "../../../redecide/redecide.ts";
import { entryFor } from "../checks/table.ts";
import type { CallContext } from "../context.ts";
import type { Fix } from "../explanation.ts";
import type { Fault, Remedy } from "./remedies.ts";

const MAX_STEPS = 8;

function faultIn(context: CallContext, event: CallEvent, { ctx, decision }: Rerun): Fault | undefined {
  if (!decision.refused) return undefined;
  const reason = reasonFor(ctx, context.name, decision);
  const { culprit } = decision;
  const object = culprit && "inode" in culprit ? { resolved: culprit } : { entry: culprit };
  // No command can name a file whose directory the log does not name.
  if (reason.path !== undefined && !/^[./]/.test(reason.path)) return undefined;
  return { ...context, ...object, event, reason, path: reason.path ?? "", caller: ctx.credentials };
}

/** Whether the check that refused now lets the call through for certain, and not merely for want of facts. */
function getsPast(context: CallContext, { reason }: Fault, before: Rerun, after: Rerun): boolean {
  const refusing = [...before.ctx.answers?.keys() ?? []].at(-1) ?? "";
  if (after.ctx.answers?.get(refusing)?.basis === "guessed") return false;
  if (!after.decision.refused) return true;
  const { check, path } = reasonFor(after.ctx, context.name, after.decision);
  return check !== reason.check || path !== reason.path;
}

/** The steps after which nothing refuses the call, and that last decision. The state is left as it was. */
function solve(context: CallContext, event: CallEvent, now: Rerun, room: number): [Remedy[], Rerun] | undefined {
  if (!now.decision.refused) return [[], now];
  const { state, overlay } = context;
  const fault = room > 0 ? faultIn(context, event, now) : undefined;
  for (const remedy of fault ? entryFor(fault.reason).fixes(fault) : []) {
    const mark = overlay.count;
    const changed = { ...event, args: remedy.args ?? event.args };
    remedy.apply?.();
    const after = rerun(state, changed);
    const rest = after && getsPast(context, fault!, now, after) ? solve(context, changed, after, room - 1) : undefined;
    overlay.undo(mark);
    if (rest) return [[remedy, ...rest[0]], rest[1]];
  }
}

/** `basis` says where the facts came from, if not from the log. */
export function fixFor(context: CallContext, event: CallEvent = context.event, basis = ""): Fix | null {
  const now = rerun(context.state, event);
  const [remedies, last] = (now?.decision.refused && solve(context, event, now, MAX_STEPS)) || [];
  if (!remedies || !last) return null;
  const unsure = [...last.ctx.answers?.values() ?? []].some(({ basis, forks }) => basis === "guessed" && !forks);
  const outcome = unsure ? "the call passes every check that the facts decide" : "the call succeeds";
  const advice = new Set(remedies.flatMap(({ advice }) => advice ?? []));
  return {
    commands: remedies.flatMap(({ commands }) => commands ?? []),
    text: [...advice, `Checked${basis}: with that, ${outcome}.`].join(" "),
  };
}
