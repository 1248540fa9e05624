/** The life of a task: clone, exit and wait. */

import { CHOICE_GROUPS, CLONE, WAIT } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, OUTSIDE, refuse, sleep } from "../decide/decision.ts";
import { copyTable } from "../vfs/descriptors.ts";
import type { Task, Time } from "../state/state.ts";
import { inUserNamespace, mayUnshare, unshareFsAndMounts } from "../task/namespaces.ts";
import { childrenOf, endTask, reap, threadsOf, wholeProcess } from "../task/lifecycle.ts";
import { leaderOf } from "../state/process.ts";
import { mayAddTask } from "../task/limits.ts";
import { signalNumber } from "../abi/signals.ts";

export const fork = (ctx: Context): Decision => clone(ctx, 0);

/** Mirrors copy_process. */
export function clone(ctx: Context, flags: number): Decision {
  const { task, state } = ctx, pid = ctx.observed.pid ?? ctx.meta.nextPid;
  const isThread = (flags & CLONE.CLONE_THREAD) !== 0;
  if (pid === task.id || pid === task.tgid || pid <= 0) return OUTSIDE;
  const refusal = mayUnshare(ctx, flags) ?? mayAddTask(ctx);
  if (refusal) return refusal;
  // A recording can reuse the pid of a task whose end it did not show.
  const stale = state.tasks.get(pid);
  if (stale) reap(ctx, stale);
  const { group, session, dispositions, limits, memory } = leaderOf(state, task);
  ctx.emit("task.spawned", pid, {
    tgid: isThread ? task.tgid : pid,
    parent: !isThread && flags & CLONE.CLONE_PARENT ? state.tasks.get(task.tgid)?.parent : task.tgid,
    credentials: flags & CLONE.CLONE_NEWUSER ? inUserNamespace(ctx) : task.credentials,
    table: flags & CLONE.CLONE_FILES ? task.table : copyTable(ctx),
    ...flags & CLONE.CLONE_FS
      ? { workplace: task.workplace, namespace: task.namespace }
      : unshareFsAndMounts(ctx, flags),
    pids: task.pids || flags & CLONE.CLONE_NEWPID ? "inside" : undefined,
    program: task.program,
    seccomp: task.seccomp,
    ...!isThread && { group, session, dispositions, limits, memory },
  });
  return done(pid);
}

export function exit(ctx: Context, code: number): Decision {
  endTask(ctx, ctx.task, { code: code & 0xff });
  return done(null);
}

/** The other threads are killed, each as soon as it can be. A real kernel reports their ends separately. */
export function exitGroup(ctx: Context, code: number): Decision {
  for (const other of ctx.external.tasks ? [] : wholeProcess(ctx.state, ctx.task)) {
    if (other.sleep?.state === "D") ctx.emit("task.signalled", other.id, "SIGKILL");
    else if (other !== ctx.task) endTask(ctx, other, { code: code & 0xff });
  }
  return exit(ctx, code);
}

/** A pid of -1 means any child, 0 one in the caller's group, and any lower one in the group -`pid`. */
export function wait4(ctx: Context, pid: number, options = 0): Decision {
  const { state, task } = ctx, named = pid > 0 ? pid : ctx.observed.pid;
  const candidates = named ? [state.tasks.get(named)] : childrenOf(state, task.tgid);
  const group = pid >= 1 || pid === -1 || ctx.external.tasks ? undefined : -pid || leaderOf(state, task).group;
  let found: Task | undefined;
  for (const child of candidates) {
    if (child?.parent !== task.tgid || child.id !== child.tgid || child.group !== (group ?? child.group)) continue;
    found = child;
    if (ctx.external.tasks || (child.exit && threadsOf(state, child).length === 0)) break;
  }
  if (!ctx.assume("children", undefined, 0, undefined, found !== undefined)) return refuse("ECHILD", "task.noChild");
  // Which child a real wait reported, and whether it had ended, is the kernel's choice.
  const ended = ctx.external.tasks ? ctx.observed.childEnded : found?.exit && threadsOf(state, found).length === 0;
  if (!found || !ended) {
    return ctx.external.tasks || options & WAIT.WNOHANG
      ? OK
      : sleep({ state: "S", on: "child", objects: [{ kind: "child", pid: pid > 0 ? pid : undefined }] });
  }
  ctx.output = { numbers: [found.exit?.signal ? signalNumber(found.exit.signal) : (found.exit?.code ?? 0) << 8] };
  if (!(options & WAIT.WNOWAIT)) reap(ctx, found);
  return done(found.id);
}

export function waitid(ctx: Context, idType: number, id: number, options: number): Decision {
  const { P_PID, P_PGID } = CHOICE_GROUPS.idType;
  const decision = wait4(ctx, idType === P_PID ? id : idType === P_PGID ? -id : -1, options);
  return decision.outcome === "done" ? OK : decision;
}

export const getpid = (ctx: Context): Decision => ctx.external.tasks ? OUTSIDE : done(ctx.task.tgid);

export function nanosleep(ctx: Context, duration: Time): Decision {
  if (ctx.external.sleeps) return OUTSIDE;
  const now = ctx.meta.time ?? 0, until = ctx.task.sleep?.until ?? now + duration;
  return now < until ? sleep({ state: "S", on: "timer", until }) : OK;
}
