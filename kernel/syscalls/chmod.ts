/** chmod, fchmod and fchmodat2. The flags of fchmodat are the C library's: see `libc.ts`. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_ISGID, S_ISVTX } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { hasCapability } from "../task/credentials.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { usable } from "../vfs/descriptors.ts";
import { unsupported } from "../vfs/directories.ts";
import { typeFact } from "../decide/evidence.ts";
import { storableMode } from "../fs/fat.ts";
import { forgetGrants, setMode, stampChanged } from "../vfs/inodes.ts";
import { isLink } from "../vfs/lookup.ts";
import { type Maybe, pick } from "../state/maybe.ts";
import { leaveCached, mustBeOnServer } from "../fs/nfs.ts";
import { lacksAttribute, maySetGroupId, mayWriteMount, mustOwn } from "../vfs/permissions.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import { type Path, walk } from "../vfs/walk.ts";

export const chmod = (ctx: Context, path: Path, mode: number): Decision => chmodAt(ctx, AT_FDCWD, path, mode, 0);

export function chmodAt(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  const place = walk(ctx, dirfd, path, flags);
  return place.refused ? place : changeMode(ctx, place, mode);
}

export function fchmodat2(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  const { chmodNoFollow, chmodFlags } = ctx.profile;
  const refusal = onlyFlags(flags, AT_SYMLINK_NOFOLLOW | (chmodFlags === "kernel" ? 0 : AT_EMPTY_PATH));
  if (refusal || !(flags & AT_SYMLINK_NOFOLLOW)) return refusal ?? chmodAt(ctx, dirfd, path, mode, flags);
  if (!chmodNoFollow) return noFollowUnsupported(ctx);
  ctx.clause("chmod.noFollow");
  return chmodAt(ctx, dirfd, path, mode, flags);
}

export function noFollowUnsupported(ctx: Context): Refusal {
  ctx.clause("chmod.noFollow");
  return refuse("EOPNOTSUPP", "call.noFollow");
}

export function fchmod(ctx: Context, fd: number, mode: number): Decision {
  const handle = usable(ctx, fd);
  return handle.refused ? handle : changeMode(ctx, handle.place, mode);
}

/** Mirrors chmod_common and notify_change. */
export function changeMode(ctx: Context, place: ResolvedPath, given: number | undefined): Decision {
  const { allOnesKeepsMode, barsChmod } = ctx.profile;
  const mode = given && (allOnesKeepsMode && (given & 0xffff) === 0xffff ? place.inode.mode : given & 0o7777);
  return mayWriteMount(ctx, place) ?? lacksAttribute(ctx, place, barsChmod) ?? mustNotBeLink(ctx, place) ??
    mustOwn(ctx, place) ?? mustBeOnServer(ctx, place) ?? canHold(ctx, place, mode) ?? storeMode(ctx, place, mode);
}

export function mustNotBeLink(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (isLink(ctx, place, false)) return refuse("EOPNOTSUPP", "file.isLink", place, () => [typeFact(ctx, place)]);
}

function canHold(ctx: Context, place: ResolvedPath, mode = 0): Refusal | undefined {
  if (place.fsType.ownerless && mode & ~0o777) return unsupported(ctx, place, "set-id and sticky bits");
}

/** A bit that the caller may not set is dropped without a word. */
function without(
  ctx: Context,
  asked: number | undefined,
  bit: number,
  mayKeep: Maybe,
  rule: string,
): number | undefined {
  const mode = asked && pick(mayKeep, asked, asked & ~bit);
  if (mode !== asked && mode !== undefined) ctx.cite(rule);
  return mode;
}

function storeMode(ctx: Context, place: ResolvedPath, asked: number | undefined): Decision {
  const { inode, fsType } = place, { credentials, profile } = ctx;
  let mode = without(ctx, asked, S_ISGID, maySetGroupId(credentials, inode.gid), "chmod.clears-sgid");
  if (fsType.reservesSticky || (profile.reservesStickyFiles && inode.type !== "directory")) {
    mode = without(ctx, mode, S_ISVTX, hasCapability(credentials, "CAP_SYS_ADMIN"), "chmod.sticky-restricted");
  }
  leaveCached(ctx, place);
  setMode(ctx, inode, fsType.ownerless ? storableMode(ctx, place, mode) : mode);
  forgetGrants(ctx, inode);
  stampChanged(ctx, inode);
  return OK;
}
