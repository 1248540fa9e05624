/**
 * Unix and TCP sockets. As in Linux, a connect makes the server's end at once, and that waits in the listener's backlog
 * until it is accepted. Of other sockets, and of other hosts, the model keeps only the addresses.
 */

import { AT_FDCWD, O_RDWR, W_OK } from "../abi/constants.ts";
import { toAccess } from "../abi/access.ts";
import * as I from "../abi/ipc.ts";
import type { Context } from "../decide/context.ts";
import {
  type Decision,
  done,
  invalid,
  OK,
  onlyFlags,
  OUTSIDE,
  type Refusal,
  refuse,
  sleep,
} from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { createBuffer, neverBlocks, readBuffer, writeBuffer } from "../ipc/buffers.ts";
import { addressKey, addressText, isLocal, listenerAt, rivalsOf, socketsAt } from "../ipc/sockets.ts";
import { partiesOn } from "../ipc/waits.ts";
import { INTERNAL_MOUNT } from "../state/boot.ts";
import type { Fact } from "../state/evidence.ts";
import type { Address, Socket, SocketFacts } from "../state/sockets.ts";
import { type Id, need, stampOf, type State } from "../state/state.ts";
import { internalInode } from "../vfs/create.ts";
import { fdget, fileOf, type Handle, openFile } from "../vfs/descriptors.ts";
import { mayAccess } from "../vfs/permissions.ts";
import { walk } from "../vfs/walk.ts";
import { openPair } from "./descriptors.ts";
import { mknod } from "./mknod.ts";

/** A string is the path of a Unix socket. */
type GivenAddress = Address | string | undefined;

const FAMILIES: Record<number, Socket["family"]> = { [I.AF_UNIX]: "unix", [I.AF_INET]: "inet", [I.AF_INET6]: "inet6" };
/** Linux's default net.core.somaxconn. */
const MAX_BACKLOG = 4096;

const addressOf = (given: GivenAddress): Address | undefined =>
  typeof given === "string" ? given ? { path: given } : undefined : given;

function kindOf(family: number, type: number): SocketFacts {
  const isStream = [I.SOCK_STREAM, I.SOCK_SEQPACKET].includes(type & I.SOCK_TYPE_MASK);
  return { family: FAMILIES[family] ?? "other", type: isStream ? "stream" : "datagram" };
}

function createSocket(ctx: Context, facts: SocketFacts): Id {
  const id = internalInode(ctx, "socket", 0o777);
  ctx.emit("socket.created", id, facts);
  return id;
}

function openSocket(ctx: Context, inode: Id, flags: number): Decision {
  const facts = { mount: INTERNAL_MOUNT, inode, flags: O_RDWR | (flags & I.SOCK_NONBLOCK), offset: 0 };
  return done(openFile(ctx, facts, (flags & I.SOCK_CLOEXEC) !== 0));
}

export const socket = (ctx: Context, family = -1, type = 0): Decision =>
  openSocket(ctx, createSocket(ctx, kindOf(family, type)), type);

export function socketpair(ctx: Context, family = -1, type = 0): Decision {
  const facts = { ...kindOf(family, type), phase: "connected" } as const;
  const first = createSocket(ctx, facts), second = createSocket(ctx, { ...facts, peer: first });
  ctx.emit("socket.peer", first, second);
  for (const id of [first, second]) createBuffer(ctx, id);
  return openPair(ctx, [first, second], [O_RDWR, O_RDWR], type);
}

/** Runs a call on the socket behind a descriptor. One that a recording did not see made is outside the model. */
function onSocket(ctx: Context, fd: number, act: (socket: Socket, handle: Handle) => Decision): Decision {
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  const found = ctx.state.sockets.get(handle.file.inode);
  return found
    ? act(found, handle)
    : ctx.external.pipes
    ? OUTSIDE
    : refuse("ENOTSOCK", "file.wrongType", handle.resolved);
}

/** Who has these sockets open. */
function socketFacts(state: State, sockets: readonly Socket[]): Fact[] {
  return sockets.flatMap((one) => {
    const address = addressText(one.address ?? {}), listens = one.phase === "listening";
    return partiesOn(state, one.id, "holder").map(({ pid, fd }) =>
      fact({ kind: "socket", pid, fd: fd!, address, listens }, stampOf(one, "bound"))
    );
  });
}

function mustBeFree(ctx: Context, own: Socket, address: Address): Refusal | undefined {
  const rivals = rivalsOf(ctx.state, own, address);
  if (!ctx.assume("addresses", undefined, 0, undefined, rivals.length > 0)) return;
  return refuse("EADDRINUSE", "socket.inUse", undefined, () => socketFacts(ctx.state, rivals));
}

