/** What a recorded call sleeps on, told from the arguments that strace prints when the call begins. */

import * as C from "../../kernel/mod.ts";
import {
  type Awaited,
  fileOf,
  type Id,
  listenerAt,
  type LockRequest,
  type ObjectKind,
  objectKindOf,
  requestOf,
  resolvePath,
  type Sleep,
  type State,
  type Task,
  type Time,
  UNKNOWN_TIMEOUT,
} from "../../kernel/mod.ts";
import type { Arg } from "./arg.ts";
import type { Call } from "./call.ts";
import { parseFcntlArgument } from "./ipc-codecs.ts";

type Reason = Pick<Sleep, "on" | "objects" | "timeout" | "until">;

const SLEEPS_ON: Partial<Record<ObjectKind, Sleep["on"]>> = {
  pipe: "pipe",
  fifo: "pipe",
  socket: "socket",
  listener: "socket",
  terminal: "terminal",
  file: "call",
};

/** An absolute time below this is on a clock that starts at boot, which no trace shows. */
const EPOCH_2000: Time = 946_684_800e6;

class Sleeper {
  constructor(readonly state: State, readonly task: Task, readonly call: Call, readonly time?: Time) {}

  inodeOf = (fd: number): Id | undefined => fileOf(this.state, this.task.id, fd)?.inode;

  awaiting = (kind: "input" | "output", fd: number): Awaited => ({ kind, fd, inode: this.inodeOf(fd) });

  /** A transfer waits on whichever of its descriptors are not plain files. */
  transfer(input: number | undefined, output: number | undefined): Reason | undefined {
    const objects: Awaited[] = [];
    let on: Sleep["on"] | undefined;
    for (const [kind, fd] of [["input", input], ["output", output]] as const) {
      if (fd === undefined) continue;
      const inode = this.inodeOf(fd), kindOfSleep = SLEEPS_ON[objectKindOf(this.state, inode)] ?? "descriptor";
      if (kindOfSleep === "call") continue;
      objects.push({ kind, fd, inode });
      on ??= kindOfSleep;
    }
    if (on === "descriptor" && this.call.is("send", "receive", "accept")) on = "socket";
    return on && { on, objects };
  }

  open(): Reason | undefined {
    const { state, task, call } = this, [operand] = call.paths, flags = call.flags.bits ?? 0;
    if (!operand || flags & (C.O_NONBLOCK | C.O_PATH | C.O_RDWR | C.O_DIRECTORY)) return;
    const inode = resolvePath(state, task.id, operand.dirfd, operand.path)?.resolved?.inode;
    if (inode?.type !== "fifo") return;
    return { on: "pipe", objects: [{ kind: flags & C.O_WRONLY ? "reader" : "writer", inode: inode.id }] };
  }

  connect(): Reason | undefined {
    const { state, task, call: { fd, address } } = this;
    if (fd === undefined || !address) return;
    const file = address.path ? resolvePath(state, task.id, C.AT_FDCWD, address.path)?.resolved?.inode.id : undefined;
    const inode = this.inodeOf(fd), isDatagram = state.sockets.get(inode ?? NaN)?.type === "datagram";
    const listener = listenerAt(state, address, file)?.id;
    return isDatagram ? undefined : { on: "socket", objects: [{ kind: "connection", fd, inode, listener }] };
  }

  lock(): Reason | undefined {
    const { fd } = this.call,
      lock = fd !== undefined && this.call.lock?.waits ? lockRequestOf(this.state, this.task.id, this.call) : undefined;
    return lock && { on: "lock", objects: [{ kind: "lock", fd: fd!, inode: this.inodeOf(fd!), lock }] };
  }

  child(): Reason | undefined {
    const { call } = this, which = call.arg("which"), id = call.arg("upid").int ?? -1;
    if (call.flags.has("WNOHANG")) return;
    const pid = which.is("P_PIDFD")
      ? this.state.inodes.get(this.inodeOf(id) ?? NaN)?.process
      : id > 0 && !which.is("P_PGID")
      ? id
      : undefined;
    return { on: "child", objects: [{ kind: "child", pid }] };
  }

  poll(): Reason | undefined {
    const { call } = this, timeout = pollTimeoutOf(call);
    if (timeout === 0) return;
    const objects = polledBy(call).map(({ kind, fd }) => this.awaiting(kind, fd));
    const watchesNothing = objects.length === 0 && call.arg(call.name.endsWith("poll") ? "nfds" : "n").number === 0;
    return watchesNothing ? { on: timeout ? "timer" : "signal", timeout } : { on: "poll", objects, timeout };
  }

  futex(): Reason | undefined {
    const { call } = this, { address, waits, shared, isAbsolute } = futexOf(call) ?? {};
    if (!waits || address === undefined) return;
    const objects: Awaited[] = [{ kind: "futex", address, value: call.arg("val").number, shared }];
    return { on: "futex", objects, ...this.deadline(call.arg("utime"), isAbsolute) };
  }

  sleep(): Reason {
    const { call } = this;
    if (call.name.endsWith("nanosleep")) {
      return { on: "timer", ...this.deadline(call.arg("rqtp"), call.flags.has("TIMER_ABSTIME")) };
    }
    return call.name === "restart_syscall" ? { on: "timer" } : { on: "signal", timeout: call.arg("uts").microseconds };
  }

  /** A deadline on a clock that the trace does not share leaves the length unknown. */
  private deadline({ microseconds }: Arg, isAbsolute = false): Pick<Sleep, "timeout" | "until"> {
    if (microseconds === undefined || !isAbsolute) return { timeout: microseconds };
    const sharesClock = microseconds > EPOCH_2000 && (this.time ?? 0) > EPOCH_2000;
    return { timeout: sharesClock ? Math.max(0, microseconds - this.time!) : UNKNOWN_TIMEOUT };
  }

