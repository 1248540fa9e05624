/** Sending signals, and choosing what they do. */

import { SIGNAL_ACTION } from "../abi/constants.ts";
import { isUncatchable, MAX_SIGNAL, SIG_DFL, SIG_IGN, signalName } from "../abi/signals.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { callerFact } from "../decide/evidence.ts";
import { hasCapability } from "../state/credentials.ts";
import { either, same } from "../state/maybe.ts";
import type { Task } from "../state/state.ts";
import { type Disposition, dispositionOf, killTargets, sendSignal, setDisposition } from "../task/signals.ts";

export interface SignalAction {
  /** `SIG_DFL`, `SIG_IGN`, or any other address for a handler. */
  handler: number;
  flags?: number;
}

/** The model keeps no handler's address, and reports this one. */
const SOME_HANDLER = 0x1000;

/** Mirrors kill_ok_by_cred. */
function maySignal(ctx: Context, { credentials: { uid } }: Task): Refusal | undefined {
  const { real, effective } = ctx.credentials.uid;
  const related = [real, effective].flatMap((own) => [same(own, uid.real), same(own, uid.saved)]).reduce(either);
  if (ctx.ask("maySignal", undefined, 0, either(related, hasCapability(ctx.credentials, "CAP_KILL")), true)) return;
  return refuse("EPERM", "task.signal", undefined, () => [callerFact(ctx)]);
}

/** Succeeds if any target may be signalled. Mirrors kill_something_info. */
export function kill(ctx: Context, pid: number, signal: number): Decision {
  if (signal < 0 || signal > MAX_SIGNAL) return invalid();
  // A real group may have members that the state lacks.
  const targets = ctx.external.tasks && pid <= 0 ? [] : killTargets(ctx.state, ctx.task, pid);
  if (targets.length === 0) return ctx.external.tasks ? OUTSIDE : refuse("ESRCH", "task.missing");
  const refusals = targets.map((target) => maySignal(ctx, target));
  const reached = targets.filter((_, at) => !refusals[at]);
  if (signal !== 0 && !ctx.external.tasks) {
    for (const target of reached) {
      sendSignal(ctx, target, signalName(signal));
    }
  }
  return reached.length > 0 || pid === -1 ? OK : refusals[0]!;
}

export const tkill = (ctx: Context, pid: number, signal: number): Decision =>
  pid <= 0 ? invalid() : kill(ctx, pid, signal);

function dispositionFor({ handler, flags = 0 }: SignalAction): Disposition {
  if (handler === SIG_DFL || handler === SIG_IGN) return handler === SIG_DFL ? "default" : "ignored";
  return flags & SIGNAL_ACTION.SA_RESETHAND ? "once" : "caught";
}

/** Mirrors do_sigaction. */
export function sigaction(ctx: Context, number: number, action?: SignalAction): Decision {
  const signal = signalName(number);
  if (number < 1 || number > MAX_SIGNAL || (action && isUncatchable(signal))) return invalid();
  if (!ctx.external.tasks) {
    const old = dispositionOf(ctx.state, ctx.task, signal);
    ctx.output = { numbers: [old === "default" ? SIG_DFL : old === "ignored" ? SIG_IGN : SOME_HANDLER] };
  }
  if (!action) return OK;
  const restarts = !ctx.external.tasks && action.handler > SIG_IGN &&
    ((action.flags ?? 0) & SIGNAL_ACTION.SA_RESTART) !== 0;
  setDisposition(ctx, ctx.task, signal, dispositionFor(action), restarts);
  return OK;
}