/** A path must not exist, whether or not a socket is still behind it. Mirrors unix_bind_bsd. */
function makeFile(ctx: Context, path: string): Refusal | undefined {
  const made = mknod(ctx, path, 0o140777);
  return !made.refused ? undefined : made.errno === "EEXIST" ? { ...made, errno: "EADDRINUSE" } : made;
}

/** With a descriptor that is not known to be a socket, it only makes the file. */
export function bind(ctx: Context, fd: number, given: GivenAddress): Decision {
  const address = addressOf(given), own = ctx.state.sockets.get(fileOf(ctx.state, ctx.task.id, fd)?.inode ?? NaN);
  if (!address || (!own && !address.path)) return OUTSIDE;
  const refusal = address.path ? makeFile(ctx, address.path) : mustBeFree(ctx, own!, address);
  if (refusal || !own) return refusal ?? OK;
  if (own.address && !ctx.external.pipes) return invalid();
  ctx.emit("socket.address", own.id, address);
  ctx.emit("socket.bound", own.id, addressKey(own.type, address, ctx.created));
  return OK;
}

export const listen = (ctx: Context, fd: number, backlog: number): Decision =>
  onSocket(ctx, fd, (own) => {
    const { id, phase, address } = own,
      isUnfit = (phase && phase !== "listening") || (own.family === "unix" && !address);
    if (own.type === "datagram") return refuse("EOPNOTSUPP", "socket.phase");
    if (isUnfit && !ctx.external.pipes) return refuse("EINVAL", "socket.phase");
    // Two sockets with SO_REUSEADDR may share an address until one of them listens.
    const refusal = address?.port ? mustBeFree(ctx, own, address) : undefined;
    if (refusal) return refusal;
    if (phase !== "listening") ctx.emit("socket.phase", id, "listening");
    ctx.emit("socket.backlog", id, Math.min(backlog >>> 0, MAX_BACKLOG));
    return OK;
  });

/** Makes the server's end of a connection, and joins a client to it if the trace shows one. */
function serverEnd(ctx: Context, listener: Socket | undefined, client: Socket | undefined, isQueued = false): Id {
  const { family, type = "stream", address } = listener ?? {}, peer = client?.id, remote = client?.address;
  const queue = isQueued ? listener!.id : undefined;
  const id = createSocket(ctx, { family, type, address, remote, phase: "accepted", peer, listener: queue });
  createBuffer(ctx, id, !client);
  if (!client) return id;
  ctx.emit("socket.peer", client.id, id);
  if (!ctx.state.buffers.get(client.id)) createBuffer(ctx, client.id);
  return id;
}

function socketFile(ctx: Context, path: string): ResolvedPath | Refusal {
  const file = walk(ctx, AT_FDCWD, path);
  if (file.refused) return file;
  ctx.subject = file;
  return mayAccess(ctx, file, toAccess(W_OK)) ?? file;
}

function noListener(ctx: Context, address: Address, file: ResolvedPath | undefined): Refusal {
  const facts = () => socketFacts(ctx.state, socketsAt(ctx.state, addressKey("stream", address, file?.inode.id)));
  return refuse("ECONNREFUSED", "socket.noListener", file, facts);
}

export function connect(ctx: Context, fd: number, given: GivenAddress): Decision {
  const { state, external } = ctx, address = addressOf(given);
  if (!address) return OUTSIDE;
  return onSocket(ctx, fd, (own, handle) => {
    const file = address.path ? socketFile(ctx, address.path) : undefined;
    if (file?.refused) return file;
    const isTaken = own.phase && own.type === "stream" && !external.pipes;
    const wrongPhase = () => refuse(own.phase === "listening" && !address.port ? "EINVAL" : "EISCONN", "socket.phase");
    // A Unix socket looks for the listener first.
    if (isTaken && address.port) return wrongPhase();
    // A recording can show the accept first.
    const isJoined = own.peer !== undefined && external.pipes, isModelled = own.type !== "datagram" && !isJoined;
    const listener = isModelled ? listenerAt(state, address, file?.inode.id) : undefined;
    if (!listener && !external.pipes && !(isModelled && isLocal(address))) return OUTSIDE;
    if (isModelled && isLocal(address) && !ctx.assume("addresses", undefined, 0, undefined, listener !== undefined)) {
      return noListener(ctx, address, file);
    }
    if (listener && !external.pipes && state.backlogs.of(listener.id).size > listener.backlog!) {
      const objects = [{ kind: "connection", fd, inode: own.id, listener: listener.id }] as const;
      return neverBlocks(handle) ? refuse("EAGAIN", "socket.backlog") : sleep({ state: "S", on: "socket", objects });
    }
    if (isTaken) return wrongPhase();
    if (listener) serverEnd(ctx, listener, own, true);
    else if (!state.buffers.get(own.id)) createBuffer(ctx, own.id, true);
    ctx.created = undefined;
    ctx.emit("socket.remote", own.id, address);
    ctx.emit("socket.phase", own.id, ctx.observed.inProgress && !listener && !isJoined ? "connecting" : "connected");
    if (external.pipes || !address.port || !neverBlocks(handle)) return OK;
    return { ...refuse("EINPROGRESS", "socket.inProgress"), keepsChanges: true };
  });
}

