/**
 * Reading and writing whatever has a buffer: a pipe, a FIFO, a connected socket or an eventfd. Where a real kernel keeps
 * the bytes, the model only counts those that it moved.
 */

import { O_NONBLOCK, opensForReading, opensForWriting } from "../abi/constants.ts";
import { MSG_DONTWAIT, MSG_NOSIGNAL, MSG_PEEK, POLLERR, POLLHUP, POLLIN, POLLOUT } from "../abi/ipc.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, refuse, sleep } from "../decide/decision.ts";
import type { Buffer } from "../state/buffers.ts";
import { hasBits } from "../state/maybe.ts";
import { type Id, type OpenFile, type Sleep, stampOf, type State } from "../state/state.ts";
import type { Handle } from "../vfs/descriptors.ts";
import { updateMtime } from "../vfs/inodes.ts";
import { mayWriteMount } from "../vfs/permissions.ts";
import { pagesAfterRead, placeInPipe } from "./pipes.ts";

/** Linux's default net.core.wmem_default. A real socket charges each message some overhead too. */
const SOCKET_CAPACITY = 212_992;
const EVENTFD_SIZE = 8;

export const createBuffer = (ctx: Context, inode: Id, outside?: boolean): void =>
  ctx.emit("buffer.created", inode, { written: 0, read: 0, outside: outside || undefined });

export const neverBlocks = ({ file }: Handle, flags = 0): boolean =>
  hasBits(file.flags, O_NONBLOCK) === true || (flags & MSG_DONTWAIT) !== 0;

function sleepOn({ fd, resolved: { inode } }: Handle, kind: "input" | "output", written?: number): Decision {
  const on: Sleep["on"] = inode.type === "fifo" ? "pipe" : inode.type === "socket" ? "socket" : "descriptor";
  return sleep({ state: "S", on, objects: [{ kind, fd, inode: inode.id }], written });
}

/** Bytes that pass prove that a connection is made. */
function confirmConnection(ctx: Context, id: Id): void {
  if (ctx.state.sockets.get(id)?.phase === "connecting") ctx.emit("socket.phase", id, "connected");
}

const isAtEnd = (state: State, { id, noWriter }: Buffer): boolean =>
  !!noWriter || (state.inodes.get(id)?.type === "fifo" && state.inodes.get(id)!.writers === 0);

/** Mirrors pipe_read, unix_stream_read_generic and eventfd_read. */
export function readBuffer(ctx: Context, handle: Handle, buffer: Buffer, count: number, flags = 0): Decision {
  const { resolved } = handle, { id, written, read } = buffer, isCounter = resolved.inode.subtype === "eventfd";
  const isReal = ctx.external.pipes || buffer.outside;
  if (isCounter && count < EVENTFD_SIZE && !isReal) return invalid();
  if (!isReal && written === read && count > 0) {
    if (ctx.state.sockets.get(id)?.reset) {
      ctx.emit("socket.reset", id);
      return { ...refuse("ECONNRESET", "socket.reset", resolved), keepsChanges: true };
    }
    if (isAtEnd(ctx.state, buffer) || buffer.noReader) return done(0);
    return neverBlocks(handle, flags) ? refuse("EAGAIN", "pipe.empty", resolved) : sleepOn(handle, "input");
  }
  const taken = isCounter ? Math.max(0, written - read) : ctx.observed.count ?? Math.min(count, written - read);
  if (taken > 0 && !(flags & MSG_PEEK)) {
    ctx.emit("buffer.read", id, read + taken);
    if (buffer.pages) ctx.emit("buffer.pages", id, pagesAfterRead(buffer, read + taken));
  }
  confirmConnection(ctx, id);
  return done(isCounter ? EVENTFD_SIZE : taken);
}

/** Where the bytes written to an inode go, if the state has that. */
function sinkOf(state: State, id: Id): Buffer | undefined {
  const socket = state.sockets.get(id);
  return state.buffers.get(socket ? socket.peer ?? NaN : id);
}

function isBroken(state: State, id: Id, sink: Buffer | undefined): boolean {
  const inode = state.inodes.get(id)!;
  if (inode.type !== "socket") return inode.type === "fifo" && inode.readers === 0;
  return !sink || !!sink.noReader || !!sink.noWriter;
}

