/** Entering a seccomp mode. What a filter allows is not modelled, only that there is one. */

import { SECCOMP } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE } from "../decide/decision.ts";
import { wholeProcess } from "../task/lifecycle.ts";
import { sendSignal } from "../task/signals.ts";
import { needsCapability } from "../vfs/permissions.ts";

const SECCOMP_FILTER_FLAG_TSYNC = 1;
const STRICTLY_ALLOWED = ["read", "write", "exit", "rt_sigreturn"];

/** Mirrors do_seccomp. */
export function seccomp(ctx: Context, operation: number, flags = 0): Decision {
  const { SECCOMP_SET_MODE_STRICT, SECCOMP_SET_MODE_FILTER } = SECCOMP, { task } = ctx;
  if (operation !== SECCOMP_SET_MODE_STRICT && operation !== SECCOMP_SET_MODE_FILTER) return OUTSIDE;
  const mode = operation === SECCOMP_SET_MODE_STRICT ? "strict" : "filter";
  const isFree = mode === "strict" || ctx.external.tasks || ctx.credentials.noNewPrivileges;
  const refusal = isFree ? undefined : needsCapability(ctx, "CAP_SYS_ADMIN");
  if (refusal) return { ...refusal, errno: "EACCES" };
  if (mode === "strict" && (flags !== 0 || task.seccomp)) return invalid();
  for (const { id } of flags & SECCOMP_FILTER_FLAG_TSYNC ? wholeProcess(ctx.state, task) : [task]) {
    ctx.emit("task.seccomp", id, { mode, at: ctx.meta.seq });
  }
  return OK;
}

/** In strict mode, all but four calls kill. */
export function killIfForbidden(ctx: Context, name: string): Decision | undefined {
  if (ctx.task.seccomp?.mode !== "strict" || STRICTLY_ALLOWED.includes(name)) return;
  sendSignal(ctx, ctx.task, "SIGKILL");
  return done(null);
}
