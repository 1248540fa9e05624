/** Pipes, sockets, locks and sleeps in words. */

import {
  addressText,
  type Dependency,
  type Id,
  labelOf,
  type LockRequest,
  type ObjectKind,
  pathOf,
  type Sleep,
  type State,
} from "../../../kernel/mod.ts";

export const WAITS_FOR: Record<Sleep["on"], string> = {
  references: "the module's last user to let go",
  init: "the module's init function",
  exit: "the module's exit function",
  child: "a child to end",
  pipe: "the other end of a pipe",
  socket: "a socket",
  lock: "a lock",
  futex: "a futex",
  poll: "any of its descriptors",
  terminal: "the terminal",
  descriptor: "a descriptor",
  timer: "a timer",
  signal: "a signal",
  call: "the call to return",
};

const LOCK_KINDS = { flock: "flock", posix: "POSIX lock", ofd: "OFD lock" };

/** `an exclusive flock`, `a shared POSIX lock on bytes 0 to 9`. */
export function lockText({ kind, type, start, end }: LockRequest): string {
  const range = end === undefined
    ? start ? ` on the bytes from ${start}` : ""
    : end === start + 1
    ? ` on byte ${start}`
    : ` on bytes ${start} to ${end - 1}`;
  return `${type === "shared" ? "a shared" : "an exclusive"} ${LOCK_KINDS[kind]}${range}`;
}

/** `the connection to 127.0.0.1:80`, `the socket that listens on /run/a.sock`. */
export function socketText(state: State, inode: Id | undefined): string {
  const { phase, address, remote, type } = state.sockets.get(inode ?? NaN) ?? {};
  if (phase === "listening") {
    return address ? `the socket that listens on ${addressText(address)}` : "a listening socket";
  }
  if (phase === "accepted") return `a client's connection${address ? ` to ${addressText(address)}` : ""}`;
  if (remote) return `the ${type === "datagram" ? "datagram socket" : "connection"} to ${addressText(remote)}`;
  return address ? `the socket at ${addressText(address)}` : phase === "connected" ? "a socket pair" : "a socket";
}

const PLAIN: Partial<Record<ObjectKind, string>> = {
  pipe: "a pipe",
  terminal: "the terminal",
  module: "the module",
  epoll: "an epoll set",
  eventfd: "an eventfd",
  timerfd: "a timerfd",
  signalfd: "a signalfd",
  inotify: "an inotify descriptor",
  pidfd: "a pidfd",
};

export const STREAMS = ["standard input", "standard output", "standard error"];

/** What is waited on, as a noun with its article: `a pipe`, `the FIFO /run/log`, `an exclusive flock on /a.lock`. */
export function objectText(state: State, { awaited, object, inode }: Omit<Dependency, "parties">): string {
  if (awaited?.kind === "child") return awaited.pid === undefined ? "any child" : `pid ${awaited.pid}`;
  if (awaited?.kind === "futex") return `the futex at 0x${awaited.address.toString(16)}`;
  const fd = awaited && "fd" in awaited ? STREAMS[awaited.fd] ?? `descriptor ${awaited.fd}` : "a file";
  const name = inode !== undefined && state.inodes.get(inode) && pathOf(state, inode) ? labelOf(state, inode) : fd;
  if (awaited?.kind === "lock") return `${lockText(awaited.lock)} ${awaited.lock.end ? "of" : "on"} ${name}`;
  if (object === "socket" || object === "listener") return socketText(state, inode);
  return object === "fifo" ? `the FIFO ${name}` : PLAIN[object] ?? name;
}
