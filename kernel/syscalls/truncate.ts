/** truncate, ftruncate and fallocate. */

import { AT_FDCWD, FALLOCATE, FS_APPEND_FL, FS_IMMUTABLE_FL, opensForWriting, W_OK } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, type Refusal, refuse } from "../decide/decision.ts";
import { fdget, forWriting, mustBeOpenFor } from "../vfs/descriptors.ts";
import { supports } from "../vfs/directories.ts";
import { modifyContent } from "../vfs/inodes.ts";
import { plus } from "../state/maybe.ts";
import { lacksAttribute, mayAccess, mayWriteMount } from "../vfs/permissions.ts";
import { allocate, costOfBytes, deallocate, hasRoom } from "../fs/quota.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { mustNotBeRunning, mustNotBeSwap } from "../vfs/holders.ts";
import { mustBeRegular, mustNotBeDirectory } from "../vfs/file-types.ts";
import { resize } from "../vfs/setattr.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mayGrowTo } from "../task/limits.ts";

/** Mirrors inode_newsize_ok. */
const mayResize = (ctx: Context, resolved: ResolvedPath, size: number): Refusal | undefined =>
  size > (resolved.inode.size ?? 0) ? mayGrowTo(ctx, size) : mustNotBeSwap(ctx, resolved);

/** Mirrors vfs_truncate. */
export function truncate(ctx: Context, path: Path, length: number): Decision {
  const resolved = length < 0 ? invalid() : walk(ctx, AT_FDCWD, path);
  if (resolved.refused) return resolved;
  return mustNotBeDirectory(ctx, resolved) ?? mustBeRegular(ctx, resolved, "EINVAL") ??
    mayAccess(ctx, resolved, W_OK) ??
    mayWriteMount(ctx, resolved) ?? lacksAttribute(ctx, resolved, FS_APPEND_FL) ?? mustNotBeRunning(ctx, resolved) ??
    mayResize(ctx, resolved, length) ?? resize(ctx, resolved, length);
}

export function ftruncate(ctx: Context, fd: number, length: number): Decision {
  const handle = length < 0 ? invalid() : fdget(ctx, fd);
  if (handle.refused) return handle;
  const { resolved } = handle, unwritable = mustBeOpenFor(ctx, handle, "writing", opensForWriting);
  if (unwritable) return { ...unwritable, errno: "EINVAL" };
  return mustBeRegular(ctx, resolved, "EINVAL") ?? lacksAttribute(ctx, resolved, FS_APPEND_FL) ??
    mayResize(ctx, resolved, length) ?? resize(ctx, resolved, length);
}

function sizeAfter(size: number | undefined, mode: number, offset: number, length: number): number | undefined {
  if (mode & FALLOCATE.FALLOC_FL_COLLAPSE_RANGE) return plus(size, -length);
  if (mode & FALLOCATE.FALLOC_FL_INSERT_RANGE) return plus(size, length);
  return size === undefined || mode & FALLOCATE.FALLOC_FL_KEEP_SIZE ? size : Math.max(size, offset + length);
}

/** A mode holds at most one operation. Punching a hole keeps the size, and moving a range cannot. */
function mustBeOperation(mode: number): Refusal | undefined {
  const { FALLOC_FL_KEEP_SIZE, FALLOC_FL_PUNCH_HOLE, FALLOC_FL_ZERO_RANGE, FALLOC_FL_UNSHARE_RANGE } = FALLOCATE;
  const either = [0, FALLOC_FL_ZERO_RANGE, FALLOC_FL_UNSHARE_RANGE];
  const particular = mode & FALLOC_FL_KEEP_SIZE
    ? [FALLOC_FL_PUNCH_HOLE]
    : [FALLOCATE.FALLOC_FL_WRITE_ZEROES, FALLOCATE.FALLOC_FL_COLLAPSE_RANGE, FALLOCATE.FALLOC_FL_INSERT_RANGE];
  if (![...either, ...particular].includes(mode & ~FALLOC_FL_KEEP_SIZE)) return refuse("EOPNOTSUPP", "argument.flags");
}

/** Mirrors vfs_fallocate. */
export function fallocate(ctx: Context, fd: number, mode: number, offset: number, length: number): Decision {
  const open = fdget(ctx, fd);
  if (open.refused) return open;
  const handle = offset < 0 || length <= 0 ? invalid() : mustBeOperation(mode) ?? forWriting(ctx, fd);
  if (handle.refused) return handle;
  const { resolved } = handle, barred = mode & ~FALLOCATE.FALLOC_FL_KEEP_SIZE ? FS_APPEND_FL : 0;
  const { inode } = resolved, punching = (mode & FALLOCATE.FALLOC_FL_PUNCH_HOLE) !== 0;
  const onRanges = !punching && (mode & ~FALLOCATE.FALLOC_FL_KEEP_SIZE) !== 0;
  const refusal = lacksAttribute(ctx, resolved, barred | FS_IMMUTABLE_FL) ?? mustNotBeSwap(ctx, resolved) ??
    mustBeRegular(ctx, resolved, inode.type === "fifo" ? "ESPIPE" : "ENODEV") ??
    (onRanges ? supports(ctx, resolved, "operations on ranges", "EOPNOTSUPP") : undefined) ??
    (punching ? undefined : mayResize(ctx, resolved, offset + length) ??
      hasRoom(ctx, resolved, costOfBytes(resolved, offset, length), inode.uid));
  if (refusal) return refusal;
  if (punching) deallocate(ctx, resolved, offset, offset + length);
  else allocate(ctx, resolved, offset, length);
  modifyContent(ctx, inode, sizeAfter(inode.size, mode, offset, length));
  return OK;
}