/** A client whose connect a recording has not completed yet. */
function arrivingAt(state: State, listener: Id): Socket | undefined {
  for (const pid of state.waiters.of(listener).keys()) {
    const [awaited] = need(state.tasks, pid).sleep!.objects!;
    const client = awaited.kind === "connection" ? state.sockets.get(awaited.inode ?? NaN) : undefined;
    if (client && client.peer === undefined) return client;
  }
}

export function accept4(ctx: Context, fd: number, flags = 0): Decision {
  const { state, external } = ctx, handle = onlyFlags(flags, I.SOCK_NONBLOCK | I.SOCK_CLOEXEC) ?? fdget(ctx, fd);
  if (handle.refused) return handle;
  const { inode } = handle.file, listener = state.sockets.get(inode), [queued] = state.backlogs.of(inode).keys();
  if (queued !== undefined) {
    ctx.emit("socket.listener", queued);
    return openSocket(ctx, ctx.created = queued, flags);
  }
  if (external.pipes) return openSocket(ctx, serverEnd(ctx, listener, arrivingAt(state, inode)), flags);
  if (!listener) return refuse("ENOTSOCK", "file.wrongType", handle.resolved);
  if (listener.phase !== "listening") return refuse("EINVAL", "socket.phase");
  if (neverBlocks(handle)) return refuse("EAGAIN", "socket.noClient");
  return sleep({ state: "S", on: "socket", objects: [{ kind: "input", fd, inode }] });
}

/** What reading or writing a socket without a connection gives, unless a real kernel has the say. */
export function mustBeConnected(ctx: Context, { file }: Handle, errno: "EPIPE" | "EINVAL"): Refusal | undefined {
  const { type, family } = ctx.state.sockets.get(file.inode) ?? {};
  if (ctx.external.pipes || type !== "stream") return;
  return refuse((family === "unix") === (errno === "EINVAL") ? errno : "ENOTCONN", "socket.phase");
}

export const send = (ctx: Context, fd: number, count: number, flags = 0): Decision =>
  onSocket(ctx, fd, ({ id }, handle) => {
    const buffer = ctx.state.buffers.get(id);
    return buffer ? writeBuffer(ctx, handle, buffer, count, flags) : mustBeConnected(ctx, handle, "EPIPE") ?? OUTSIDE;
  });

export const receive = (ctx: Context, fd: number, count: number, flags = 0): Decision =>
  onSocket(ctx, fd, ({ id }, handle) => {
    const buffer = ctx.state.buffers.get(id);
    return buffer ? readBuffer(ctx, handle, buffer, count, flags) : mustBeConnected(ctx, handle, "EINVAL") ?? OUTSIDE;
  });

export const shutdown = (ctx: Context, fd: number, how: number): Decision =>
  onSocket(ctx, fd, ({ id, peer, family }) => {
    if (how < I.SHUT_RD || how > I.SHUT_RDWR) return invalid();
    const own = ctx.state.buffers.get(id), other = ctx.state.buffers.get(peer ?? NaN);
    if (!own) return ctx.external.pipes ? OUTSIDE : family === "unix" ? OK : refuse("ENOTCONN", "socket.phase");
    if (how !== I.SHUT_WR && !own.noReader) ctx.emit("buffer.noReader", id, true);
    if (how !== I.SHUT_RD && other && !other.noWriter) ctx.emit("buffer.noWriter", other.id, true);
    return OK;
  });

/** Only the options that decide who may share an address are modelled. */
export function setsockopt(ctx: Context, fd: number, level: number, name: number, value: number): Decision {
  const option = level === I.SOL_IPV6
    ? name === I.IPV6_V6ONLY && "IPV6_V6ONLY"
    : level === I.SOL_SOCKET && (name === I.SO_REUSEADDR ? "SO_REUSEADDR" : name === I.SO_REUSEPORT && "SO_REUSEPORT");
  if (!option) return OUTSIDE;
  return onSocket(ctx, fd, ({ id, options = [] }) => {
    const others = options.filter((one) => one !== option);
    ctx.emit("socket.options", id, value ? [...others, option] : others);
    return OK;
  });
}
