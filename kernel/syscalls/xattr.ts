/** setxattr, getxattr and removexattr, as far as they concern POSIX ACLs. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, OUTSIDE, type Refusal } from "../decide/decision.ts";
import { nameToBytes } from "../abi/filename.ts";
import { mayAlter, mayWriteMount, mustOwn } from "../vfs/permissions.ts";
import type { Inode } from "../state/state.ts";
import { type Path, walk } from "../vfs/walk.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { changeMode } from "../vfs/setattr.ts";
import { resolveFd } from "../vfs/descriptors.ts";

export const ACL_KINDS: ReadonlyMap<string, "access" | "default"> = new Map([
  ["system.posix_acl_access", "access"],
  ["system.posix_acl_default", "default"],
]);

/** A header and the three entries that a mode can hold. */
export const PLAIN_ACL_SIZE = 28;
const OWNER = 1, GROUP = 4, MASK = 16, OTHERS = 32;

export function withAcl({ acl }: Inode, kind: "access" | "default", present: boolean): Inode["acl"] {
  const other = acl === "both" ? (kind === "access" ? "default" : "access") : acl === kind ? undefined : acl;
  return present ? (other ? "both" : kind) : other;
}

/** The nine bits that an ACL stands for, unless strace cut it short. Mirrors posix_acl_equiv_mode. */
function modeOfAcl(value: string, size: number): number | undefined {
  const bytes = nameToBytes(value), granted = new Map<number, number>();
  if (bytes.length < size) return undefined;
  for (let at = 4; at + 8 <= size; at += 8) granted.set(bytes[at], bytes[at + 2] & 7);
  return (granted.get(OWNER) ?? 0) << 6 | (granted.get(MASK) ?? granted.get(GROUP) ?? 0) << 3 |
    (granted.get(OTHERS) ?? 0);
}

/** Only the two ACL attributes are modelled. A size of 0 removes one. */
function setAcl(ctx: Context, find: () => ResolvedPath | Refusal, name: string, value: string, size: number): Decision {
  const kind = ACL_KINDS.get(name);
  if (!kind) return OUTSIDE;
  const resolved = find();
  if (resolved.refused) return resolved;
  const { inode } = resolved, acl = withAcl(inode, kind, size > (kind === "access" ? PLAIN_ACL_SIZE : 0));
  if (acl !== inode.acl) ctx.emit("inode.acl", inode.id, acl);
  if (kind === "default" || size === 0) {
    return mayWriteMount(ctx, resolved) ?? mayAlter(ctx, resolved) ?? mustOwn(ctx, resolved) ?? OK;
  }
  const bits = modeOfAcl(value, size);
  return changeMode(ctx, resolved, bits === undefined ? undefined : ((inode.mode ?? 0) & 0o7000) | bits);
}

export const setxattr = (ctx: Context, path: Path, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => walk(ctx, C.AT_FDCWD, path), name, value, size);

export const lsetxattr = (ctx: Context, path: Path, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => walk(ctx, C.AT_FDCWD, path, C.AT_SYMLINK_NOFOLLOW), name, value, size);

export const fsetxattr = (ctx: Context, fd: number, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => resolveFd(ctx, fd), name, value, size);

/** Only that an ACL is there matters, which a recording then learns. */
function getAcl(ctx: Context, find: () => ResolvedPath | Refusal, name: string): Decision {
  if (!ctx.external.buffers || !ACL_KINDS.has(name)) return OUTSIDE;
  const resolved = find();
  return resolved.refused ? resolved : done(undefined);
}

export const getxattr = (ctx: Context, path: Path, name: string): Decision =>
  getAcl(ctx, () => walk(ctx, C.AT_FDCWD, path), name);

export const lgetxattr = (ctx: Context, path: Path, name: string): Decision =>
  getAcl(ctx, () => walk(ctx, C.AT_FDCWD, path, C.AT_SYMLINK_NOFOLLOW), name);

export const fgetxattr = (ctx: Context, fd: number, name: string): Decision =>
  getAcl(ctx, () => resolveFd(ctx, fd), name);
