/** chmod, fchmod and fchmodat2. The flags of fchmodat are the C library's: see `libc.ts`. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, onlyFlags } from "../decide/decision.ts";
import { fdget } from "../vfs/descriptors.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { changeMode, noFollowUnsupported } from "../vfs/setattr.ts";

export const chmod = (ctx: Context, path: Path, mode: number): Decision => chmodAt(ctx, AT_FDCWD, path, mode, 0);

export function chmodAt(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  const resolved = walk(ctx, dirfd, path, flags);
  return resolved.refused ? resolved : changeMode(ctx, resolved, mode);
}

export function fchmodat2(ctx: Context, dirfd: number, path: Path, mode: number, flags: number): Decision {
  const { chmodNoFollow, chmodFlags } = ctx.profile;
  const refusal = onlyFlags(flags, AT_SYMLINK_NOFOLLOW | (chmodFlags === "kernel" ? 0 : AT_EMPTY_PATH));
  if (refusal || !(flags & AT_SYMLINK_NOFOLLOW)) return refusal ?? chmodAt(ctx, dirfd, path, mode, flags);
  if (!chmodNoFollow) return noFollowUnsupported(ctx);
  ctx.clause("chmod.noFollow");
  return chmodAt(ctx, dirfd, path, mode, flags);
}

export function fchmod(ctx: Context, fd: number, mode: number): Decision {
  const handle = fdget(ctx, fd);
  return handle.refused ? handle : changeMode(ctx, handle.resolved, mode);
}
