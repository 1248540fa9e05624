/** chmod, fchmod, fchmodat and fchmodat2. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_ISGID } from "../constants.ts";
import type { Context } from "../context.ts";
import { type Decision, type Objection, OK, onlyFlags, refuse } from "../decision.ts";
import { usable } from "../descriptors.ts";
import { typeFact } from "../facts.ts";
import { forgetGrants, setMode, stampChanged } from "../inodes.ts";
import { isLink } from "../lookup.ts";
import { pick } from "../maybe.ts";
import { mayAlter, maySetGroupId, mayWriteMount, mustOwn } from "../permissions.ts";
import type { Place } from "../places.ts";
import { type Path, walk } from "../walk.ts";

export const chmod = (ctx: Context, path: Path, mode: number): Decision => fchmodat2(ctx, AT_FDCWD, path, mode, 0);

export const fchmodat = (ctx: Context, dirfd: number, path: Path, mode: number): Decision =>
  fchmodat2(ctx, dirfd, path, mode, 0);

export function fchmodat2(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  const place = onlyFlags(flags, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  return place.refused ? place : changeMode(ctx, place, mode);
}

export function fchmod(ctx: Context, fd: number, mode: number): Decision {
  const handle = usable(ctx, fd);
  return handle.refused ? handle : changeMode(ctx, handle.place, mode);
}

/** Mirrors chmod_common and notify_change. */
export function changeMode(ctx: Context, place: Place, mode: number | undefined): Decision {
  return mayWriteMount(ctx, place) ?? mayAlter(ctx, place) ?? mustNotBeLink(ctx, place) ?? mustOwn(ctx, place) ??
    storeMode(ctx, place, mode === undefined ? undefined : mode & 0o7777);
}

function mustNotBeLink(ctx: Context, place: Place): Objection {
  if (isLink(ctx, place, false)) return refuse("EOPNOTSUPP", "file.isLink", place, () => [typeFact(ctx, place)]);
}

/** Set-group-ID for a group that the caller is not in is dropped without a word. */
function storeMode(ctx: Context, { inode }: Place, asked: number | undefined): Decision {
  const mode = asked && pick(maySetGroupId(ctx.credentials, inode.gid), asked, asked & ~S_ISGID);
  if (mode !== asked && mode !== undefined) ctx.cite("chmod.clears-sgid");
  setMode(ctx, inode, mode);
  forgetGrants(ctx, inode);
  stampChanged(ctx, inode);
  return OK;
}
