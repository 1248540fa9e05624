/** Reading and writing. The model follows sizes and offsets, never contents. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, type Done, done, invalid, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { fdget, forReading, forWriting, type Handle, mustBeOpenFor } from "../vfs/descriptors.ts";
import { mustShareMount } from "../vfs/directories.ts";
import { modifyContent } from "../vfs/inodes.ts";
import { hasBits, pick, plus } from "../state/maybe.ts";
import { byteLength } from "../abi/filename.ts";
import { mustBeOnServer } from "../fs/nfs.ts";
import { isSpecial, lacksAttribute, mayAccessOnServer } from "../vfs/permissions.ts";
import { mustNotBeSwap } from "../vfs/holders.ts";
import { entriesOf } from "../vfs/path.ts";
import { allocate, bytesThatFit, costOfBytes, hasRoom } from "../fs/quota.ts";
import { mustBeDirectory, mustNotBeDirectory } from "../vfs/file-types.ts";
import { readBuffer, writeBuffer, writeSome } from "../ipc/buffers.ts";
import { mustBeConnected } from "./sockets.ts";
import { mayGrowTo, softLimit } from "../task/limits.ts";

/** Stands for the open file's own offset where a call takes a position. */
const CURRENT = -1;

const bufferOf = ({ state }: Context, { file }: Handle) => state.buffers.get(file.inode);

function mustBeSeekable({ resolved }: Handle): Refusal | undefined {
  const { type } = resolved.inode;
  if (type === "fifo" || type === "socket") return refuse("ESPIPE", "pipe.seek", resolved);
}

function positioned(ctx: Context, fd: number, position: number): Refusal | undefined {
  const handle = position < 0 ? invalid() : fdget(ctx, fd);
  return handle.refused ? handle : mustBeSeekable(handle);
}

function seekTo(ctx: Context, { file }: Handle, offset: number | undefined): void {
  if (offset !== file.offset) ctx.emit("file.offset", file.id, offset);
}

/** How many of the wanted bytes there are to read. */
function available(ctx: Context, { file, resolved: { inode } }: Handle, wanted: number, position: number): number {
  const start = position === CURRENT ? file.offset ?? 0 : position;
  return ctx.observed.count ?? Math.max(0, Math.min(wanted, (inode.size ?? 0) - start));
}

function advanceOffset(ctx: Context, handle: Handle, count: number, position: number): void {
  if (position === CURRENT && !isSpecial(handle.resolved.inode)) seekTo(ctx, handle, plus(handle.file.offset, count));
}

/** Writes as many of the bytes as there is room for. */
function writeBytes(ctx: Context, handle: Handle, wanted: number, position: number, append?: boolean): Done | Refusal {
  const { file, resolved } = handle, { inode } = resolved;
  if (wanted === 0 || isSpecial(inode)) return mustNotBeSwap(ctx, resolved) ?? done(wanted);
  const appending = append ?? hasBits(file.flags, C.O_APPEND);
  const start = pick(appending, inode.size, position === CURRENT ? file.offset : position);
  const refusal = mustBeOnServer(ctx, resolved) ?? mayAccessOnServer(ctx, resolved, C.W_OK) ??
    mustNotBeSwap(ctx, resolved) ?? mayGrowTo(ctx, (start ?? 0) + 1);
  if (refusal) return refusal;
  const full = hasRoom(ctx, resolved, costOfBytes(resolved, start, 1), inode.uid);
  if (full) {
    // Linux takes the set-id bits and sets the time before it looks for room.
    modifyContent(ctx, inode, inode.size);
    return { ...full, keepsChanges: true };
  }
  const allowed = Math.min(wanted, softLimit(ctx, "RLIMIT_FSIZE") - (start ?? 0));
  const count = ctx.observed.count ?? bytesThatFit(ctx, resolved, start, allowed), end = plus(start, count);
  allocate(ctx, resolved, start, count);
  modifyContent(ctx, inode, end === undefined || inode.size === undefined ? undefined : Math.max(end, inode.size));
  if (position === CURRENT) seekTo(ctx, handle, end);
  return done(count);
}

