/** Looks in /proc for processes outside the recording that hold what a traced task was refused, or waits for. */

import process from "node:process";
import {
  type Address,
  addressText,
  type CallEvent,
  type Event,
  fileOf,
  O_RDONLY,
  O_WRONLY,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { pathsNamedBy } from "../../calls/operands.ts";
import type { Outsider } from "../../log/outsiders.ts";
import { isWithin } from "../../text/paths.ts";
import * as proc from "./processes.ts";

/** A task that makes no call for this long may be waiting. */
const QUIET_MS = 500;
/** After a look, the program runs at least this many times as long as the look took. */
const PAUSE_FACTOR = 10;
const MAX_PENDING = 16, MAX_HOLDERS = 4;
const REFUSALS = ["EAGAIN", "EACCES", "EADDRINUSE", "EBUSY", "ETXTBSY"];

type Holder = Pick<Outsider, "pid" | "role" | "object">;

/** The untraced processes at one moment. */
class Untraced {
  private readonly pids: number[];
  private readonly open: proc.OpenDescriptor[];
  private readonly byTarget: Map<string, proc.OpenDescriptor[]>;

  constructor(isOurs: (pid: number) => boolean) {
    this.pids = proc.allPids().filter((pid) => !isOurs(pid));
    this.open = this.pids.flatMap(proc.descriptorsOf);
    this.byTarget = Map.groupBy(this.open, ({ target }) => target);
  }

  private holding(target: string, role: Holder["role"], object = target, test?: (one: proc.OpenDescriptor) => boolean) {
    return (this.byTarget.get(target) ?? []).filter((one) => test?.(one) ?? true)
      .map(({ pid }): Holder => ({ pid, role, object }));
  }

  lockers(path: string): Holder[] {
    return this.holding(path, "lock", path, (one) => proc.infoOf(one).locks);
  }

  otherEnds(own: proc.OpenDescriptor): Holder[] {
    if (!this.byTarget.has(own.target)) return [];
    if (!proc.isFifo(own)) return this.lockers(own.target);
    const reads = proc.infoOf(own).access === O_RDONLY, same = reads ? O_RDONLY : O_WRONLY;
    return this.holding(own.target, reads ? "writer" : "reader", own.target, (one) => proc.infoOf(one).access !== same);
  }

  /** Those that use a file, or anything below it. */
  users(path: string): Holder[] {
    const linked = this.pids.flatMap((pid) =>
      (["cwd", "root", "exe"] as const).map((link): Holder => (
        { pid, role: link === "exe" ? "program" : link, object: proc.linkOf(pid, link) ?? "" }
      ))
    );
    const opened = this.open.map(({ pid, target }): Holder => ({ pid, role: "open", object: target }));
    return [...opened, ...linked].filter(({ object }) => isWithin(object, path));
  }

  deviceUsers(module: string): Holder[] {
    return this.open.filter((one) => one.target.startsWith("/dev/") && proc.driverOf(one) === module)
      .map(({ pid, target }) => ({ pid, role: "open", object: target }));
  }

  /** `pid` is a task in the network namespace. */
  boundTo(pid: number, address: Address, role: Holder["role"] = "address", protocol = "tcp"): Holder[] {
    const name = addressText(address), { port } = address;
    const sockets = port === undefined
      ? proc.unixSockets(pid, name)
      : proc.inetSockets(pid).filter((one) => one.port === port && one.protocol === protocol).map((one) => one.target);
    return sockets.flatMap((target) => this.holding(target, role, port === undefined ? name : `port ${port}`));
  }

  /** A connection that has not been accepted belongs to no process, and is then put down to the listener. */
  peers({ pid, target }: proc.OpenDescriptor, remote: Address | undefined): Holder[] {
    const sockets = proc.inetSockets(pid), own = sockets.find((one) => one.target === target);
    if (!own) return remote && remote.port === undefined ? this.boundTo(pid, remote, "peer") : [];
    const other = sockets.find(({ local, remote }) => local === own.remote && remote === own.local);
    const holders = other ? this.holding(other.target, "peer", `port ${other.port}`) : [];
    return other && holders.length === 0 ? this.boundTo(pid, { port: other.port }, "peer") : holders;
  }
}

type Question = (untraced: Untraced) => Holder[];

/** Asked at once, while the state is as the call left it. */
function questionAbout(state: State, event: CallEvent): Question | undefined {
  const call = callOf(event), { errno, pid } = event, { address, module } = call;
  const moduleRead = call.is("read") && /^\/sys\/module\/([^/]+)\/refcnt$/.exec(call.fds[0]?.annotation ?? "")?.[1];
  if (moduleRead) return (untraced) => untraced.deviceUsers(moduleRead);
  if (!REFUSALS.includes(errno!)) return undefined;
  if (module) return (untraced) => untraced.deviceUsers(module);
  if (call.lock) {
    const [path] = pathsNamedBy(state, event);
    return (untraced) => untraced.lockers(path);
  }
  if (errno === "EADDRINUSE" && address) {
    const isDatagram = socketOf(state, pid, call.fd!)?.type === "datagram";
    return (untraced) => untraced.boundTo(process.pid, address, "address", isDatagram ? "udp" : "tcp");
  }
  if (errno !== "EBUSY" && errno !== "ETXTBSY") return undefined;
  const paths = pathsNamedBy(state, event).filter((path) => path.length > 1);
  return (untraced) => paths.flatMap((path) => untraced.users(path));
}

const socketOf = (state: State, pid: number, fd: number) => state.sockets.get(fileOf(state, pid, fd)?.inode ?? NaN);

function named(holders: Holder[], about: Pick<Outsider, "seq" | "process" | "fd">): Outsider[] {
  const onePerProcess = [...Map.groupBy(holders, ({ pid }) => pid).values()].slice(0, MAX_HOLDERS);
  return onePerProcess.map(([holder]) => ({ ...holder, argv: proc.argvOf(holder.pid), ...about }));
}

export class Outsiders {
  private readonly pending = new Map<number, Question>();
  /** By task: when it was last heard of. A task leaves once it has been looked at, until it makes another call. */
  private readonly active = new Map<number, number>();
  private pausedUntil = 0;

  /** `isRecorder` tells the recording's own helpers. */
  constructor(private readonly state: State, private readonly isRecorder: (pid: number) => boolean) {}

  see(events: readonly Event[]): void {
    const now = performance.now();
    for (const event of events) {
      if (event.pid !== undefined) this.active.set(event.pid, now);
      if (event.kind === "exit") this.active.delete(event.pid);
    }
  }

  /** Takes each call, with the state that it left. */
  note(event: CallEvent): void {
    const isWorthAsking = event.errno !== undefined || (event.call === "read" && event.ret! < 8);
    const question = isWorthAsking && this.pending.size < MAX_PENDING && questionAbout(this.state, event);
    if (question) this.pending.set(event.seq, question);
  }

  takeIfDue(): Outsider[] {
    return performance.now() < this.pausedUntil ? [] : this.take();
  }

  take(): Outsider[] {
    const { state } = this, start = performance.now(), waiting = new Set<number>();
    for (const [tid, heard] of this.active) {
      const task = start - heard >= QUIET_MS && this.active.delete(tid) ? state.tasks.get(tid) : undefined;
      if (task && !task.exit) waiting.add(task.tgid);
    }
    if (waiting.size + this.pending.size === 0) return [];
    const untraced = new Untraced((pid) => state.tasks.get(pid) !== undefined || this.isRecorder(pid));
    const refused = [...this.pending].flatMap(([seq, question]) => named(question(untraced), { seq }));
    const awaited = [...waiting].flatMap(proc.descriptorsOf).flatMap((own) => {
      const { pid, fd, target } = own;
      const holders = target.startsWith("socket:")
        ? untraced.peers(own, socketOf(state, pid, fd)?.remote)
        : untraced.otherEnds(own);
      return named(holders, { process: pid, fd });
    });
    this.pending.clear();
    this.pausedUntil = performance.now() + PAUSE_FACTOR * (performance.now() - start);
    return [...refused, ...awaited];
  }
}
