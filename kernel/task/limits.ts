/** Resource limits. A real kernel enforces its own, against more than the model sees. */

import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { hasCapability } from "../state/credentials.ts";
import { leaderOf, type Limit, RLIM_INFINITY } from "../state/process.ts";
import type { State, Task } from "../state/state.ts";

export const limitOf = (state: State, task: Task, resource: string): Limit | undefined =>
  leaderOf(state, task).limits?.[resource];

/** A limit's value, for comparing. */
export const amountOf = (value: number): number => value === RLIM_INFINITY ? Infinity : value;

/** The soft limit that the model is to enforce. */
export function softLimit(ctx: Context, resource: string): number {
  const limit = ctx.external.tasks ? undefined : limitOf(ctx.state, ctx.task, resource);
  return limit ? amountOf(limit.soft) : Infinity;
}

function overLimit(ctx: Context, errno: string, resource: string): Refusal {
  const { soft, at } = limitOf(ctx.state, ctx.task, resource)!;
  return refuse(errno, "task.limit", undefined, () => [fact({ kind: "limit", resource, limit: soft }, at)]);
}

export const mayUseFd = (ctx: Context, fd: number, errno = "EMFILE"): Refusal | undefined =>
  fd < softLimit(ctx, "RLIMIT_NOFILE") ? undefined : overLimit(ctx, errno, "RLIMIT_NOFILE");

/** Mirrors inode_newsize_ok. */
export const mayGrowTo = (ctx: Context, size: number): Refusal | undefined =>
  size <= softLimit(ctx, "RLIMIT_FSIZE")
    ? undefined
    : { ...overLimit(ctx, "EFBIG", "RLIMIT_FSIZE"), signal: "SIGXFSZ" };

/** The limit counts all the tasks of the real user, zombies included. */
export function mayAddTask(ctx: Context): Refusal | undefined {
  const limit = softLimit(ctx, "RLIMIT_NPROC"), { credentials } = ctx, { real } = credentials.uid;
  if (limit === Infinity || real === 0) return;
  if (hasCapability(credentials, "CAP_SYS_RESOURCE") || hasCapability(credentials, "CAP_SYS_ADMIN")) return;
  const own = [...ctx.state.tasks.values()].filter((task) => task.credentials.uid.real === real);
  return own.length < limit ? undefined : overLimit(ctx, "EAGAIN", "RLIMIT_NPROC");
}