export function read(ctx: Context, fd: number, count: number, position = CURRENT): Decision {
  const handle = forReading(ctx, fd);
  if (handle.refused) return handle;
  const { inode } = handle.resolved;
  // Only what is known to be a directory is refused: asking would make a guess of every read.
  if (inode.type === "directory") return mustNotBeDirectory(ctx, handle.resolved) ?? done(undefined);
  const buffer = bufferOf(ctx, handle);
  if (buffer) return readBuffer(ctx, handle, buffer, count);
  const refusal = mustBeConnected(ctx, handle, "EINVAL") ?? mustBeOnServer(ctx, handle.resolved) ??
    mayAccessOnServer(ctx, handle.resolved, C.R_OK);
  if (refusal) return refusal;
  const taken = available(ctx, handle, count, position);
  advanceOffset(ctx, handle, taken, position);
  return done(taken);
}

export const pread = (ctx: Context, fd: number, count: number, position: number): Decision =>
  positioned(ctx, fd, position) ?? read(ctx, fd, count, position);

export const preadv2 = (ctx: Context, fd: number, count: number, position: number): Decision =>
  position === CURRENT ? read(ctx, fd, count) : pread(ctx, fd, count, position);

export function write(ctx: Context, fd: number, count: number, position = CURRENT, append?: boolean): Decision {
  const handle = forWriting(ctx, fd);
  if (handle.refused) return handle;
  const buffer = bufferOf(ctx, handle);
  if (buffer) return writeBuffer(ctx, handle, buffer, count);
  return mustBeConnected(ctx, handle, "EPIPE") ??
    writeBytes(ctx, handle, ctx.observed.count ?? count, position, append);
}

export const pwrite = (ctx: Context, fd: number, count: number, position: number): Decision =>
  positioned(ctx, fd, position) ?? write(ctx, fd, count, position);

export function pwritev2(ctx: Context, fd: number, count: number, position: number, flags: number): Decision {
  const { RWF_APPEND, RWF_NOAPPEND } = C.FLAG_GROUPS.write;
  const append = flags & (RWF_APPEND | RWF_NOAPPEND) ? !(flags & RWF_NOAPPEND) : undefined;
  return (position === CURRENT ? undefined : positioned(ctx, fd, position)) ?? write(ctx, fd, count, position, append);
}

export function lseek(ctx: Context, fd: number, offset: number, whence: number): Decision {
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  const { SEEK_DATA, SEEK_HOLE } = C.CHOICE_GROUPS.whence, { file, resolved: { inode } } = handle;
  const refusal = whence < 0 || whence > SEEK_HOLE ? invalid() : mustBeSeekable(handle);
  if (refusal) return refusal;
  // A real directory's end is its file system's business. An emulated one has none, as on tmpfs.
  if (inode.type === "directory" && whence >= C.SEEK_END && !ctx.external.fileSystems) return invalid();
  // Where holes lie is not modelled: an emulated file is all data.
  if (whence >= SEEK_DATA && !ctx.external.contents && offset >= (inode.size ?? 0)) {
    return refuse("ENXIO", "argument.invalid");
  }
  const base = whence === C.SEEK_CUR ? file.offset : whence === C.SEEK_END ? inode.size : 0;
  const target = ctx.observed.offset ?? (whence === SEEK_HOLE ? inode.size : plus(base, offset));
  if (target !== undefined && target < 0) return invalid();
  seekTo(ctx, handle, target);
  return done(target);
}

/** lseek on a 32-bit system, which gives the new offset through a pointer. */
export function llseek(ctx: Context, fd: number, offset: number, whence: number): Decision {
  const decision = lseek(ctx, fd, offset, whence);
  if (decision.outcome !== "done") return decision;
  ctx.output = { numbers: [decision.ret ?? undefined] };
  return done(0);
}

