/** capget, capset, and prctl's options for capabilities. Mirrors security/commoncap.c. */

import { AMBIENT, PRCTL, SECURE_BITS } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { callerFact } from "../decide/evidence.ts";
import {
  ALL_CAPABILITIES,
  boundingOf,
  type Capabilities,
  common,
  holds,
  isSecure,
  union,
  without,
} from "../state/credentials.ts";
import { both, type Maybe } from "../state/maybe.ts";
import { commitCredentials } from "../task/credentials.ts";
import { needsCapability } from "../vfs/permissions.ts";

const { SECBIT_KEEP_CAPS } = SECURE_BITS;
const LOCKS = 0xaaa;

const within = (part: number, whole: number): boolean => without(part, whole) === 0;

function mayChange(ctx: Context, allowed: Maybe): Refusal | undefined {
  if (ctx.ask("mayBecome", undefined, "capabilities", allowed, true)) return;
  return refuse("EPERM", "task.capability", undefined, () => [callerFact(ctx)]);
}

export function capget(ctx: Context, pid = 0): Decision {
  if (pid !== 0 && pid !== ctx.task.id) return OUTSIDE;
  const { caps } = ctx.credentials;
  ctx.output = { numbers: [caps?.effective, caps?.permitted, caps?.inheritable] };
  return OK;
}

/** Capabilities can be dropped, or raised within the permitted set. Mirrors cap_capset. */
export function capset(ctx: Context, _pid: number, { effective, permitted, inheritable }: Capabilities): Decision {
  const { caps: old, ambient = 0 } = ctx.credentials;
  const mayInherit = old && within(inheritable, union(old.inheritable, boundingOf(ctx.credentials))) &&
    (holds(old.effective, "CAP_SETPCAP") || within(inheritable, union(old.inheritable, old.permitted)));
  return mayChange(ctx, both(within(effective, permitted), old && mayInherit && within(permitted, old.permitted))) ??
    commitCredentials(ctx, {
      caps: { effective, permitted, inheritable },
      ambient: common(ambient, common(permitted, inheritable)) || undefined,
    });
}

/** The set of just this capability, if there is one of that number. */
const setOf = (capability: number): number | undefined =>
  capability >= 0 && 2 ** capability < ALL_CAPABILITIES ? 2 ** capability : undefined;

function controlAmbient(ctx: Context, operation: number, capability: number): Decision {
  const { caps, ambient = 0 } = ctx.credentials, one = setOf(capability);
  const commit = (next: number) => commitCredentials(ctx, { ambient: next || undefined });
  if (operation === AMBIENT.PR_CAP_AMBIENT_CLEAR_ALL) return capability === 0 ? commit(0) : invalid();
  if (!one) return invalid();
  if (operation === AMBIENT.PR_CAP_AMBIENT_IS_SET) return done(Number(within(one, ambient)));
  if (operation === AMBIENT.PR_CAP_AMBIENT_LOWER) return commit(without(ambient, one));
  if (operation !== AMBIENT.PR_CAP_AMBIENT_RAISE) return invalid();
  const isHeld = caps && within(one, common(caps.permitted, caps.inheritable));
  return mayChange(ctx, both(isHeld, !isSecure(ctx.credentials, "SECBIT_NO_CAP_AMBIENT_RAISE"))) ??
    commit(union(ambient, one));
}

/** Mirrors cap_task_prctl. */
export function controlCapabilities(ctx: Context, option: number, argument: number, second: number): Decision {
  const { credentials } = ctx, one = setOf(argument);
  const bits = (credentials.secureBits ?? 0) | (credentials.keepCaps ? SECBIT_KEEP_CAPS : 0);
  switch (option) {
    case PRCTL.PR_CAPBSET_READ:
      return one ? done(Number(within(one, boundingOf(credentials)))) : invalid();
    case PRCTL.PR_CAPBSET_DROP:
      return needsCapability(ctx, "CAP_SETPCAP") ??
        (one ? commitCredentials(ctx, { bounding: without(boundingOf(credentials), one) }) : invalid());
    case PRCTL.PR_CAP_AMBIENT:
      return controlAmbient(ctx, argument, second);
    case PRCTL.PR_GET_KEEPCAPS:
      return done(Number(credentials.keepCaps ?? false));
    case PRCTL.PR_SET_KEEPCAPS:
      if (argument !== 0 && argument !== 1) return invalid();
      return mayChange(ctx, !isSecure(credentials, "SECBIT_KEEP_CAPS_LOCKED")) ??
        commitCredentials(ctx, { keepCaps: argument === 1 || undefined });
    case PRCTL.PR_GET_SECUREBITS:
      return done(bits);
    case PRCTL.PR_SET_SECUREBITS: {
      const locked = bits & LOCKS | (bits & LOCKS) >> 1;
      return mayChange(ctx, ((bits ^ argument) & locked) === 0) ?? needsCapability(ctx, "CAP_SETPCAP") ??
        commitCredentials(ctx, {
          secureBits: argument & ~SECBIT_KEEP_CAPS || undefined,
          keepCaps: (argument & SECBIT_KEEP_CAPS) !== 0 || undefined,
        });
    }
    default:
      return OUTSIDE;
  }
}
