/** open, openat, openat2 and creat. */

import * as C from "../abi/constants.ts";
import { toAccess } from "../abi/access.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { openFile } from "../vfs/descriptors.ts";
import { mayCreateIn, mayStore, mustNotBeRemoved, refuseExisting } from "../vfs/directories.ts";
import { holdDeviceDriver } from "../module/refs.ts";
import { fact } from "../decide/evidence.ts";
import { both, either, hasBits, not, same } from "../state/maybe.ts";
import { walkedPath } from "../vfs/d-path.ts";
import {
  isSpecial,
  lacksAttribute,
  lacksMountFlag,
  mayAccess,
  maySearch,
  mayWriteMount,
  mustOwn,
} from "../vfs/permissions.ts";
import { AN_INODE, hasRoom } from "../fs/quota.ts";
import type { Id } from "../state/state.ts";
import { isDots, type LastComponent, mustBeFound, nameFits, type Path, walkToLast } from "../vfs/walk.ts";
import { create, newInodeFacts, temporaryName } from "../vfs/create.ts";
import { protectionFacts } from "../vfs/evidence.ts";
import { isLink, mustBeDirectory, mustNotBeDirectory, refuseByType } from "../vfs/file-types.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mustNotBeRunning, mustNotBeSwap } from "../vfs/holders.ts";
import { SCOPED } from "../vfs/resolve.ts";
import { resize } from "../vfs/setattr.ts";
import { hasEnd, openFifo } from "../ipc/pipes.ts";

const TEMPORARY = C.O_TMPFILE & ~C.O_DIRECTORY;
const FORGOTTEN_FLAGS = C.O_CREAT | C.O_EXCL | C.O_NOCTTY | C.O_TRUNC | C.O_CLOEXEC;

export interface OpenHow {
  flags: number;
  mode?: number;
  resolve?: number;
}

const allOf = (group: Readonly<Record<string, number>>): number =>
  Object.values(group).reduce((all, bits) => all | bits);
const PATH_FLAGS = C.O_PATH | C.O_DIRECTORY | C.O_NOFOLLOW | C.O_CLOEXEC;
const KNOWN_FLAGS = allOf(C.FLAG_GROUPS.open) | C.O_ACCMODE;

/** It refuses what the older calls ignore. */
export function openat2(ctx: Context, dirfd: number, path: Path, { flags, mode = 0, resolve = 0 }: OpenHow): Decision {
  const creates = (flags & (C.O_CREAT | TEMPORARY)) !== 0;
  const refusal = onlyFlags(flags, flags & C.O_PATH ? PATH_FLAGS : KNOWN_FLAGS) ??
    onlyFlags(resolve, allOf(C.RESOLVE)) ??
    onlyFlags(mode, creates ? 0o7777 : 0) ?? ((resolve & SCOPED) === SCOPED ? invalid() : undefined);
  return refusal ?? openat(ctx, dirfd, path, flags, mode, resolve);
}

/** Mirrors build_open_flags and path_openat. */
export function openat(ctx: Context, dirfd: number, path: Path, given: number, mode = 0, resolve = 0): Decision {
  const flags = given & C.O_PATH ? given & PATH_FLAGS : given;
  const creating = (flags & C.O_CREAT) !== 0, exclusive = creating && (flags & C.O_EXCL) !== 0;
  if (creating && flags & C.O_DIRECTORY) return invalid();
  if (flags & TEMPORARY && !(flags & C.O_DIRECTORY && flags & C.O_ACCMODE)) return invalid();
  if (resolve & C.RESOLVE.RESOLVE_CACHED && flags & (C.O_CREAT | C.O_TRUNC | TEMPORARY)) {
    return refuse("EAGAIN", "path.resolve");
  }

  const want = exclusive ? "absent" : creating ? "likelyPresent" : "present";
  const last = walkToLast(ctx, dirfd, path, { follow: !exclusive && !(flags & C.O_NOFOLLOW), want }, resolve);
  if (last.refused) return last;
  if (creating && last.slash && !isDots(last)) return refuse("EISDIR", "path.trailingSlash", last);
  if (creating && !last.found) return openNew(ctx, last, flags, mode);
  const resolved = mustBeFound(ctx, last);
  if (resolved.refused) return resolved;
  ctx.subject = resolved;
  if (exclusive) return refuseExisting(ctx, resolved);
  return (creating ? mustNotBeDirectory(ctx, resolved) ?? mayCreateInSticky(ctx, last.dir, resolved) : undefined) ??
    (flags & C.O_DIRECTORY ? mustBeDirectory(ctx, resolved) : undefined) ??
    (flags & TEMPORARY ? openTemporary(ctx, resolved, flags, mode) : openExisting(ctx, resolved, flags));
}

function finishOpen(ctx: Context, resolved: ResolvedPath, inode: Id, flags: number, module?: Id): Decision {
  const facts = { mount: resolved.mount.id, inode, flags: flags & ~FORGOTTEN_FLAGS, offset: 0, module };
  return done(openFile(ctx, facts, (flags & C.O_CLOEXEC) !== 0));
}

/** Whoever creates a file may open it, whatever its mode. */
function openNew(ctx: Context, last: LastComponent, flags: number, mode: number): Decision {
  const { dir } = last;
  return mustNotBeRemoved(ctx, dir) ?? nameFits(ctx, last) ?? mayWriteMount(ctx, dir) ?? mayCreateIn(ctx, dir) ??
    mayStore(ctx, last) ??
    finishOpen(ctx, dir, create(ctx, last, newInodeFacts(ctx, dir, "file", mode & 0o7777)), flags);
}

