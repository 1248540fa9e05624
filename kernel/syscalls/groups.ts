/** Process groups and sessions. Mirrors kernel/sys.c. */

import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { leaderOf } from "../state/process.ts";
import { stampOf, type Task } from "../state/state.ts";

/** 0 is the caller's process. Inside a pid namespace, any other number is not one of the state's. */
export function processNamed(ctx: Context, pid: number): Task | undefined {
  const task = pid === 0 ? ctx.task : ctx.task.pids === "inside" ? undefined : ctx.state.tasks.get(pid);
  return task && leaderOf(ctx.state, task);
}

export const noSuchProcess = (ctx: Context): Decision => ctx.external.tasks ? OUTSIDE : refuse("ESRCH", "task.missing");

function memberOf({ state }: Context, group: number): Task | undefined {
  const [pid] = state.groups.of(group).keys();
  return state.tasks.get(pid);
}

function mayMove(ctx: Context, target: Task, group: number): Refusal | undefined {
  const own = leaderOf(ctx.state, ctx.task), isChild = target.parent === own.id;
  if (target !== own && !isChild) return refuse("ESRCH", "task.missing");
  if (target.session !== own.session) return refuse("EPERM", "task.group");
  if (isChild && !target.exit && stampOf(target, "program") > target.born) return refuse("EACCES", "task.group");
  const isInSession = group === target.id || memberOf(ctx, group)?.session === own.session;
  return target.session === target.id || !isInSession ? refuse("EPERM", "task.group") : undefined;
}

export function setpgid(ctx: Context, pid: number, pgid: number): Decision {
  if (pgid < 0) return invalid();
  const target = processNamed(ctx, pid);
  if (!target || (pgid !== 0 && ctx.task.pids === "inside")) return noSuchProcess(ctx);
  const group = pgid || target.id, refusal = ctx.external.tasks ? undefined : mayMove(ctx, target, group);
  if (!refusal && target.group !== group) ctx.emit("task.group", target.id, group);
  return refusal ?? OK;
}

export function setsid(ctx: Context): Decision {
  const { id } = leaderOf(ctx.state, ctx.task);
  if (!ctx.external.tasks && memberOf(ctx, id)) return refuse("EPERM", "task.group");
  ctx.emit("task.session", id, id);
  ctx.emit("task.group", id, id);
  return done(id);
}

export const getId = (field: "group" | "session") => (ctx: Context, pid = 0): Decision => {
  const target = processNamed(ctx, pid);
  return target ? done(target[field]) : noSuchProcess(ctx);
};
