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
  fits,
  mayCover,
  mayMount,
  move,
  mustBeAttached,
  mustBeMounted,
  mustBeNamed,
  restrict,
  RESTRICTIONS,
} from "../vfs/attach.ts";

const { MS_REMOUNT, MS_BIND, MS_MOVE, MS_REC, MS_SILENT, MS_UNBINDABLE, MS_PRIVATE, MS_SLAVE, MS_SHARED } = C.MOUNT;
const { MNT_FORCE, MNT_DETACH, MNT_EXPIRE, UMOUNT_NOFOLLOW } = C.UMOUNT;
const PROPAGATION = MS_UNBINDABLE | MS_PRIVATE | MS_SLAVE | MS_SHARED;

/** strace prints the address of a string that the call has no use for. Mirrors copy_mount_string. */
function readString(ctx: Context, text: Path): Refusal | undefined {
  const refusal = text && !(ctx.external.memory && typeof text === "number") ? readPath(ctx, text) : undefined;
  return refusal?.errno === "ENAMETOOLONG" ? { ...refusal, errno: "EINVAL" } : refusal;
}

/** A string that may be NULL is an empty one then. */
export function mount(ctx: Context, source: Path, target: Path, type: Path, given: number, data = ""): Decision {
  const flags = (given & 0xffff0000) >>> 0 === C.MS_MGC_VAL ? given & 0xffff : given;
  const place = readString(ctx, type) ?? readString(ctx, source) ?? walk(ctx, C.AT_FDCWD, target);
  if (place.refused) return place;
  const refusal = mayMount(ctx);
  if (refusal) return refusal;
  if (flags & MS_REMOUNT) return remount(ctx, place, flags, data);
  if (flags & PROPAGATION && !(flags & MS_BIND)) return setPropagation(ctx, place, flags & ~(MS_REC | MS_SILENT));
  if (!(flags & (MS_BIND | MS_MOVE))) return mountNew(ctx, source, place, type, flags, data);
  const from = source ? walk(ctx, C.AT_FDCWD, source) : invalid();
  if (from.refused) return from;
  return flags & MS_BIND ? bind(ctx, from, place, (flags & MS_REC) !== 0) : move(ctx, from, place);
}

function mountNew(ctx: Context, source: Path, place: ResolvedPath, type: Path, flags: number, data: string): Decision {
  if (typeof type !== "string" && !ctx.external.memory) return invalid();
  const point = throughMounts(ctx.state, place);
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

function bind(ctx: Context, from: ResolvedPath, place: ResolvedPath, recursive: boolean): Decision {
  const point = throughMounts(ctx.state, place);
  const refusal = mayCover(ctx, point) ?? mustBeAttached(ctx, from) ?? fits(ctx, from.inode.type, point, "ENOTDIR") ??
    mustBeNamed(ctx, from);
  if (refusal) return refusal;
  const rootName = pointAt(from).through ?? from.mount.rootName;
  copyMounts(ctx, refOf(from), { namespace: point.mount.namespace, point: pointAt(point), rootName }, recursive);
  return OK;
}

function ownMountAt(ctx: Context, place: ResolvedPath): ResolvedPath | Refusal {
  return mustBeAttached(ctx, place) ?? mountRootAt(ctx, place);
}

function setPropagation(ctx: Context, place: ResolvedPath, kind: number): Decision {
  const top = ownMountAt(ctx, place);
  return top.refused ? top : kind & ~PROPAGATION || kind & (kind - 1) ? invalid() : OK;
}

/** With MS_BIND only this mount changes; without it, the file system does too. */
function remount(ctx: Context, place: ResolvedPath, flags: number, data: string): Decision {
  const top = ownMountAt(ctx, place), options = { [flags & C.MS_RDONLY ? "ro" : "rw"]: "", ...parseOptions(data) };
  if (top.refused) return top;
  return (flags & MS_BIND ? undefined : reconfigure(ctx, top, options)) ?? restrict(ctx, top, flags & RESTRICTIONS) ??
    OK;
}

/** Mirrors do_umount. */
export function umount2(ctx: Context, target: Path, flags = 0): Decision {
  if (flags & MNT_EXPIRE) return OUTSIDE;
  const place = onlyFlags(flags, MNT_FORCE | MNT_DETACH | UMOUNT_NOFOLLOW) ??
    walk(ctx, C.AT_FDCWD, target, flags & UMOUNT_NOFOLLOW ? C.AT_SYMLINK_NOFOLLOW : 0);
  if (place.refused) return place;
  const top = mayMount(ctx) ?? ownMountAt(ctx, throughMounts(ctx.state, place)), lazy = (flags & MNT_DETACH) !== 0;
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
  const place = walk(ctx, C.AT_FDCWD, path);
  return place.refused ? place : mustBeDirectory(ctx, place) ?? place;
}

/** The new root takes the old one's place in the tree, and the old one moves to `putOld` below it. */
export function pivotRoot(ctx: Context, newRoot: Path, putOld: Path): Decision {
  const { state } = ctx, root = pathAt(state, ctx.fsContext.root), place = directoryAt(ctx, newRoot);
  if (place.refused) return place;
  const shelf = directoryAt(ctx, putOld);
  if (shelf.refused) return shelf;
  const point = throughMounts(state, shelf);
  const refusal = mayMount(ctx) ?? mustBeMounted(ctx, point) ?? mustBeAttached(ctx, root) ??
    mustBeAttached(ctx, place) ?? mustBeNamed(ctx, place);
  if (refusal) return refusal;
  if (!ctx.external.mounts && (place.mount === root.mount || point.mount === root.mount)) {
    return refuse("EBUSY", "mount.pivot", place);
  }
  const top = mountRootAt(ctx, place);
  if (top.refused) return top;
  const below = top.unseenMount ? { ...refOf(point), mount: top.mount.id } : refOf(point);
  const reaches = (from: Mount, id: number) => mountTree(state, from).some((mount) => mount.id === id);
  if (root.inode.id !== root.mount.root || !reaches(top.mount, below.mount) || top.mount === root.mount) {
    return refuse("EINVAL", "mount.pivot", place);
  }
  ctx.emit("mount.point", top.mount.id, need(state.mounts, root.mount.id).point);
  ctx.emit("mount.point", root.mount.id, below);
  for (const workplace of state.fsContexts.values()) {
    for (const field of ["cwd", "root"] as const) {
      if (isAt(root, workplace[field])) ctx.emit(`workplace.${field}`, workplace.id, rootRef(top.mount));
    }
  }
  return OK;
}
