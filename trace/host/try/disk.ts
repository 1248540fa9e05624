/** Reading the real disk, with names as bytes. A function that fails gives minus the errno. */

import * as C from "../../../kernel/mod.ts";
import { type FileType, nameFromBytes } from "../../../kernel/mod.ts";
import { checked, cString, getWord, libc, stringAt, syscall, viewOf } from "./libc.ts";

/** Nanoseconds since 1970. */
export type ExactTimes = Record<"atime" | "mtime" | "ctime" | "btime", bigint>;

export interface DiskStat extends ExactTimes {
  type: FileType;
  mode: number;
  uid: number;
  gid: number;
  links: number;
  size: number;
  blocks: number;
  blockSize: number;
  inode: bigint;
  /** Device numbers, as `stat` encodes them. */
  device: number;
  rdev: number;
  mount: number;
  attributes: number;
}

export interface DiskEntry {
  name: string;
  inode: bigint;
  /** A `DT_*` value. */
  type: number;
}

export const deviceNumber = (major: number, minor: number): number =>
  (minor & 0xff) + major * 0x100 + (minor >>> 8) * 0x100000;
export const majorOf = (device: number): number => device >>> 8 & 0xfff;
export const minorOf = (device: number): number => device & 0xff | device >>> 20 << 8;

/** The basic fields, the time of birth and the mount's id. */
export const STATX_FIELDS = 0x1fff;

const buffer = new Uint8Array(new ArrayBuffer(64 * 1024)), view = viewOf(buffer);

const u32 = (at: number): number => view.getUint32(at, true);
const timeAt = (at: number): bigint => view.getBigInt64(at, true) * 1_000_000_000n + BigInt(u32(at + 8));

export function stat(path: string, { follow = false } = {}): DiskStat | number {
  const flags = C.AT_NO_AUTOMOUNT | (follow ? 0 : C.AT_SYMLINK_NOFOLLOW);
  const result = checked(libc.statx(C.AT_FDCWD, cString(path), flags, STATX_FIELDS, buffer));
  if (result < 0) return result;
  const mode = view.getUint16(28, true);
  return {
    type: C.typeOfMode(mode) ?? "anonymous",
    mode: mode & 0o7777,
    uid: u32(20),
    gid: u32(24),
    links: u32(16),
    size: getWord(view, 40),
    blocks: getWord(view, 48),
    blockSize: u32(4),
    inode: view.getBigUint64(32, true),
    device: deviceNumber(u32(136), u32(140)),
    rdev: deviceNumber(u32(128), u32(132)),
    mount: getWord(view, 144),
    attributes: u32(8) & (C.FS_IMMUTABLE_FL | C.FS_APPEND_FL),
    atime: timeAt(64),
    btime: timeAt(80),
    ctime: timeAt(96),
    mtime: timeAt(112),
  };
}

/** What a path leads to, if anything. */
export function statIfThere(path: string): DiskStat | undefined {
  const found = stat(path, { follow: true });
  return typeof found === "number" ? undefined : found;
}

export const isSameFile = (a: DiskStat | undefined, b: DiskStat | undefined): boolean =>
  a !== undefined && a.inode === b?.inode && a.device === b.device;

export function readLink(path: string): string | undefined {
  const length = syscall("readlink", path, buffer, buffer.length);
  return length < 0 ? undefined : nameFromBytes(buffer.subarray(0, length));
}

export function withOpen<Result>(path: string, flags: number, use: (fd: number) => Result): Result | number {
  const fd = syscall("open", path, flags | C.O_CLOEXEC | C.O_NOCTTY, 0o700);
  if (fd < 0) return fd;
  try {
    return use(fd);
  } finally {
    syscall("close", fd);
  }
}

/** In the disk's order, without `.` and `..`. */
export function list(path: string): DiskEntry[] | number {
  return withOpen(path, C.O_DIRECTORY, (fd) => {
    const entries: DiskEntry[] = [];
    for (let length; (length = syscall("getdents64", fd, buffer, buffer.length)) > 0;) {
      for (let at = 0; at < length; at += view.getUint16(at + 16, true)) {
        const name = stringAt(buffer, at + 19, length)!;
        if (name !== "." && name !== "..") {
          entries.push({ name, inode: view.getBigUint64(at, true), type: buffer[at + 18] });
        }
      }
    }
    return entries;
  });
}

/** Hands over a file's bytes a piece at a time. */
export function readPieces(path: string, take: (piece: Uint8Array<ArrayBuffer>) => void): number {
  return withOpen(path, C.O_RDONLY, (fd) => {
    let count: number;
    while ((count = syscall("read", fd, buffer, buffer.length)) > 0) take(buffer.subarray(0, count));
    return count;
  });
}

/** For the files of /proc. Empty if it cannot be read. */
export function readText(path: string): string {
  let text = "";
  readPieces(path, (piece) => text += nameFromBytes(piece));
  return text;
}

export function readAt(path: string, offset: number, length: number): Uint8Array | undefined {
  const count = withOpen(path, C.O_RDONLY, (fd) => syscall("pread64", fd, buffer, length, offset));
  return count < 0 ? undefined : buffer.slice(0, count);
}

export function copyFile(from: string, to: string): number {
  return withOpen(from, C.O_RDONLY, (source) =>
    withOpen(to, C.O_WRONLY | C.O_CREAT | C.O_EXCL, (sink) => {
      let count: number;
      do count = syscall("sendfile", sink, source, 0, 2 ** 30); while (count > 0);
      return count;
    }));
}

export function extendedAttributes(path: string): Map<string, Uint8Array> | undefined {
  const length = checked(libc.llistxattr(cString(path), buffer, BigInt(buffer.length)));
  if (length <= 0) return undefined;
  const names = nameFromBytes(buffer.subarray(0, length - 1)).split("\0");
  return new Map(names.map((name) => {
    return [name, buffer.slice(0, Math.max(0, syscall("lgetxattr", path, name, buffer, buffer.length)))];
  }));
}

/** What the real kernel says of a thread's descriptor. */
export const fdPath = (tid: number, fd: number): string => `/proc/${tid}/fd/${fd}`;

export const fdStat = (tid: number, fd: number): DiskStat | undefined => statIfThere(fdPath(tid, fd));

/** A number from /proc/TID/fdinfo, such as `pos` or `flags`. */
export function fdInfo(tid: number, fd: number, field: string): number | undefined {
  const text = new RegExp(`^${field}:\\s*(-?\\d+)`, "m").exec(readText(`/proc/${tid}/fdinfo/${fd}`))?.[1];
  return text === undefined ? undefined : parseInt(text, field === "flags" ? 8 : 10);
}

export const isMemoryFile = (tid: number, fd: number): boolean =>
  readLink(fdPath(tid, fd))?.startsWith("/memfd:") === true && fdStat(tid, fd)?.links === 0;