function openTemporary(ctx: Context, dir: ResolvedPath, flags: number, mode: number): Decision {
  const refusal = mayWriteMount(ctx, dir) ?? mayAccess(ctx, dir, toAccess(C.W_OK | C.X_OK)) ??
    hasRoom(ctx, dir, AN_INODE);
  if (refusal) return refusal;
  const id = ctx.created = ctx.newId(),
    orphanOf = { dir: dir.inode.id, name: flags & C.O_EXCL ? "#" : temporaryName(id) };
  ctx.emit("inode.created", id, { ...newInodeFacts(ctx, dir, "file", mode & 0o7777), links: 0, orphanOf });
  return finishOpen(ctx, dir, id, flags);
}

/** Mirrors do_open. */
function openExisting(ctx: Context, resolved: ResolvedPath, flags: number): Decision {
  const { inode } = resolved;
  if (flags & C.O_PATH) {
    const refusal = ctx.profile.searchDescriptors
      ? mustBeDirectory(ctx, resolved) ?? maySearch(ctx, resolved)
      : undefined;
    return refusal ?? finishOpen(ctx, resolved, inode.id, flags);
  }
  const truncating = (flags & C.O_TRUNC) !== 0 && !isSpecial(inode);
  const writing = truncating || (C.opensForWriting(flags) && !isSpecial(inode));
  const refusal =
    (truncating && inode.type !== "directory" && inode.type !== "symlink" ? mayWriteMount(ctx, resolved) : undefined) ??
      mayOpen(ctx, resolved, flags) ??
      (writing ? mustNotBeRunning(ctx, resolved) ?? mayWriteMount(ctx, resolved) : undefined) ??
      hasPeer(ctx, resolved, flags) ?? mayBypassCache(ctx, resolved, flags) ??
      (truncating ? mustNotBeSwap(ctx, resolved) : undefined);
  if (refusal) return refusal;
  const driver = holdDeviceDriver(ctx, resolved);
  if (typeof driver === "object") return driver;
  if (truncating) resize(ctx, resolved, 0);
  return (inode.type === "fifo" ? openFifo(ctx, inode, flags) : undefined) ??
    finishOpen(ctx, resolved, inode.id, flags, driver);
}

/** Mirrors may_open. */
function mayOpen(ctx: Context, resolved: ResolvedPath, flags: number): Refusal | undefined {
  const { type } = resolved.inode, mode = flags & C.O_ACCMODE;
  const access = (mode === C.O_WRONLY ? 0 : C.R_OK) | (mode !== C.O_RDONLY || flags & C.O_TRUNC ? C.W_OK : 0);
  const overwrites = (mode !== C.O_RDONLY && !(flags & C.O_APPEND)) || (flags & C.O_TRUNC) !== 0;
  if ((flags & C.O_NOFOLLOW || type === "symlink") && isLink(ctx, resolved, { guess: false })) {
    return refuseByType(ctx, resolved, "ELOOP", "file.isLink");
  }
  return (access & C.W_OK ? mustNotBeDirectory(ctx, resolved) : undefined) ??
    (type === "char" || type === "block" ? lacksMountFlag(ctx, resolved, "nodev") : undefined) ??
    mayAccess(ctx, resolved, toAccess(access)) ??
    (overwrites ? lacksAttribute(ctx, resolved, C.FS_APPEND_FL) : undefined) ??
    (flags & C.O_NOATIME ? mustOwn(ctx, resolved) : undefined);
}

function mayBypassCache(ctx: Context, resolved: ResolvedPath, flags: number): Refusal | undefined {
  const { type } = resolved.inode;
  if (!(flags & C.FLAG_GROUPS.open.O_DIRECT) || (type !== "directory" && type !== "fifo" && type !== "char")) return;
  return refuseByType(ctx, resolved, "EINVAL", "file.wrongType");
}

/** A socket cannot be opened, nor a FIFO's write end without waiting for a reader. */
function hasPeer(ctx: Context, resolved: ResolvedPath, flags: number): Refusal | undefined {
  const { type } = resolved.inode;
  if (type === "fifo" && (flags & C.O_ACCMODE) === C.O_ACCMODE) return invalid();
  const eager = type === "fifo" && (flags & (C.O_ACCMODE | C.O_NONBLOCK)) === (C.O_WRONLY | C.O_NONBLOCK);
  const unread = eager &&
    !ctx.assume("readers", resolved, 0, undefined, hasEnd(ctx.state, resolved.inode, "reader"));
  if (type !== "socket" && !unread) return;
  const facts = () => [fact({ kind: "type", path: walkedPath(ctx.state, resolved), type })];
  return refuse("ENXIO", "file.noPeer", resolved, facts);
}

/** Mirrors may_create_in_sticky. */
function mayCreateInSticky(ctx: Context, dir: ResolvedPath, resolved: ResolvedPath): Refusal | undefined {
  if (ctx.profile.settings["fs.protected_regular"] === undefined) return;
  const { uid, type } = resolved.inode, { mode } = dir.inode;
  const foreign = not(either(same(uid, dir.inode.uid), same(uid, ctx.credentials.uid.fs)));
  const shared = either(hasBits(mode, C.S_IWOTH), hasBits(mode, C.S_IWGRP));
  const exposed = both(both(hasBits(mode, C.S_ISVTX), shared), foreign);
  if (exposed === false || !ctx.assume("setting", resolved, 0, exposed, false)) return;
  const key = type === "fifo" ? "fs.protected_fifos" : "fs.protected_regular";
  const level = hasBits(mode, C.S_IWOTH) === false ? 2 : 1;
  // Other types have no setting: they are always refused in a world-writable directory.
  if (type === undefined || type === "file" || type === "fifo" ? !ctx.isSet(key, level) : level === 2) return;
  return refuse("EACCES", "file.protectedCreate", resolved, () => protectionFacts(ctx, dir, resolved, key));
}
