/** mount, umount2 and pivot_root. Mirrors fs/namespace.c, with every mount private: none propagates. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, onlyFlags, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { addMount, copyMounts, detach, mountRootAt, mountTree, mustBeIdle, rootRef } from "../vfs/mounts.ts";
import { isAt, pathAt, pointAt, refOf, throughMounts } from "../vfs/path.ts";
import { type Mount, need } from "../state/state.ts";
import { getTree, parseOptions, reconfigure } from "../vfs/superblocks.ts";
import { type Path, readPath, walk } from "../vfs/walk.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mustBeDirectory } from "../vfs/file-types.ts";
import {
  mayCover,
  mayMount,
  move,
  mustBeAttached,
  mustBeMounted,
  mustBeNamed,
  mustMatchType,
  restrict,
  RESTRICTIONS,
} from "../vfs/attach.ts";

const { MS_REMOUNT, MS_BIND, MS_MOVE, MS_REC, MS_SILENT, MS_UNBINDABLE, MS_PRIVATE, MS_SLAVE, MS_SHARED } = C.MOUNT;
const { MNT_FORCE, MNT_DETACH, MNT_EXPIRE, UMOUNT_NOFOLLOW } = C.UMOUNT;
const PROPAGATION = MS_UNBINDABLE | MS_PRIVATE | MS_SLAVE | MS_SHARED;

/** strace prints only the address of a string that the call ignores. Mirrors copy_mount_string. */
function readString(ctx: Context, text: Path): Refusal | undefined {
  const refusal = text && !(ctx.external.memory && typeof text === "number") ? readPath(ctx, text) : undefined;
  return refusal?.errno === "ENAMETOOLONG" ? { ...refusal, errno: "EINVAL" } : refusal;
}

/** A string that may be NULL is an empty one then. */
export function mount(ctx: Context, source: Path, target: Path, type: Path, given: number, data = ""): Decision {
  const flags = (given & 0xffff0000) >>> 0 === C.MS_MGC_VAL ? given & 0xffff : given;
  const resolved = readString(ctx, type) ?? readString(ctx, source) ?? walk(ctx, C.AT_FDCWD, target);
  if (resolved.refused) return resolved;
  const refusal = mayMount(ctx);
  if (refusal) return refusal;
  if (flags & MS_REMOUNT) return remount(ctx, resolved, flags, data);
  if (flags & PROPAGATION && !(flags & MS_BIND)) return setPropagation(ctx, resolved, flags & ~(MS_REC | MS_SILENT));
  if (!(flags & (MS_BIND | MS_MOVE))) return mountNew(ctx, source, resolved, type, flags, data);
  const from = source ? walk(ctx, C.AT_FDCWD, source) : invalid();
  if (from.refused) return from;
  return flags & MS_BIND ? bind(ctx, from, resolved, (flags & MS_REC) !== 0) : move(ctx, from, resolved);
}

function mountNew(
  ctx: Context,
  source: Path,
  resolved: ResolvedPath,
  type: Path,
  flags: number,
  data: string,
): Decision {
  if (typeof type !== "string" && !ctx.external.memory) return invalid();
  const point = throughMounts(ctx.state, resolved);
  const options = {
    ...(flags & C.MS_RDONLY ? { ro: "" } : {}),
    ...(typeof source === "string" ? { source } : {}),
    ...parseOptions(data),
  };
  const tree = getTree(ctx, typeof type === "string" ? type : undefined, options);
  if (tree.refused) return tree;
  const again = tree.fs === point.mount.fs && point.inode.id === point.mount.root;
  const refusal = mayCover(ctx, point) ?? (again ? refuse("EBUSY", "mount.twice", point) : undefined) ??
    mustBeDirectory(ctx, point);
  if (refusal) return refusal;
  addMount(ctx, { ...tree, namespace: point.mount.namespace, point: refOf(point), flags: flags & RESTRICTIONS });
  return OK;
}

function bind(ctx: Context, from: ResolvedPath, resolved: ResolvedPath, recursive: boolean): Decision {
  const point = throughMounts(ctx.state, resolved);
  const refusal = mayCover(ctx, point) ?? mustBeAttached(ctx, from) ??
    mustMatchType(ctx, from.inode.type, point, "ENOTDIR") ??
    mustBeNamed(ctx, from);
  if (refusal) return refusal;
  const rootName = pointAt(from).through ?? from.mount.rootName;
  copyMounts(ctx, refOf(from), { namespace: point.mount.namespace, point: pointAt(point), rootName }, { recursive });
  return OK;
}

