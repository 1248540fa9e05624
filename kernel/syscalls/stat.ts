/** The calls that only look: stat, statx, statfs and access. */

import * as C from "../abi/constants.ts";
import { toAccess } from "../abi/access.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, onlyFlags } from "../decide/decision.ts";
import { fdgetRaw } from "../vfs/descriptors.ts";
import { both, same } from "../state/maybe.ts";
import { cachedView, mustBeOnServer } from "../fs/nfs.ts";
import { isSpecial, lacksMountFlag, mayAccess, mayWriteMount } from "../vfs/permissions.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { type Credentials, isSecure } from "../state/credentials.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { isPipeOrSocket } from "../vfs/file-types.ts";

const STATX_SYNC_TYPE = 0x6000;

function fillStat(ctx: Context, resolved: ResolvedPath): Decision {
  const { inode } = cachedView(ctx, resolved) ?? resolved, { type, mode, uid, gid, size } = inode;
  // A pipe or socket has no name, yet counts one link.
  const links = isPipeOrSocket(inode) ? 1 : inode.links;
  ctx.output = { stat: { type, mode, uid, gid, links, size: type === "fifo" ? 0 : size } };
  return mustBeOnServer(ctx, resolved) ?? OK;
}

export function fstat(ctx: Context, fd: number): Decision {
  const handle = fdgetRaw(ctx, fd);
  return handle.refused ? handle : fillStat(ctx, ctx.subject = handle.resolved);
}

export function fstatat(ctx: Context, dirfd: number, path: Path, flags: number): Decision {
  // This short cut comes before the check of the flags.
  if (!path && flags & C.AT_EMPTY_PATH && dirfd >= 0) return fstat(ctx, dirfd);
  const known = C.AT_SYMLINK_NOFOLLOW | C.AT_NO_AUTOMOUNT | C.AT_EMPTY_PATH | STATX_SYNC_TYPE;
  const resolved = onlyFlags(flags, known) ??
    walk(ctx, dirfd, path === 0 && flags & C.AT_EMPTY_PATH ? "" : path, flags);
  return resolved.refused ? resolved : fillStat(ctx, resolved);
}

export function statfs(ctx: Context, path: Path): Decision {
  const resolved = walk(ctx, C.AT_FDCWD, path);
  return resolved.refused ? resolved : OK;
}

/** Mirrors access_override_creds. */
function asRealUser(credentials: Credentials): Credentials {
  const { uid, gid, caps, at } = credentials, fixed = uid.real === 0 ? caps?.permitted : uid.real && 0;
  const effective = isSecure(credentials, "SECBIT_NO_SETUID_FIXUP") ? caps?.effective : fixed;
  // What was never shown is taken to be the same for the real and the effective user, until the log changes an id.
  const isSame = both(both(same(uid.real, uid.fs), same(gid.real, gid.fs)), same(effective, caps?.effective));
  if (isSame ?? !at) return credentials;
  return {
    ...credentials,
    uid: { ...uid, fs: uid.real },
    gid: { ...gid, fs: gid.real },
    caps: effective === undefined ? undefined : { permitted: 0, inheritable: 0, ...caps, effective },
    areReal: true,
  };
}

/** Mirrors do_faccessat. */
export function faccessat2(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  if (mode & ~7) return invalid();
  if (!(flags & C.AT_EACCESS)) ctx.credentials = asRealUser(ctx.credentials);
  const resolved = onlyFlags(flags, C.AT_EACCESS | C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ??
    walk(ctx, dirfd, path, flags);
  if (resolved.refused) return resolved;
  const runs = mode & C.X_OK && resolved.inode.type === "file";
  return (runs ? lacksMountFlag(ctx, resolved, "noexec") : undefined) ??
    mayAccess(ctx, resolved, toAccess(mode)) ??
    (mode & C.W_OK && !isSpecial(resolved.inode) ? mayWriteMount(ctx, resolved) : undefined) ??
    OK;
}
