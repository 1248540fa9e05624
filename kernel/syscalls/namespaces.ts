/** unshare and setns. */

import { CLONE } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, OUTSIDE } from "../decide/decision.ts";
import { copyTable, fdgetRaw } from "../vfs/descriptors.ts";
import { addMount, rootRef, topOf } from "../vfs/mounts.ts";
import { pathOf } from "../vfs/d-path.ts";
import { type Id, need, type PathRef } from "../state/state.ts";
import { inUserNamespace, mayUnshare, unshareFsAndMounts } from "../task/namespaces.ts";

const { CLONE_FILES, CLONE_FS, CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWPID } = CLONE;

export function unshare(ctx: Context, flags: number): Decision {
  const { id } = ctx.task, refusal = mayUnshare(ctx, flags);
  if (refusal) return refusal;
  if (flags & CLONE_NEWUSER) ctx.emit("task.credentials", id, inUserNamespace(ctx));
  if (flags & CLONE_NEWPID) nestChildren(ctx);
  if (flags & CLONE_FILES) ctx.emit("task.table", id, copyTable(ctx));
  if (flags & (CLONE_FS | CLONE_NEWNS)) {
    const { workplace, namespace } = unshareFsAndMounts(ctx, flags);
    ctx.emit("task.workplace", id, workplace);
    if (flags & CLONE_NEWNS) ctx.emit("task.namespace", id, namespace);
  }
  return OK;
}

function nestChildren(ctx: Context): void {
  if (!ctx.task.pids) ctx.emit("task.pids", ctx.task.id, "childrenInside");
}

/** Joins the mount namespace of a traced task, or else one of which nothing is known. It is not emulated. */
export function setns(ctx: Context, fd: number, flags = 0): Decision {
  const { state, task } = ctx, handle = fdgetRaw(ctx, fd);
  if (handle.refused) return handle;
  if (!ctx.external.mounts) return OUTSIDE;
  const [, pid, kind] = /\/proc\/(\w+)\/ns\/(\w+)$/.exec(pathOf(state, handle.file) ?? "") ?? [];
  if (flags & CLONE_NEWUSER || kind === "user") ctx.emit("task.credentials", task.id, inUserNamespace(ctx));
  if (flags & CLONE_NEWPID || kind === "pid") nestChildren(ctx);
  if (!(flags & CLONE_NEWNS) && kind !== "mnt") return OK;
  const owner = task.pids === "inside" ? undefined : state.tasks.get(Number(pid));
  const top = owner && topOf(state, owner.namespace), namespace = top?.namespace ?? ctx.newId();
  const root = top ? rootRef(top) : unknownRoot(ctx, namespace), { id } = need(state.fsContexts, task.workplace);
  ctx.emit("workplace.root", id, root);
  ctx.emit("workplace.cwd", id, root);
  ctx.emit("task.namespace", task.id, namespace);
  return OK;
}

function unknownRoot(ctx: Context, namespace: Id): PathRef {
  const fs = ctx.newId(), inode = ctx.newId();
  ctx.emit("fs.created", fs, {});
  ctx.emit("inode.created", inode, { fs, type: "directory", unseen: true });
  return { mount: addMount(ctx, { fs, root: inode, namespace }), inode };
}
