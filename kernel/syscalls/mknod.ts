/** mkdir and mknod. */

import { AT_FDCWD, S_IFMT, typeOfMode } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, refuse } from "../decide/decision.ts";
import { type Path, walkToParent } from "../vfs/walk.ts";
import { countSubdirectories, mayCreateName, mayStore, supports } from "../vfs/directories.ts";
import { create, newInodeFacts } from "../vfs/create.ts";
import { mayWriteDirectory, needsCapability } from "../vfs/permissions.ts";

export function mkdirat(ctx: Context, dirfd: number, path: Path, mode: number): Decision {
  const last = walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  const refusal = mayCreateName(ctx, last, { directory: true }) ?? mayWriteDirectory(ctx, last.dir) ??
    mayStore(ctx, last);
  if (refusal) return refusal;
  create(ctx, last, newInodeFacts(ctx, last.dir, "directory", mode & 0o1777));
  countSubdirectories(ctx, last.dir, 1);
  return OK;
}

export const mknod = (ctx: Context, path: Path, mode: number, device?: number): Decision =>
  mknodat(ctx, AT_FDCWD, path, mode, device);

/** Anyone may make a whiteout: the character device 0. */
export function mknodat(ctx: Context, dirfd: number, path: Path, mode: number, device?: number): Decision {
  const type = mode & S_IFMT ? typeOfMode(mode) : "file";
  if (type === "directory") return refuse("EPERM", "file.isDirectory");
  if (type === undefined || type === "symlink") return invalid();
  const last = walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  const refusal = mayCreateName(ctx, last) ?? mayWriteDirectory(ctx, last.dir) ??
    ((type === "char" && device !== 0) || type === "block" ? needsCapability(ctx, "CAP_MKNOD") : undefined) ??
    (type === "file" ? undefined : supports(ctx, last.dir, "special files")) ?? mayStore(ctx, last);
  if (refusal) return refusal;
  create(ctx, last, newInodeFacts(ctx, last.dir, type, mode & 0o7777));
  return OK;
}
