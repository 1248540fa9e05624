/** fsync and its kin. The model has no cache to write back, so they only check their arguments. Mirrors fs/sync.c. */

import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { fdget } from "../vfs/descriptors.ts";

/** SYNC_FILE_RANGE_WAIT_BEFORE, _WRITE and _WAIT_AFTER. */
const RANGE_FLAGS = 7;

function mustBeStored(resolved: ResolvedPath, errno: string): Decision {
  const { type } = resolved.inode, isStored = type === "file" || type === "directory" || type === "block";
  return isStored ? OK : refuse(errno, "file.wrongType", resolved);
}

export function fsync(ctx: Context, fd: number): Decision {
  const handle = fdget(ctx, fd);
  return handle.refused ? handle : mustBeStored(handle.resolved, "EINVAL");
}

export function syncFileRange(ctx: Context, fd: number, offset: number, count: number, flags: number): Decision {
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  return flags & ~RANGE_FLAGS || offset < 0 || count < 0 ? invalid() : mustBeStored(handle.resolved, "ESPIPE");
}

export function syncfs(ctx: Context, fd: number): Decision {
  const handle = fdget(ctx, fd);
  return handle.refused ? handle : OK;
}

export const sync = (): Decision => OK;
