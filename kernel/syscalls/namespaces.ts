/** What a task shares with others, and stops sharing: unshare, setns, and the same steps of clone. */

import { CLONE } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { ALL_CAPABILITIES, type Credentials } from "../task/credentials.ts";
import { type Decision, OK, OUTSIDE, type Refusal } from "../decide/decision.ts";
import { copyTable, opened } from "../vfs/descriptors.ts";
import { addMount, copyMounts, rootRef, topOf } from "../vfs/mounts.ts";
import { pathOf } from "../vfs/d-path.ts";
import { needsCapability } from "../vfs/permissions.ts";
import { type Id, need, type PathRef, type TaskFacts } from "../state/state.ts";

const { CLONE_FILES, CLONE_FS, CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWPID } = CLONE;
const PRIVILEGED = CLONE_NEWNS | CLONE_NEWPID | CLONE.CLONE_NEWNET | CLONE.CLONE_NEWUTS | CLONE.CLONE_NEWIPC |
  CLONE.CLONE_NEWCGROUP;

/** A new user namespace brings the privilege to make the others. */
export const mayUnshare = (ctx: Context, flags: number): Refusal | undefined =>
  flags & PRIVILEGED && !(flags & CLONE_NEWUSER) ? needsCapability(ctx, "CAP_SYS_ADMIN") : undefined;

/** Id maps are not modelled. An emulated namespace maps no id; what a real one allows is unknown. */
export function inUserNamespace({ credentials, external, meta: { seq } }: Context): Credentials {
  const all = { effective: ALL_CAPABILITIES, permitted: ALL_CAPABILITIES, inheritable: 0 };
  return { ...credentials, caps: external.idMaps ? undefined : all, userNamespace: seq, at: seq };
}

function copyWorkplace(ctx: Context, moved = (spot: PathRef): PathRef => spot): Id {
  const { cwd, root, umask, born, stamps } = ctx.fsContext, id = ctx.newId();
  // The copy keeps the stamps: what made the umask so is the parent's umask call, not the fork.
  const inherited = { stamps: { cwd: born, root: born, umask: born, ...stamps } };
  ctx.emit("workplace.created", id, { cwd: moved(cwd), root: moved(root), umask, ...inherited });
  return id;
}

/** A workplace of the task's own and, with CLONE_NEWNS, a copy of every mount. Mirrors copy_mnt_ns. */
export function ownSurroundings(ctx: Context, flags: number): Pick<TaskFacts, "workplace" | "namespace"> {
  const top = flags & CLONE_NEWNS ? topOf(ctx.state, ctx.task.namespace) : undefined;
  if (!top) return { workplace: copyWorkplace(ctx), namespace: ctx.task.namespace };
  const namespace = ctx.newId(), copies = copyMounts(ctx, rootRef(top), { namespace }, true);
  return {
    workplace: copyWorkplace(ctx, (spot) => ({ ...spot, mount: copies.get(spot.mount) ?? spot.mount })),
    namespace,
  };
}

export function unshare(ctx: Context, flags: number): Decision {
  const { id } = ctx.task, refusal = mayUnshare(ctx, flags);
  if (refusal) return refusal;
  if (flags & CLONE_NEWUSER) ctx.emit("task.credentials", id, inUserNamespace(ctx));
  if (flags & CLONE_NEWPID) nestChildren(ctx);
  if (flags & CLONE_FILES) ctx.emit("task.table", id, copyTable(ctx));
  if (flags & (CLONE_FS | CLONE_NEWNS)) {
    const { workplace, namespace } = ownSurroundings(ctx, flags);
    ctx.emit("task.workplace", id, workplace);
    if (flags & CLONE_NEWNS) ctx.emit("task.namespace", id, namespace);
  }
  return OK;
}

function nestChildren(ctx: Context): void {
  if (!ctx.task.pids) ctx.emit("task.pids", ctx.task.id, "childrenInside");
}

/** Only a recording joins a namespace: that of a traced task, or else one of which nothing is known. */
export function setns(ctx: Context, fd: number, flags = 0): Decision {
  const { state, task } = ctx, handle = opened(ctx, fd);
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
  const fs = ctx.newId(), inode = ctx.newId(), unseen = { born: 0 };
  ctx.emit("fs.created", fs, {});
  ctx.emit("inode.created", inode, { fs, type: "directory", ...unseen });
  return { mount: addMount(ctx, { fs, root: inode, namespace }), inode };
}
