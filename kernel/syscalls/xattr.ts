/** setxattr, getxattr and removexattr, as far as they concern POSIX ACLs. */

import * as C from "../abi/constants.ts";
import { nameFromBytes, nameToBytes } from "../abi/filename.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, onlyFlags, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import type { Inode } from "../state/state.ts";
import { type Acl, ACL_KINDS, decodeAcl, encodeAcl, modeOfAcl, PLAIN_ACL_SIZE } from "../state/acl.ts";
import { aclChanges, aclOn } from "../vfs/acl.ts";
import { unsupported } from "../vfs/directories.ts";
import { refuseByType } from "../vfs/file-types.ts";
import { forgetGrants, updateCtime } from "../vfs/inodes.ts";
import { mayAlter, mayWriteMount, mustOwn } from "../vfs/permissions.ts";
import { changeMode } from "../vfs/setattr.ts";
import { type Path, walk, walkOrFd } from "../vfs/walk.ts";

/** The `value` is shorter than the `size` if strace cut it short. */
export interface XattrValue {
  value: string;
  size: number;
}

type Find = () => ResolvedPath | Refusal;
type Operation = (ctx: Context, find: Find, name: string, value?: string, size?: number) => Decision;

function canHoldAcl(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (resolved.inode.type === "symlink") return refuseByType(ctx, resolved, "EOPNOTSUPP", "file.isLink");
  if (resolved.fsType.ownerless) return unsupported(ctx, resolved, "ACLs", "EOPNOTSUPP");
}

/** Set-id and sticky bits that were never seen are assumed absent, unless the log itself may have set them. */
function modeWith({ mode, stamps, maybeSetGid }: Inode, acl: Acl): number | undefined {
  return mode === undefined && (stamps.mode || maybeSetGid) ? undefined : (mode ?? 0) & 0o7000 | modeOfAcl(acl);
}

/** A value without entries removes the ACL. Mirrors vfs_set_acl. */
const setAcl: Operation = (ctx, find, name, value = "", size = 0) => {
  const kind = ACL_KINDS.get(name);
  if (!kind) return OUTSIDE;
  const resolved = find();
  if (resolved.refused) return resolved;
  const { inode } = resolved, bytes = nameToBytes(value), isWhole = bytes.length >= size, removes = size <= 4;
  const acl = isWhole ? decodeAcl(bytes.subarray(0, size)) : undefined;
  const refusal = mayWriteMount(ctx, resolved) ?? mayAlter(ctx, resolved) ?? canHoldAcl(ctx, resolved);
  if (refusal) return refusal;
  if (kind === "default" && inode.type && inode.type !== "directory") {
    return removes ? OK : refuseByType(ctx, resolved, "EACCES", "file.notDirectory");
  }
  const denied = mustOwn(ctx, resolved) ?? (isWhole && !removes && !acl ? invalid() : undefined);
  if (denied) return denied;
  const isKept = !removes && (kind === "default" || size > PLAIN_ACL_SIZE);
  ctx.changes.push(...aclChanges(inode, kind, isKept ? acl ?? "unknown" : undefined));
  if (kind === "access" && !removes) return changeMode(ctx, resolved, acl && modeWith(inode, acl));
  if (kind === "access") forgetGrants(ctx, inode);
  updateCtime(ctx, inode);
  return OK;
};

/** A recording shows the ACL, and the importer learns it. */
const getAcl: Operation = (ctx, find, name) => {
  const kind = ACL_KINDS.get(name);
  if (!kind) return OUTSIDE;
  const resolved = find();
  if (resolved.refused || ctx.external.buffers) return resolved.refused ? resolved : done(undefined);
  const acl = aclOn(resolved.inode, kind);
  if (!acl) return canHoldAcl(ctx, resolved) ?? refuse("ENODATA", "file.noAcl", resolved);
  const bytes = encodeAcl(acl);
  ctx.output = { text: nameFromBytes(bytes) };
  return done(bytes.length);
};

/** Each call comes in four forms, which differ in how they name the file. */
function formsOf(operation: Operation) {
  const byPath = (flags: number) => (ctx: Context, path: Path, name: string, value?: string, size?: number) =>
    operation(ctx, () => walk(ctx, C.AT_FDCWD, path, flags), name, value, size);
  return {
    path: byPath(0),
    link: byPath(C.AT_SYMLINK_NOFOLLOW),
    fd: (ctx: Context, fd: number, name: string, value?: string, size?: number) =>
      operation(ctx, () => walkOrFd(ctx, fd, "", C.AT_EMPTY_PATH), name, value, size),
    at(ctx: Context, dirfd: number, path: Path, flags: number, name: string, given?: XattrValue) {
      const find = () => onlyFlags(flags, C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ?? walkOrFd(ctx, dirfd, path, flags);
      return operation(ctx, find, name, given?.value, given?.size);
    },
  };
}

export const set = formsOf(setAcl);
export const get = formsOf(getAcl);