/** splice and copy_file_range. A position that is not given is the file's own offset. */
export function transfer(
  ctx: Context,
  inFd: number,
  inPosition: number | undefined,
  outFd: number,
  outPosition: number | undefined,
  count: number,
): Decision {
  const source = forReading(ctx, inFd);
  if (source.refused) return source;
  const sink = forWriting(ctx, outFd);
  if (sink.refused) return sink;
  const from = bufferOf(ctx, source), to = bufferOf(ctx, sink);
  const wanted = ctx.external.contents
    ? ctx.observed.count ?? count
    : from
    ? Math.min(count, from.written - from.read)
    : available(ctx, source, count, inPosition ?? CURRENT);
  if (from && wanted === 0) return readBuffer(ctx, source, from, count);
  // What does not fit stays in the source, so the call gives a short count where a write would wait.
  const moved = to ? writeSome(ctx, sink, to, wanted) : writeBytes(ctx, sink, wanted, outPosition ?? CURRENT);
  if (moved.outcome !== "done") return moved;
  if (from) return readBuffer(ctx, source, from, moved.ret!);
  advanceOffset(ctx, source, moved.ret!, inPosition ?? CURRENT);
  return moved;
}

/** Some real kernels and file systems do copy from one to another. */
function mustShareFileSystem(ctx: Context, source: Handle, sink: Handle): Refusal | undefined {
  const apart = !ctx.external.fileSystems && source.resolved.inode.fs !== sink.resolved.inode.fs;
  return apart ? mustShareMount(ctx, source.resolved, sink.resolved) : undefined;
}

export const copyFileRange: typeof transfer = (ctx, inFd, inPosition, outFd, outPosition, count) => {
  const source = fdget(ctx, inFd), sink = source.refused ? source : fdget(ctx, outFd);
  if (source.refused || sink.refused) return sink as Refusal;
  const directory = [source, sink].find(({ resolved }) => resolved.inode.type === "directory");
  if (directory) return mustNotBeDirectory(ctx, directory.resolved) ?? OUTSIDE;
  if (isSpecial(source.resolved.inode) || isSpecial(sink.resolved.inode)) return refuse("EINVAL", "file.wrongType");
  const refusal = mustBeOpenFor(ctx, source, "reading", C.opensForReading) ??
    mustBeOpenFor(ctx, sink, "writing", C.opensForWriting) ??
    (hasBits(sink.file.flags, C.O_APPEND) ? refuse("EBADF", "fd.mode", sink.resolved) : undefined) ??
    mustShareFileSystem(ctx, source, sink) ??
    lacksAttribute(ctx, sink.resolved, C.FS_IMMUTABLE_FL) ?? mustNotBeSwap(ctx, source.resolved) ??
    mustNotBeSwap(ctx, sink.resolved);
  if (refusal) return refusal;
  const distance = Math.abs((inPosition ?? source.file.offset ?? NaN) - (outPosition ?? sink.file.offset ?? NaN));
  const overlaps = source.file.inode === sink.file.inode &&
    distance < available(ctx, source, count, inPosition ?? CURRENT);
  return overlaps ? invalid() : transfer(ctx, inFd, inPosition, outFd, outPosition, count);
};

export const recordLength = (name: string): number => (byteLength(name) + 27) & ~7;

/** An emulated directory lists its names in sorted order; its offset counts those already given. */
export function getdents(ctx: Context, fd: number, size: number): Decision {
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  const { file, resolved } = handle, refusal = mustBeDirectory(ctx, resolved);
  if (refusal) return refusal;
  if (resolved.inode.links === 0) return refuse("ENOENT", "directory.removed", resolved);
  if (ctx.external.buffers) return done(undefined);
  const all = [".", "..", ...Array.from(entriesOf(ctx.state, resolved.inode), ([name]) => name).sort()].slice(
    file.offset,
  );
  let used = 0, count = 0;
  while (count < all.length && used + recordLength(all[count]) <= size) used += recordLength(all[count++]);
  if (count === 0 && all.length > 0) return refuse("EINVAL", "argument.buffer");
  ctx.output = { names: all.slice(0, count) };
  seekTo(ctx, handle, plus(file.offset, count));
  return done(used);
}
