/** chown and its variants. An id of -1 leaves that id as it is. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_ISGID, S_ISUID } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { usable } from "../vfs/descriptors.ts";
import { unsupported } from "../vfs/directories.ts";
import { callerFact } from "../decide/evidence.ts";
import { forgetGrants, setMode, stampChanged, withoutSetId } from "../vfs/inodes.ts";
import { both, either, pick, same } from "../state/maybe.ts";
import { leaveCached, mustBeOnServer } from "../fs/nfs.ts";
import { mayAlter, maySetGroupId, mayWriteMount, mustOwn } from "../vfs/permissions.ts";
import type { Inode } from "../state/state.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { hasCapability, inGroup } from "../state/credentials.ts";
import { ownerFact } from "../vfs/evidence.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { KEEP } from "../task/credentials.ts";

export const chown = (ctx: Context, path: Path, uid: number, gid: number): Decision =>
  fchownat(ctx, AT_FDCWD, path, uid, gid, 0);

export const lchown = (ctx: Context, path: Path, uid: number, gid: number): Decision =>
  fchownat(ctx, AT_FDCWD, path, uid, gid, AT_SYMLINK_NOFOLLOW);

export function fchownat(ctx: Context, dirfd: number, path: Path, uid: number, gid: number, flags: number): Decision {
  const place = onlyFlags(flags, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  return place.refused ? place : changeOwner(ctx, place, uid, gid);
}

export function fchown(ctx: Context, fd: number, uid: number, gid: number): Decision {
  const handle = usable(ctx, fd);
  return handle.refused ? handle : changeOwner(ctx, handle.place, uid, gid);
}

/** Mirrors chown_common and setattr_prepare. */
function changeOwner(ctx: Context, place: ResolvedPath, uid: number, gid: number): Decision {
  const { inode, unsure } = place, mode = modeAfter(ctx, inode, gid), changesIds = uid !== KEEP || gid !== KEEP;
  const refusal = mayWriteMount(ctx, place) ?? (changesIds ? mustBeMapped(ctx) : undefined) ??
    (changesIds ? mayAlter(ctx, place) ?? mayGive(ctx, place, uid, gid) : undefined) ??
    (mode === inode.mode ? undefined : mustOwn(ctx, place)) ?? mustBeOnServer(ctx, place) ??
    canHold(ctx, place, uid, gid);
  if (refusal) return refusal;
  leaveCached(ctx, place);
  // If the name may be a link, either the link or this inode got the new owner. A user namespace maps the ids.
  const unknown = (unsure && inode.type) || ctx.credentials.userNamespace;
  if (uid !== KEEP && uid !== inode.uid) ctx.emit("inode.uid", inode.id, unknown ? undefined : uid);
  if (gid !== KEEP && gid !== inode.gid) ctx.emit("inode.gid", inode.id, unknown ? undefined : gid);
  if (mode !== inode.mode) setMode(ctx, inode, mode);
  if (changesIds) forgetGrants(ctx, inode);
  stampChanged(ctx, inode);
  return OK;
}

/** An emulated user namespace maps no id. */
function mustBeMapped(ctx: Context): Refusal | undefined {
  if (
    !ctx.credentials.userNamespace || ctx.ask("mapped", undefined, 0, ctx.external.idMaps ? undefined : false, true)
  ) return;
  return refuse("EINVAL", "task.unmapped", undefined, () => [callerFact(ctx)]);
}

function canHold(ctx: Context, place: ResolvedPath, uid: number, gid: number): Refusal | undefined {
  const stays = (given: number, held: number | undefined) => given === KEEP || same(given, held) !== false;
  if (!place.fsType.ownerless || (stays(uid, place.inode.uid) && stays(gid, place.inode.gid))) return;
  return unsupported(ctx, place, "owners");
}

/** Every chown, even root's, takes the set-id bits off anything but a directory. */
function modeAfter({ credentials, profile }: Context, inode: Inode, gid: number): number | undefined {
  if (inode.type === "directory" || !((inode.mode ?? 0) & (S_ISUID | S_ISGID))) return inode.mode;
  const mode = withoutSetId(
    credentials,
    inode,
    profile.clearsSetId === "ifGroupRuns" ? "ifGroupRuns" : "ifGroupRunsOrOutsider",
  );
  if (mode === undefined || mode === inode.mode) return mode;
  return pick(maySetGroupId(credentials, gid === KEEP ? inode.gid : gid), mode, mode & ~S_ISGID);
}

/** Mirrors chown_ok and chgrp_ok. */
function mayGive(ctx: Context, place: ResolvedPath, uid: number, gid: number): Refusal | undefined {
  const { credentials } = ctx, { inode } = place;
  const keepsOwner = uid === KEEP || same(uid, credentials.uid.fs);
  const ownGroup = gid === KEEP || either(same(gid, inode.gid), inGroup(credentials, gid));
  const asOwner = both(same(credentials.uid.fs, inode.uid), both(keepsOwner, ownGroup));
  if (ctx.ask("mayChown", place, 0, either(asOwner, hasCapability(credentials, "CAP_CHOWN")), true)) return;
  return refuse("EPERM", "file.chown", place, () => [ownerFact(ctx, place), callerFact(ctx)]);
}