  reason(): Reason | undefined {
    const { call } = this;
    switch (call.class) {
      case "read":
      case "receive":
      case "accept":
        return this.transfer(call.fd, undefined);
      case "write":
      case "send":
        return this.transfer(undefined, call.fd);
      case "copy": {
        const sink = call.sink;
        return this.transfer(call.fds.find(({ index }) => index !== sink?.index)?.fd, sink?.fd);
      }
      case "wait":
        return this.child();
      case "open":
      case "connect":
      case "poll":
      case "futex":
      case "sleep":
        return this[call.class]();
      default:
        return this.lock();
    }
  }
}

/**
 * What a call would sleep on, in a state from before it completes. It does not tell whether the call did sleep, so it
 * also says what one that failed with EAGAIN lacked. `time` is when the call began.
 */
export function sleepOf(state: State, task: Task, call: Call, time?: Time): Sleep {
  const reason = new Sleeper(state, task, call, time).reason();
  if (!reason) return { state: "R", on: "call", call: call.name };
  const { timeout = UNKNOWN_TIMEOUT } = reason;
  return {
    state: "S",
    call: call.name,
    ...reason,
    until: time !== undefined && timeout >= 0 ? time + timeout : undefined,
  };
}

/** What a poll or a select asks about, or the epoll descriptor that is waited on. */
export function polledBy(call: Call): { kind: "input" | "output"; fd: number }[] {
  const polled: ReturnType<typeof polledBy> = [];
  const add = (kind: "input" | "output", { int: fd = -1 }: Arg) => fd >= 0 && polled.push({ kind, fd });
  if (call.fd !== undefined) add("input", call.arg("epfd"));
  for (const entry of call.arg("ufds").items) {
    const events = entry.field("events"), writes = events.has("POLLOUT", "POLLWRNORM");
    if (writes) add("output", entry.field("fd"));
    if (!writes || events.has("POLLIN", "POLLRDNORM")) add("input", entry.field("fd"));
  }
  for (const fd of call.arg("inp").items) add("input", fd);
  for (const fd of call.arg("outp").items) add("output", fd);
  return polled;
}

/** Undefined for a poll, select or epoll_wait that has none. */
export function pollTimeoutOf(call: Call): Time | undefined {
  const limit = ["timeout_msecs", "timeout", "tsp", "tvp"].map((name) => call.arg(name)).find(({ raw }) => raw);
  if (!limit || limit.raw === "NULL") return undefined;
  const milliseconds = call.name === "poll" || call.name.endsWith("wait") ? limit.int : undefined;
  return limit.microseconds ?? (milliseconds !== undefined && milliseconds >= 0 ? milliseconds * 1000 : undefined);
}

/** Whether a call returns at once if its descriptor is not ready. */
export function cannotBlock(state: State, task: Task, call: Call): boolean {
  if (!call.is("read", "write", "send", "receive", "accept", "connect")) return false;
  return ((fileOf(state, task.id, call.fd ?? -1)?.flags ?? 0) & C.O_NONBLOCK) !== 0 || call.flags.has("MSG_DONTWAIT");
}

export interface FutexOperation {
  address?: number;
  waits: boolean;
  wakes: boolean;
  shared: boolean;
  isAbsolute: boolean;
}

const futexNumbers = (...names: string[]): number[] => names.map((name) => Number(C.SYMBOLS.get(`FUTEX_${name}`)));

const [FUTEX_WAIT, FUTEX_TRYLOCK_PI, FUTEX_PRIVATE_FLAG] = futexNumbers("WAIT", "TRYLOCK_PI", "PRIVATE_FLAG");
const FUTEX_WAITS_UNTIL = futexNumbers("WAIT_BITSET", "WAIT_REQUEUE_PI", "LOCK_PI", "LOCK_PI2");

/** Undefined for another call, or an operation that is not known. */
export function futexOf(call: Call): FutexOperation | undefined {
  const operation = call.name === "futex" ? call.arg("op").integer : undefined;
  if (operation === undefined) return undefined;
  const command = Number(operation) % FUTEX_PRIVATE_FLAG, shared = !(Number(operation) & FUTEX_PRIVATE_FLAG);
  const isAbsolute = FUTEX_WAITS_UNTIL.includes(command), waits = isAbsolute || command === FUTEX_WAIT;
  return { address: call.arg(0).number, waits, wakes: !waits && command !== FUTEX_TRYLOCK_PI, shared, isAbsolute };
}

/** The lock that a task's `flock` or `fcntl` asks for. */
export function lockRequestOf(state: State, pid: number, call: Call): LockRequest | undefined {
  const type = call.lock?.type;
  if (!type || type === "unlock") return undefined;
  if (call.name === "flock") return { kind: "flock", type, start: 0 };
  const given = parseFcntlArgument(call.arg("arg").raw), file = fileOf(state, pid, call.fd ?? -1);
  return typeof given === "number" ? undefined : requestOf(state, file, call.arg("cmd").bits ?? 0, given);
}

/** The descriptors in what strace prints after the result of a poll or a select: `([{fd=3, revents=POLLIN}])`, `(in [3 4])`. */
export function readyFdsOf(result = ""): number[] | undefined {
  const plain = result.replace(/<.*?>(?=[ ,\]])/g, "");
  const found = [...plain.matchAll(/fd=(\d+)|(?:in|out) \[([\d ]*)\]/g)];
  return found.length > 0 ? found.flatMap(([, one, set]) => (one ?? set).split(" ").map(Number)) : undefined;
}
