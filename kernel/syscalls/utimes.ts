/** utime, utimes, futimesat and utimensat. */

import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, onlyFlags, type Refusal } from "../decide/decision.ts";
import { type Path, walk } from "../vfs/walk.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import type { Time } from "../state/state.ts";
import { lacksAttribute, mayAccess, mayAlter, mayWriteMount, mustOwn, ownsOrMayAct } from "../vfs/permissions.ts";
import { resolveFd } from "../vfs/descriptors.ts";
import * as C from "../abi/constants.ts";

/** The access time and the modification time. */
export type NewTimes = readonly [NewTime, NewTime];

type NewTime = Time | "now" | "omit" | "invalid";

const NOW: NewTimes = ["now", "now"];

export const utimes = (ctx: Context, path: Path, times?: NewTimes): Decision =>
  utimensat(ctx, C.AT_FDCWD, path, times, 0);

/** A NULL path means the descriptor itself. Mirrors do_utimes. */
export function utimensat(ctx: Context, dirfd: number, path: Path, times: NewTimes = NOW, flags = 0): Decision {
  if (times.every((time) => time === "omit")) return OK;
  const resolved = path === 0 && dirfd !== C.AT_FDCWD
    ? onlyFlags(flags, 0) ?? resolveFd(ctx, dirfd)
    : onlyFlags(flags, C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  if (resolved.refused) return resolved;
  if (times.includes("invalid")) return invalid();
  const touching = times.every((time) => time === "now");
  const refusal = mayWriteMount(ctx, resolved) ??
    (touching ? mayTouch(ctx, resolved) : mayAlter(ctx, resolved) ?? mustOwn(ctx, resolved));
  if (refusal) return refusal;
  const { id, times: old } = resolved.inode, now = ctx.meta.time;
  const resolve = (time: NewTimes[0], kept: Time | undefined) =>
    time === "now" ? now : typeof time === "number" ? time : kept;
  ctx.emit("inode.times", id, {
    atime: resolve(times[0], old?.atime),
    mtime: resolve(times[1], old?.mtime),
    ctime: now,
  });
  return OK;
}

/** Anyone who may write a file may set its times to now. Success proves neither that nor ownership. */
function mayTouch(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  return lacksAttribute(ctx, resolved, C.FS_IMMUTABLE_FL) ??
    (ctx.askEither("owner", resolved, 0, ownsOrMayAct(ctx.credentials, resolved.inode), true)
      ? undefined
      : mayAccess(ctx, resolved, C.W_OK));
}
