/**
 * Mounting in steps, through descriptors. Mirrors fs/fsopen.c.
 *
 *   fsopen ─► fsconfig… ─► fsmount ─┐                       fspick ─► fsconfig…    changes a file system
 *   open_tree(OPEN_TREE_CLONE) ─────┴─► move_mount          mount_setattr          changes a mount
 */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { fdget, type Handle, openFile } from "../vfs/descriptors.ts";
import { addMount, copyMounts, mountRootAt, mountTree } from "../vfs/mounts.ts";
import { pathAt, refOf } from "../vfs/path.ts";
import { type MountSetup, type PathRef, SYSTEM } from "../state/state.ts";
import { getTree, mustBeKnownType, reconfigure } from "../vfs/superblocks.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { anonymousFile } from "../vfs/create.ts";
import { mayMount, move, mustBeAttached, restrict, RESTRICTIONS } from "../vfs/attach.ts";

const CLOEXEC = 1;

/** The flags that a mount keeps for these `MOUNT_ATTR_*` bits. All but one have the same number. */
function flagsFor(attributes: number): number {
  const noLinks = attributes & C.FLAG_GROUPS.mountAttributes.MOUNT_ATTR_NOSYMFOLLOW ? C.MS_NOSYMFOLLOW : 0;
  return attributes & (RESTRICTIONS & ~C.MS_NOSYMFOLLOW | C.MOUNT_IDMAP) | noLinks;
}

const changed = (flags = 0, { set, clear }: MountAttributes): number => flags & ~flagsFor(clear) | flagsFor(set);

const openSetup = (ctx: Context, setup: MountSetup, flags: number): Decision =>
  done(openFile(ctx, { ...anonymousFile(ctx, "anonymous", 0o600), setup }, (flags & CLOEXEC) !== 0));

const openPath = (ctx: Context, ref: PathRef, closeOnExec: boolean): Decision =>
  done(openFile(ctx, { ...ref, flags: C.O_PATH }, closeOnExec));

export const fsopen = (ctx: Context, type: string, flags = 0): Decision =>
  mayMount(ctx) ?? mustBeKnownType(ctx, type) ?? openSetup(ctx, { type, options: {} }, flags);

export function fspick(ctx: Context, dirfd: number, path: Path, flags = 0): Decision {
  const { FSPICK_SYMLINK_NOFOLLOW, FSPICK_EMPTY_PATH } = C.FLAG_GROUPS.fspick;
  const resolved = mayMount(ctx) ??
    walk(ctx, dirfd, path, walkFlags(!(flags & FSPICK_SYMLINK_NOFOLLOW), flags & FSPICK_EMPTY_PATH));
  if (resolved.refused) return resolved;
  const top = mountRootAt(ctx, resolved);
  return top.refused ? top : openSetup(ctx, { picked: refOf(top), unseen: top.unseenMount, options: {} }, flags);
}

const walkFlags = (follow: boolean | number, empty: number): number =>
  (follow ? 0 : C.AT_SYMLINK_NOFOLLOW) | (empty ? C.AT_EMPTY_PATH : 0);

function setupBehind(ctx: Context, fd: number): Handle | Refusal {
  const handle = fdget(ctx, fd);
  return handle.refused || handle.file.setup || ctx.external.mounts ? handle : refuse("EINVAL", "fd.mode");
}

export function fsconfig(ctx: Context, fd: number, command: number, key = "", value = ""): Decision {
  const handle = setupBehind(ctx, fd);
  if (handle.refused) return handle;
  const { id, setup } = handle.file;
  if (!setup) return OUTSIDE;
  const { picked, unseen, options, created } = setup;
  if (command < C.FSCONFIG.FSCONFIG_CMD_CREATE) {
    ctx.emit("file.setup", id, { ...setup, options: { ...options, [key]: value } });
  } else if (command !== C.FSCONFIG.FSCONFIG_CMD_RECONFIGURE) {
    if (picked || created) return refuse("EBUSY", "fs.phase");
    ctx.emit("file.setup", id, { ...setup, created: true });
  } else if (picked && ctx.state.mounts.get(picked.mount)) {
    ctx.emit("file.setup", id, { ...setup, options: {} });
    return reconfigure(ctx, { ...pathAt(ctx.state, picked), unseenMount: unseen }, options) ?? OK;
  } else return ctx.external.mounts ? OUTSIDE : refuse("EBUSY", "fs.phase");
  return OK;
}

