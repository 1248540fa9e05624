/** Reading and setting resource limits. */

import { RESOURCES } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK } from "../decide/decision.ts";
import { RLIM_INFINITY } from "../state/process.ts";
import { classOf } from "../abi/syscalls.ts";
import { amountOf, mayUseFd, softLimit } from "../task/limits.ts";
import { nextFd } from "../vfs/descriptors.ts";
import { needsCapability } from "../vfs/permissions.ts";
import { noSuchProcess, processNamed } from "./groups.ts";

/** -1 is `RLIM_INFINITY`. */
export interface NewLimit {
  soft: number;
  hard: number;
}

export const RESOURCE_NAMES = Object.keys(RESOURCES);

/** Mirrors do_prlimit. */
export function prlimit(ctx: Context, pid: number, resource: number, limit?: NewLimit): Decision {
  const target = processNamed(ctx, pid), name = RESOURCE_NAMES[resource];
  if (!target) return noSuchProcess(ctx);
  if (!name || (limit && amountOf(limit.soft) > amountOf(limit.hard))) return invalid();
  const old = target.limits?.[name], { soft = RLIM_INFINITY, hard = RLIM_INFINITY } = old ?? {};
  ctx.output = { numbers: [soft, hard] };
  if (!limit || (limit.soft === old?.soft && limit.hard === old.hard)) return OK;
  const raises = !ctx.external.tasks && amountOf(limit.hard) > amountOf(hard);
  const refusal = raises ? needsCapability(ctx, "CAP_SYS_RESOURCE") : undefined;
  if (refusal) return refusal;
  // The soft limit is the one that is enforced, so whoever chose it stays its cause.
  const at = limit.soft === old?.soft ? old.at : ctx.meta.seq;
  ctx.emit("task.limits", target.id, { ...target.limits, [name]: { soft: limit.soft, hard: limit.hard, at } });
  return OK;
}

/** Whichever call makes a descriptor, its number must be below the limit. An open gets its number before its file. */
export function withinFdLimit(ctx: Context, name: string, decision: Decision): Decision {
  if (softLimit(ctx, "RLIMIT_NOFILE") === Infinity) return decision;
  if (classOf(name) === "open") return mayUseFd(ctx, nextFd(ctx)) ?? decision;
  const made = ctx.changes.filter(({ type, id }) => type === "fd.opened" && id === ctx.task.table);
  const highest = Math.max(...made.map(({ key }) => key as number));
  return mayUseFd(ctx, highest, name === "dup2" || name === "dup3" ? "EBADF" : "EMFILE") ?? decision;
}
