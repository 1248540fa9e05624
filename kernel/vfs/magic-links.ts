/** The names under /proc and /dev that lead to a task's open files and directories rather than to a string. */

import type { Context } from "../decide/context.ts";
import { pathAt } from "./path.ts";
import { need, type PathRef, type Task } from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

const STANDARD_STREAMS = ["stdin", "stdout", "stderr"];

const isTop = (resolved: ResolvedPath | undefined): boolean =>
  resolved !== undefined && resolved.inode.id === resolved.mount.root;

/** The task whose directory this is: /proc/PID, or /proc/PID/task/TID. */
function taskOf(ctx: Context, dir: ResolvedPath | undefined): Task | undefined {
  const process = dir?.parent?.name === "task" ? dir.parent.parent : dir;
  if (!dir || !isTop(process?.parent)) return undefined;
  return dir.name === "self" || dir.name === "thread-self" ? ctx.task : ctx.state.tasks.get(Number(dir.name));
}

function openFile({ state }: Context, task: Task | undefined, fd: number): PathRef | undefined {
  const file = task?.table === undefined ? undefined : state.descriptors.get(task.table, fd)?.file;
  return file === undefined ? undefined : need(state.files, file);
}

function destination(ctx: Context, dir: ResolvedPath, name: string): PathRef | undefined {
  if (dir.fsType.magicLinks === "dev") {
    if (isTop(dir)) return openFile(ctx, ctx.task, STANDARD_STREAMS.indexOf(name));
    return dir.name === "fd" && isTop(dir.parent) ? openFile(ctx, ctx.task, Number(name)) : undefined;
  }
  if (dir.name === "fd") return openFile(ctx, taskOf(ctx, dir.parent), Number(name));
  const id = name === "cwd" || name === "root" ? taskOf(ctx, dir)?.workplace : undefined;
  return id === undefined ? undefined : need(ctx.state.fsContexts, id)[name as "cwd" | "root"];
}

/** The result has no entry, which tells the walk to go no further even if it is a symbolic link. */
export function magicLink(ctx: Context, dir: ResolvedPath, name: string): ResolvedPath | undefined {
  const ref = destination(ctx, dir, name);
  return ref && pathAt(ctx.state, ref);
}