function ownMountAt(ctx: Context, resolved: ResolvedPath): ResolvedPath | Refusal {
  return mustBeAttached(ctx, resolved) ?? mountRootAt(ctx, resolved);
}

function setPropagation(ctx: Context, resolved: ResolvedPath, kind: number): Decision {
  const top = ownMountAt(ctx, resolved);
  return top.refused ? top : kind & ~PROPAGATION || kind & (kind - 1) ? invalid() : OK;
}

/** With MS_BIND only this mount changes; without it, the file system does too. */
function remount(ctx: Context, resolved: ResolvedPath, flags: number, data: string): Decision {
  const top = ownMountAt(ctx, resolved), options = { [flags & C.MS_RDONLY ? "ro" : "rw"]: "", ...parseOptions(data) };
  if (top.refused) return top;
  return (flags & MS_BIND ? undefined : reconfigure(ctx, top, options)) ??
    restrict(ctx, top, flags & RESTRICTIONS | (top.mount.flags ?? 0) & C.MOUNT_IDMAP) ??
    OK;
}

/** Mirrors do_umount. */
export function umount2(ctx: Context, target: Path, flags = 0): Decision {
  if (flags & MNT_EXPIRE) return OUTSIDE;
  const resolved = onlyFlags(flags, MNT_FORCE | MNT_DETACH | UMOUNT_NOFOLLOW) ??
    walk(ctx, C.AT_FDCWD, target, flags & UMOUNT_NOFOLLOW ? C.AT_SYMLINK_NOFOLLOW : 0);
  if (resolved.refused) return resolved;
  const top = mayMount(ctx) ?? ownMountAt(ctx, throughMounts(ctx.state, resolved)), lazy = (flags & MNT_DETACH) !== 0;
  if (top.refused) return top;
  // A task cannot unmount its own root: that only makes it read-only.
  if (!lazy && top.mount.id === ctx.fsContext.root.mount) return reconfigure(ctx, top, { ro: "" }) ?? OK;
  const refusal = lazy ? undefined : mustBeIdle(ctx, top);
  if (refusal) return refusal;
  for (const { id } of mountTree(ctx.state, top.mount)) detach(id, (effect) => ctx.changes.push(effect));
  // What was known of a mount that was never seen is not about the directory under it.
  if (top.unseenMount && top.parent) ctx.emit("link.forgotten", top.parent.inode.id, undefined, top.name);
  if (top.unseenMount && top.parent?.inode.listed) ctx.emit("inode.listed", top.parent.inode.id, undefined);
  return OK;
}

function directoryAt(ctx: Context, path: Path): ResolvedPath | Refusal {
  const resolved = walk(ctx, C.AT_FDCWD, path);
  return resolved.refused ? resolved : mustBeDirectory(ctx, resolved) ?? resolved;
}

/** The new root takes the old one's place in the tree, and the old one moves to `putOld` below it. */
export function pivotRoot(ctx: Context, newRoot: Path, putOld: Path): Decision {
  const { state } = ctx, root = pathAt(state, ctx.fsContext.root), resolved = directoryAt(ctx, newRoot);
  if (resolved.refused) return resolved;
  const oldDir = directoryAt(ctx, putOld);
  if (oldDir.refused) return oldDir;
  const point = throughMounts(state, oldDir);
  const refusal = mayMount(ctx) ?? mustBeMounted(ctx, point) ?? mustBeAttached(ctx, root) ??
    mustBeAttached(ctx, resolved) ?? mustBeNamed(ctx, resolved);
  if (refusal) return refusal;
  if (!ctx.external.mounts && (resolved.mount === root.mount || point.mount === root.mount)) {
    return refuse("EBUSY", "mount.pivot", resolved);
  }
  const top = mountRootAt(ctx, resolved);
  if (top.refused) return top;
  const below = top.unseenMount ? { ...refOf(point), mount: top.mount.id } : refOf(point);
  const reaches = (from: Mount, id: number) => mountTree(state, from).some((mount) => mount.id === id);
  if (root.inode.id !== root.mount.root || !reaches(top.mount, below.mount) || top.mount === root.mount) {
    return refuse("EINVAL", "mount.pivot", resolved);
  }
  ctx.emit("mount.point", top.mount.id, need(state.mounts, root.mount.id).point);
  ctx.emit("mount.point", root.mount.id, below);
  for (const fsContext of state.fsContexts.values()) {
    for (const field of ["cwd", "root"] as const) {
      if (isAt(root, fsContext[field])) ctx.emit(`workplace.${field}`, fsContext.id, rootRef(top.mount));
    }
  }
  return OK;
}