export function fsmount(ctx: Context, fd: number, flags = 0, attributes = 0): Decision {
  const handle = mayMount(ctx) ?? setupBehind(ctx, fd);
  if (handle.refused) return handle;
  const { type, options = {}, created } = handle.file.setup ?? {};
  const tree = created || ctx.external.mounts ? getTree(ctx, type, options) : refuse("EINVAL", "fs.phase");
  if (tree.refused) return tree;
  const mount = addMount(ctx, { ...tree, namespace: SYSTEM, flags: flagsFor(attributes) });
  return openPath(ctx, { mount, inode: tree.root }, (flags & CLOEXEC) !== 0);
}

/** open_tree, and open_tree_attr, which also makes a `change`. */
export function openTree(ctx: Context, dirfd: number, path: Path, flags = 0, change?: MountAttributes): Decision {
  const cloning = flags & C.FLAG_GROUPS.openTree.OPEN_TREE_CLONE, recursive = (flags & C.AT_RECURSIVE) !== 0;
  const resolved = (cloning ? mayMount(ctx) : recursive ? invalid() : undefined) ?? walk(ctx, dirfd, path, flags);
  if (resolved.refused) return resolved;
  const ref = refOf(resolved), refusal = cloning ? mustBeAttached(ctx, resolved) : undefined;
  if (refusal) return refusal;
  const closeOnExec = (flags & C.O_CLOEXEC) !== 0;
  if (!cloning) {
    const outcome = change && mountSetattr(ctx, dirfd, path, flags, change);
    return outcome?.refused ? outcome : openPath(ctx, ref, closeOnExec);
  }
  const copies = copyMounts(ctx, ref, { namespace: SYSTEM }, { recursive });
  for (const [original, copy] of change ? copies : []) {
    ctx.emit("mount.flags", copy, changed(ctx.state.mounts.get(original)?.flags, change!));
  }
  return openPath(ctx, { ...ref, mount: copies.get(ref.mount)! }, closeOnExec);
}

export function moveMount(
  ctx: Context,
  fromDirfd: number,
  fromPath: Path,
  toDirfd: number,
  toPath: Path,
  flags = 0,
): Decision {
  const F = C.FLAG_GROUPS.moveMount;
  if (flags & (F.MOVE_MOUNT_SET_GROUP | F.MOVE_MOUNT_BENEATH)) return OUTSIDE;
  const from = mayMount(ctx) ??
    walk(ctx, fromDirfd, fromPath, walkFlags(flags & F.MOVE_MOUNT_F_SYMLINKS, flags & F.MOVE_MOUNT_F_EMPTY_PATH));
  if (from.refused) return from;
  const to = walk(ctx, toDirfd, toPath, walkFlags(flags & F.MOVE_MOUNT_T_SYMLINKS, flags & F.MOVE_MOUNT_T_EMPTY_PATH));
  return to.refused ? to : move(ctx, from, to, { mayBeDetached: true });
}

/** The `MOUNT_ATTR_*` bits to set and to clear. */
export interface MountAttributes {
  set: number;
  clear: number;
}

export function mountSetattr(
  ctx: Context,
  dirfd: number,
  path: Path,
  flags: number,
  change?: MountAttributes,
): Decision {
  const resolved = change ? mayMount(ctx) ?? walk(ctx, dirfd, path, flags) : invalid();
  if (resolved.refused) return resolved;
  const top = mountRootAt(ctx, resolved);
  if (top.refused) return top;
  for (const mount of flags & C.AT_RECURSIVE ? mountTree(ctx.state, top.mount) : [top.mount]) {
    const next = changed(mount.flags, change!);
    const refusal = restrict(ctx, { ...top, mount, inode: ctx.state.inodes.get(mount.root) ?? top.inode }, next);
    if (refusal) return refusal;
  }
  return OK;
}
