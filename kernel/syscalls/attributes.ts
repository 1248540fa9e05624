/** A file's other attributes: its times, its POSIX ACL, and the flags that chattr sets. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, onlyFlags, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { usable } from "../vfs/descriptors.ts";
import { supports } from "../vfs/directories.ts";
import { typeFact } from "../decide/evidence.ts";
import { stampChanged } from "../vfs/inodes.ts";
import { nameToBytes } from "../abi/filename.ts";
import {
  isSpecial,
  lacksAttribute,
  mayAccess,
  mayAlter,
  mayWriteMount,
  mustOwn,
  needsCapability,
  ownsOrMayAct,
} from "../vfs/permissions.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import type { Inode, Time } from "../state/state.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { changeMode } from "./chmod.ts";
import { setCloseOnExec } from "./descriptors.ts";
import { cloneFile } from "./io.ts";

/** The access time and the modification time. */
export type NewTimes = readonly [NewTime, NewTime];
type NewTime = Time | "now" | "omit" | "invalid";

const NOW: NewTimes = ["now", "now"];

function placeOfFd(ctx: Context, fd: number): ResolvedPath | Refusal {
  const handle = usable(ctx, fd);
  return handle.refused ? handle : handle.place;
}

export const utimes = (ctx: Context, path: Path, times?: NewTimes): Decision =>
  utimensat(ctx, C.AT_FDCWD, path, times, 0);

/** A NULL path means the descriptor itself. Mirrors do_utimes. */
export function utimensat(ctx: Context, dirfd: number, path: Path, times: NewTimes = NOW, flags = 0): Decision {
  if (times.every((time) => time === "omit")) return OK;
  const place = path === 0 && dirfd !== C.AT_FDCWD
    ? onlyFlags(flags, 0) ?? placeOfFd(ctx, dirfd)
    : onlyFlags(flags, C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  if (place.refused) return place;
  if (times.includes("invalid")) return invalid();
  const touching = times.every((time) => time === "now");
  const refusal = mayWriteMount(ctx, place) ??
    (touching ? mayTouch(ctx, place) : mayAlter(ctx, place) ?? mustOwn(ctx, place));
  if (refusal) return refusal;
  const { id, times: old } = place.inode, now = ctx.meta.time;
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
function mayTouch(ctx: Context, place: ResolvedPath): Refusal | undefined {
  return lacksAttribute(ctx, place, C.FS_IMMUTABLE_FL) ??
    (ctx.askEither("owner", place, 0, ownsOrMayAct(ctx.credentials, place.inode), true)
      ? undefined
      : mayAccess(ctx, place, C.W_OK));
}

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
  const place = find();
  if (place.refused) return place;
  const { inode } = place, acl = withAcl(inode, kind, size > (kind === "access" ? PLAIN_ACL_SIZE : 0));
  if (acl !== inode.acl) ctx.emit("inode.acl", inode.id, acl);
  if (kind === "default" || size === 0) {
    return mayWriteMount(ctx, place) ?? mayAlter(ctx, place) ?? mustOwn(ctx, place) ?? OK;
  }
  const bits = modeOfAcl(value, size);
  return changeMode(ctx, place, bits === undefined ? undefined : ((inode.mode ?? 0) & 0o7000) | bits);
}

export const setxattr = (ctx: Context, path: Path, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => walk(ctx, C.AT_FDCWD, path), name, value, size);

export const lsetxattr = (ctx: Context, path: Path, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => walk(ctx, C.AT_FDCWD, path, C.AT_SYMLINK_NOFOLLOW), name, value, size);

export const fsetxattr = (ctx: Context, fd: number, name: string, value = "", size = 0): Decision =>
  setAcl(ctx, () => placeOfFd(ctx, fd), name, value, size);

/** Only that an ACL is there matters, which a recording then learns. */
function getAcl(ctx: Context, find: () => ResolvedPath | Refusal, name: string): Decision {
  if (!ctx.external.buffers || !ACL_KINDS.has(name)) return OUTSIDE;
  const place = find();
  return place.refused ? place : done(undefined);
}

export const getxattr = (ctx: Context, path: Path, name: string): Decision =>
  getAcl(ctx, () => walk(ctx, C.AT_FDCWD, path), name);

export const lgetxattr = (ctx: Context, path: Path, name: string): Decision =>
  getAcl(ctx, () => walk(ctx, C.AT_FDCWD, path, C.AT_SYMLINK_NOFOLLOW), name);

export const fgetxattr = (ctx: Context, fd: number, name: string): Decision =>
  getAcl(ctx, () => placeOfFd(ctx, fd), name);

const PROTECTIONS = C.FS_IMMUTABLE_FL | C.FS_APPEND_FL | C.FS_NOUNLINK_FL;

function hasAttributes(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (isSpecial(place.inode)) return refuse("ENOTTY", "file.wrongType", place, () => [typeFact(ctx, place)]);
}

/** Mirrors vfs_fileattr_set. */
function setAttributes(ctx: Context, place: ResolvedPath, attributes: number): Decision {
  const { inode } = place, toggled = ((inode.attributes ?? 0) ^ attributes) & PROTECTIONS;
  const refusal = mayWriteMount(ctx, place) ?? hasAttributes(ctx, place) ?? mustOwn(ctx, place) ??
    (toggled ? needsCapability(ctx, "CAP_LINUX_IMMUTABLE") : undefined);
  if (refusal) return refusal;
  if (attributes !== inode.attributes) ctx.emit("inode.attributes", inode.id, attributes);
  stampChanged(ctx, inode);
  return OK;
}

const REQUESTS: ReadonlySet<number> = new Set(Object.values(C.IOCTL));

export function ioctl(ctx: Context, fd: number, request: number, argument = 0): Decision {
  if (!REQUESTS.has(request)) return OUTSIDE;
  const handle = usable(ctx, fd);
  if (handle.refused) return handle;
  const aboutAttributes = request === C.IOCTL.FS_IOC_GETFLAGS || request === C.IOCTL.FS_IOC_SETFLAGS;
  const refusal = aboutAttributes ? supports(ctx, handle.place, "attributes", "ENOTTY") : undefined;
  if (refusal) return refusal;
  switch (request) {
    case C.IOCTL.FS_IOC_GETFLAGS:
      ctx.output = { numbers: [handle.place.inode.attributes ?? 0] };
      return hasAttributes(ctx, handle.place) ?? OK;
    case C.IOCTL.FS_IOC_SETFLAGS:
      return setAttributes(ctx, handle.place, argument);
    case C.IOCTL.FICLONE:
      return cloneFile(ctx, handle, argument);
    default:
      return setCloseOnExec(ctx, handle, request === C.IOCTL.FIOCLEX);
  }
}