function place(state: State, sink: Buffer, count: number): { count: number; pages?: readonly number[] } {
  const { type } = state.inodes.get(sink.id)!;
  if (type === "fifo") return placeInPipe(sink, count);
  return { count: type === "socket" ? Math.min(count, SOCKET_CAPACITY - (sink.written - sink.read)) : count };
}

/** An eventfd counts its writes, since the model does not follow their values. */
function noteWritten(ctx: Context, { resolved: { inode } }: Handle, sink: Buffer | undefined, count: number): void {
  if (count <= 0) return;
  const socket = ctx.state.sockets.get(inode.id);
  if (socket) ctx.emit("socket.sent", socket.id, (socket.sent ?? 0) + count);
  if (sink) ctx.emit("buffer.written", sink.id, sink.written + (inode.subtype === "eventfd" ? 1 : count));
  confirmConnection(ctx, inode.id);
}

/** A write that blocks places what fits each time that it wakes. Mirrors pipe_write and unix_stream_sendmsg. */
export function writeBuffer(ctx: Context, handle: Handle, own: Buffer, count: number, flags = 0): Decision {
  const { state } = ctx, { resolved } = handle, { inode } = resolved, sink = sinkOf(state, inode.id);
  if (ctx.external.pipes || own.outside) {
    noteWritten(ctx, handle, sink, ctx.observed.count ?? count);
    return done(ctx.observed.count ?? count);
  }
  if (inode.subtype === "eventfd" && count !== EVENTFD_SIZE) return invalid();
  if (count === 0 && inode.type === "fifo") return done(0);
  const before = ctx.task.sleep?.written ?? 0;
  if (isBroken(state, inode.id, sink)) {
    const signal = flags & MSG_NOSIGNAL ? undefined : "SIGPIPE";
    return before ? done(before) : { ...refuse("EPIPE", "pipe.broken", resolved), signal };
  }
  const placed = place(state, sink!, count - before), total = before + placed.count;
  noteWritten(ctx, handle, sink, placed.count);
  if (placed.count > 0 && placed.pages) {
    ctx.emit("buffer.pages", inode.id, placed.pages);
    if (!mayWriteMount(ctx, resolved)) updateMtime(ctx, inode);
  }
  if (total === count) return done(total);
  if (!neverBlocks(handle, flags)) return sleepOn(handle, "output", total);
  return total ? done(total) : refuse("EAGAIN", "pipe.full", resolved);
}

/** Waits only if nothing at all fits. */
export function writeSome(ctx: Context, handle: Handle, own: Buffer, count: number): Decision {
  const decision = writeBuffer(ctx, handle, own, count);
  return decision.outcome === "asleep" && decision.sleep.written ? done(decision.sleep.written) : decision;
}

/** The `POLL*` bits of an emulated file. Mirrors pipe_poll and unix_poll; any other file is always ready. */
export function readiness(state: State, { inode: id, flags = 0, born }: OpenFile): number {
  const buffer = state.buffers.get(id), socket = state.sockets.get(id);
  if (socket?.phase === "listening") return state.backlogs.of(id).size > 0 ? POLLIN : 0;
  if (!buffer) return socket ? POLLOUT | POLLHUP : state.inodes.get(id)!.subtype ? 0 : POLLIN | POLLOUT;
  const sink = sinkOf(state, id),
    hasInput = buffer.written > buffer.read,
    isEnded = buffer.noWriter || (socket && buffer.noReader);
  const hasRoom = !sink || place(state, sink, 4096).count > 0, isShut = isBroken(state, id, sink);
  if (socket) {
    const input = hasInput || isEnded ? POLLIN : 0;
    return input | (hasRoom ? POLLOUT : 0) | (isEnded && isShut ? POLLHUP : 0) | (socket.reset ? POLLERR : 0);
  }
  // A FIFO hangs up only on a reader that has had a writer.
  const asReader = (hasInput ? POLLIN : 0) | (isEnded && stampOf(buffer, "noWriter") > born ? POLLHUP : 0);
  const asWriter = (hasRoom ? POLLOUT : 0) | (isShut ? POLLERR : 0);
  return (opensForReading(flags) ? asReader : 0) | (opensForWriting(flags) ? asWriter : 0);
}
