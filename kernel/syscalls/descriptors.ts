/** close, dup, fcntl, pipe, and any other call that makes a descriptor. */

import { INTERNAL_MOUNT } from "../state/boot.ts";
import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, onlyFlags, OUTSIDE, refuse } from "../decide/decision.ts";
import {
  closeFd,
  fdget,
  fdgetRaw,
  type Handle,
  install,
  nextFd,
  openFile,
  setCloseOnExec,
  sweepTable,
} from "../vfs/descriptors.ts";
import { lacksAttribute, mustOwn } from "../vfs/permissions.ts";
import type { FileType, Id } from "../state/state.ts";
import { anonymousFile, internalInode, type Purpose } from "../vfs/create.ts";
import { createBuffer } from "../ipc/buffers.ts";
import { pipeSize } from "../ipc/pipes.ts";
import { type RecordLock, setLock } from "./locks.ts";
import { isPipeOrSocket } from "../vfs/file-types.ts";

const { F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL } = C.FCNTL;
const SETTABLE = C.O_APPEND | C.O_NONBLOCK | C.O_NOATIME | C.FLAG_GROUPS.open.O_DIRECT;

export function close(ctx: Context, fd: number): Decision {
  const handle = fdgetRaw(ctx, fd);
  if (handle.refused) return handle;
  ctx.subject = handle.resolved;
  closeFd(ctx, fd);
  return OK;
}

export function closeRange(ctx: Context, first: number, last: number, flags: number): Decision {
  const { CLOSE_RANGE_CLOEXEC, CLOSE_RANGE_UNSHARE } = C.CLOSE_RANGE;
  const refusal = onlyFlags(flags, CLOSE_RANGE_CLOEXEC | CLOSE_RANGE_UNSHARE);
  if (refusal || first >>> 0 > last >>> 0) return refusal ?? invalid();
  sweepTable(ctx, { unshare: (flags & CLOSE_RANGE_UNSHARE) !== 0 }, (fd, descriptor) => {
    if (fd < first >>> 0 || fd > last >>> 0) return descriptor;
    return flags & CLOSE_RANGE_CLOEXEC ? { ...descriptor, closeOnExec: true } : undefined;
  });
  return OK;
}

export const dup = (ctx: Context, fd: number): Decision => fcntl(ctx, fd, F_DUPFD, 0);

export function dup2(ctx: Context, oldFd: number, newFd: number): Decision {
  if (oldFd !== newFd) return dup3(ctx, oldFd, newFd, 0);
  const handle = fdgetRaw(ctx, oldFd);
  return handle.refused ? handle : done(newFd);
}

export function dup3(ctx: Context, oldFd: number, newFd: number, flags: number): Decision {
  if (flags & ~C.O_CLOEXEC || oldFd === newFd) return invalid();
  const handle = newFd < 0 ? refuse("EBADF", "fd.closed") : fdgetRaw(ctx, oldFd);
  return handle.refused ? handle : done(install(ctx, newFd, handle.file.id, flags !== 0));
}

/** Mirrors setfl. */
function setStatus(ctx: Context, { file: { id, flags }, resolved }: Handle, wanted: number): Decision {
  if (flags === undefined) return OK;
  const refusal = ((flags ^ wanted) & C.O_APPEND ? lacksAttribute(ctx, resolved, C.FS_APPEND_FL) : undefined) ??
    (wanted & ~flags & C.O_NOATIME ? mustOwn(ctx, resolved) : undefined);
  if (refusal) return refusal;
  ctx.emit("file.flags", id, (flags & ~SETTABLE) | (wanted & SETTABLE));
  return OK;
}

const LOCKING: readonly number[] = [C.FCNTL.F_SETLK, C.FCNTL.F_SETLKW, C.FCNTL.F_OFD_SETLK, C.FCNTL.F_OFD_SETLKW];

/** Asking about locks, leases and seals are outside the model. */
export function fcntl(ctx: Context, fd: number, command: number, given: number | RecordLock = 0): Decision {
  if (LOCKING.includes(command)) return setLock(ctx, fd, command, given);
  const argument = typeof given === "number" ? given : 0;
  const handle = command === F_SETFL ? fdget(ctx, fd) : fdgetRaw(ctx, fd);
  if (handle.refused) return handle;
  const { descriptor: { closeOnExec }, file: { id, flags } } = handle;
  switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
      return argument < 0 ? invalid() : done(install(ctx, nextFd(ctx, argument), id, command === F_DUPFD_CLOEXEC));
    case F_GETFD:
      return done(closeOnExec === undefined ? undefined : Number(closeOnExec));
    case F_SETFD:
      return setCloseOnExec(ctx, handle, (argument & C.FD_CLOEXEC) !== 0);
    case F_GETFL:
      return done(
        flags === undefined || flags & C.O_PATH || isPipeOrSocket(handle.resolved.inode)
          ? flags
          : flags | C.O_LARGEFILE,
      );
    case F_SETFL:
      return setStatus(ctx, handle, argument);
    case C.FCNTL.F_GETPIPE_SZ:
      return pipeSize(ctx, handle);
    case C.FCNTL.F_SETPIPE_SZ:
      return pipeSize(ctx, handle, argument);
    default:
      return OUTSIDE;
  }
}

export function openPair(ctx: Context, inodes: [Id, Id], modes: [number, number], flags: number): Decision {
  const first = nextFd(ctx), numbers = [first, nextFd(ctx, first + 1, 1)];
  numbers.forEach((fd, end) => {
    const facts = { mount: INTERNAL_MOUNT, inode: inodes[end], flags: modes[end] | (flags & C.O_NONBLOCK) };
    openFile(ctx, facts, (flags & C.O_CLOEXEC) !== 0, fd);
  });
  ctx.output = { numbers };
  return OK;
}

export function pipe2(ctx: Context, flags: number): Decision {
  const refusal = onlyFlags(flags, C.O_CLOEXEC | C.O_NONBLOCK | C.FLAG_GROUPS.open.O_DIRECT);
  if (refusal) return refusal;
  const inode = internalInode(ctx, "fifo", 0o600);
  createBuffer(ctx, inode);
  return openPair(ctx, [inode, inode], [C.O_RDONLY, C.O_WRONLY], flags);
}

/** A call of which the model knows only that it takes a descriptor's number. */
export const makesDescriptor = (
  type: FileType,
  mode: number,
  { alwaysCloseOnExec = false, subtype }: Purpose & { alwaysCloseOnExec?: boolean } = {},
) =>
(ctx: Context, closeOnExec = false): Decision =>
  done(openFile(ctx, anonymousFile(ctx, type, mode, subtype && { subtype }), closeOnExec || alwaysCloseOnExec));
