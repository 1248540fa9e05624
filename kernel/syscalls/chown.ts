/** chown and its variants. An id of -1 leaves that id as it is. */

import { AT_EMPTY_PATH, AT_SYMLINK_NOFOLLOW, S_ISGID, S_ISUID } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { fdget } from "../vfs/descriptors.ts";
import { unsupported } from "../vfs/directories.ts";
import { callerFact } from "../decide/evidence.ts";
import { forgetGrants, setMode, updateCtime, withoutSetId } from "../vfs/inodes.ts";
import { both, either, pick, same } from "../state/maybe.ts";
import { leaveCached, mustBeOnServer } from "../fs/nfs.ts";
import { mayAlter, maySetGroupId, mayWriteMount, mustOwn } from "../vfs/permissions.ts";
import type { Inode } from "../state/state.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { hasCapability, inGroup } from "../state/credentials.ts";
import { hasMappedOwners } from "../vfs/path.ts";
import { ownerFact } from "../vfs/evidence.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { KEEP_ID } from "../task/credentials.ts";

export function fchownat(ctx: Context, dirfd: number, path: Path, uid: number, gid: number, flags: number): Decision {
  const resolved = onlyFlags(flags, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  return resolved.refused ? resolved : changeOwner(ctx, resolved, uid, gid);
}

export function fchown(ctx: Context, fd: number, uid: number, gid: number): Decision {
  const handle = fdget(ctx, fd);
  return handle.refused ? handle : changeOwner(ctx, handle.resolved, uid, gid);
}

/** Mirrors chown_common and setattr_prepare. */
function changeOwner(ctx: Context, resolved: ResolvedPath, uid: number, gid: number): Decision {
  const { inode, unsure } = resolved,
    mode = modeAfter(ctx, inode, gid),
    changesIds = uid !== KEEP_ID || gid !== KEEP_ID;
  const refusal = mayWriteMount(ctx, resolved) ??
    (changesIds ? mustBeMapped(ctx) ?? mayAlter(ctx, resolved) ?? mayGive(ctx, resolved, uid, gid) : undefined) ??
    (mode !== inode.mode || (!changesIds && hasUnseenSetId(ctx, resolved)) ? mustOwn(ctx, resolved) : undefined) ??
    mustBeOnServer(ctx, resolved) ??
    canHold(ctx, resolved, uid, gid);
  if (refusal) return refusal;
  leaveCached(ctx, resolved);
  // If the name may be a link, either the link or this inode got the new owner. A user namespace maps the ids.
  const unknown = (unsure && inode.type) || ctx.credentials.userNamespace || hasMappedOwners(resolved);
  if (uid !== KEEP_ID && uid !== inode.uid) ctx.emit("inode.uid", inode.id, unknown ? undefined : uid);
  if (gid !== KEEP_ID && gid !== inode.gid) ctx.emit("inode.gid", inode.id, unknown ? undefined : gid);
  if (mode !== inode.mode) setMode(ctx, inode, mode);
  if (changesIds) forgetGrants(ctx, inode);
  updateCtime(ctx, inode);
  return OK;
}

/** Only set-id bits can make a chown that changes no id fail. */
const hasUnseenSetId = (ctx: Context, resolved: ResolvedPath): boolean =>
  resolved.inode.mode === undefined && ctx.askEither("setId", resolved, 0, undefined, false);

/** An emulated user namespace maps no id. */
function mustBeMapped(ctx: Context): Refusal | undefined {
  const known = ctx.external.idMaps ? undefined : false;
  if (!ctx.credentials.userNamespace || ctx.ask("mapped", undefined, 0, known, true)) return;
  return refuse("EINVAL", "task.unmapped", undefined, () => [callerFact(ctx)]);
}

function canHold(ctx: Context, resolved: ResolvedPath, uid: number, gid: number): Refusal | undefined {
  const stays = (given: number, held: number | undefined) => given === KEEP_ID || same(given, held) !== false;
  if (!resolved.fsType.ownerless || (stays(uid, resolved.inode.uid) && stays(gid, resolved.inode.gid))) return;
  return unsupported(ctx, resolved, "owners");
}

/** Every chown, even root's, takes the set-id bits off anything but a directory. */
function modeAfter({ credentials, profile }: Context, inode: Inode, gid: number): number | undefined {
  if (inode.type === "directory" || !((inode.mode ?? 0) & (S_ISUID | S_ISGID))) return inode.mode;
  const rule = profile.clearsSetId === "ifGroupRuns" ? "ifGroupRuns" : "ifGroupRunsOrOutsider";
  const mode = withoutSetId(credentials, inode, rule);
  if (mode === undefined || mode === inode.mode) return mode;
  return pick(maySetGroupId(credentials, gid === KEEP_ID ? inode.gid : gid), mode, mode & ~S_ISGID);
}

/** Mirrors chown_ok and chgrp_ok. */
function mayGive(ctx: Context, resolved: ResolvedPath, uid: number, gid: number): Refusal | undefined {
  const { credentials } = ctx, { inode } = resolved;
  const keepsOwner = uid === KEEP_ID || same(uid, credentials.uid.fs);
  const ownGroup = gid === KEEP_ID || either(same(gid, inode.gid), inGroup(credentials, gid));
  const asOwner = both(same(credentials.uid.fs, inode.uid), both(keepsOwner, ownGroup));
  if (ctx.ask("mayChown", resolved, 0, either(asOwner, hasCapability(credentials, "CAP_CHOWN")), true)) return;
  return refuse("EPERM", "file.chown", resolved, () => [ownerFact(ctx, resolved), callerFact(ctx)]);
}
