/** The flags that chattr sets, by ioctl or by file_setattr. Mirrors fs/file_attr.c. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, onlyFlags, type Refusal } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { supports } from "../vfs/directories.ts";
import { refuseByType } from "../vfs/file-types.ts";
import { updateCtime } from "../vfs/inodes.ts";
import { isSpecial, mayWriteMount, mustOwn, needsCapability } from "../vfs/permissions.ts";
import { type Path, walkOrFd } from "../vfs/walk.ts";

const PROTECTIONS = C.FS_IMMUTABLE_FL | C.FS_APPEND_FL | C.FS_NOUNLINK_FL;

const X = C.FLAG_GROUPS.xflags;
const COUNTERPARTS = [
  [X.FS_XFLAG_IMMUTABLE, C.FS_IMMUTABLE_FL],
  [X.FS_XFLAG_APPEND, C.FS_APPEND_FL],
  [X.FS_XFLAG_NOATIME, C.FS_NOATIME_FL],
  [X.FS_XFLAG_NODUMP, C.FS_NODUMP_FL],
];

/** The file's attributes, with those that have an `FS_XFLAG_*` counterpart as `xflags` has them. */
export const withXflags = ({ inode }: ResolvedPath, xflags: number): number =>
  COUNTERPARTS.reduce((all, [xflag, flag]) => xflags & xflag ? all | flag : all & ~flag, inode.attributes ?? 0);

function hasAttributes(ctx: Context, resolved: ResolvedPath, errno: string): Refusal | undefined {
  const lacks = isSpecial(resolved.inode) || resolved.inode.type === "symlink";
  return supports(ctx, resolved, "attributes", errno) ??
    (lacks ? refuseByType(ctx, resolved, errno, "file.wrongType") : undefined);
}

export function getAttributes(ctx: Context, resolved: ResolvedPath): Decision {
  ctx.output = { numbers: [resolved.inode.attributes ?? 0] };
  return hasAttributes(ctx, resolved, "ENOTTY") ?? OK;
}

/** `errno` is for a file that has none. Mirrors vfs_fileattr_set. */
export function setAttributes(ctx: Context, resolved: ResolvedPath, attributes: number, errno = "ENOTTY"): Decision {
  const { inode } = resolved, toggled = ((inode.attributes ?? 0) ^ attributes) & PROTECTIONS;
  const refusal = mayWriteMount(ctx, resolved) ?? hasAttributes(ctx, resolved, errno) ?? mustOwn(ctx, resolved) ??
    (toggled ? needsCapability(ctx, "CAP_LINUX_IMMUTABLE") : undefined);
  if (refusal) return refusal;
  if (attributes !== inode.attributes) ctx.emit("inode.attributes", inode.id, attributes);
  updateCtime(ctx, inode);
  return OK;
}

export function fileSetattr(
  ctx: Context,
  dirfd: number,
  path: Path,
  xflags: number,
  _size: number,
  flags: number,
): Decision {
  const resolved = onlyFlags(flags, C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ?? walkOrFd(ctx, dirfd, path, flags);
  return resolved.refused ? resolved : setAttributes(ctx, resolved, withXflags(resolved, xflags), "EOPNOTSUPP");
}
