/** Who or what sent each signal, as the pass goes by. SIGKILL has no line of its own, so the calls that send are followed. */

import {
  type CallEvent,
  classOf,
  defaultAction,
  effectOf,
  type EnterEvent,
  type Event,
  killTargets,
  leaderOf,
  type Seq,
  type SignalEvent,
  signalName,
  type Timer,
} from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { SENT_BY_CALL, type SignalInfo, signalInfoOf, timerBehind } from "../../calls/siginfo.ts";
import { taskOf } from "../common/task.ts";
import type { Pass } from "./pass.ts";
import { keep, type Process } from "./processes.ts";

/** Plain data, for the detail of a diagnosis. */
export type SignalOrigin =
  /** A process of the log, perhaps the receiver itself. `seq` is its call, and `target` the pid that this named. */
  | { by: "kill"; pid: number; seq?: Seq; target?: number; isGuess?: boolean }
  | { by: "outsider"; pid: number; uid?: number }
  | { by: "timer"; timer?: Timer }
  | { by: "fault"; code?: string; address?: number }
  | { by: "seccomp"; syscall?: string }
  /** The kernel, for the reason that the signal stands for: a key, a hangup, a closed pipe, a limit. */
  | { by: "kernel" }
  | { by: "unknown" };

export interface Delivery {
  signal: string;
  origin: SignalOrigin;
  /** The process behind an origin of "kill". */
  sender?: Process;
}

const FAULTS = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP"];
/** The kernel sends these in the name of the process whose call provoked them. */
const PROVOKED = ["SIGPIPE", "SIGXFSZ"];
const TIMED = ["SIGALRM", "SIGVTALRM", "SIGPROF"];
const MAX_IN_TRANSIT = 4;

type Kill = Delivery & { origin: { by: "kill" } };
type DeliveryHandler = (event: SignalEvent, delivery: Delivery, receiver: Process) => void;

export class Senders {
  /** By receiver and signal, until it arrives. Several processes may send the same one meanwhile. */
  private readonly inTransit = new WeakMap<Process, Map<string, Kill[]>>();
  /** By signal: the last kill whose target is not a pid of the log, as inside a pid namespace. */
  private readonly unmatched = new Map<string, Kill>();
  /** An emulated kernel shows what sent a signal by an effect, and prints no siginfo. */
  private readonly pending = new WeakMap<Process, Delivery>();
  private readonly pidfds = new WeakMap<Process, Map<number, number>>();
  private readonly handlers: DeliveryHandler[] = [];

  constructor(private readonly pass: Pass) {
    pass.onEvent("signal", (event, process) => {
      if (defaultAction(event.signal) === "ignore") return;
      const delivery = this.deliveryOf(event, process);
      for (const handler of this.handlers) handler(event, delivery, process);
    });
    pass.onEvent("setup", (event, process) => this.seePending(event, process));
    pass.onFailure((event, _, process) => this.seePending(event, process));
    pass.onEvent("enter", (event, process) => {
      if (classOf(event.name) === "kill") this.send(event, callOf(event), process);
    });
    pass.onCall(["kill"], (event, call, process) => this.send(event, call, process));
    pass.onCall(["fork", "pidfd_open"], (event, call, process) => this.seePidfd(event, call, process));
  }

  /** For the line of each signal that can end or stop a process, with where it came from. */
  onDelivery(handler: DeliveryHandler): void {
    this.handlers.push(handler);
  }

  /** For a signal that killed a process without a line of its own. */
  lastSent(process: Process, signal: string): Delivery {
    const pending = this.pending.get(process);
    if (pending?.signal === signal) return pending;
    const guess = this.unmatched.get(signal), isInside = guess?.origin.isGuess && guess.origin.seq! > process.born;
    return this.inTransit.get(process)?.get(signal)?.at(-1) ??
      (isInside ? guess : { signal, origin: { by: "unknown" } });
  }

  private seePending(event: Event, process: Process): void {
    const signal = effectOf(event, "task.signalled")?.to;
    if (signal) this.pending.set(process, { signal, origin: this.kernelOrigin({ ...event, signal }, {}) });
  }

  private seePidfd({ ret }: CallEvent, call: Call, process: Process): void {
    if (ret === null || ret < 0 || (call.class === "fork" && !call.flags.has("CLONE_PIDFD"))) return;
    const written = call.name === "clone3" ? call.arg("uargs").after.field("pidfd") : call.arg("parent_tid");
    const [fd, pid] = call.class === "fork" ? [written.at(0).number, ret] : [ret, call.arg("pid").number];
    if (fd !== undefined && pid) this.pidfds.set(process, (this.pidfds.get(process) ?? new Map()).set(fd, pid));
  }

  /** A signal may arrive, and kill, before the call that sent it has returned. */
  private send(event: CallEvent | EnterEvent, call: Call, sender: Process): void {
    const number = call.arg("sig").bits, { state } = this.pass, task = taskOf(state, event);
    const isSecondHalf = event.kind === "call" && event.entered !== undefined;
    if (!number || !task || (isSecondHalf && !event.errno)) return;
    const signal = signalName(number), isInside = task.pids === "inside";
    const target = call.fd === undefined ? call.arg("pid").int : this.pidfds.get(sender)?.get(call.fd);
    const isOwnThread = call.name === "tgkill" && isInside;
    const tasks = isOwnThread
      ? [task]
      : target === undefined || (isInside && target !== 0)
      ? []
      : killTargets(state, task, target);
    const kill: Kill = { signal, sender, origin: { by: "kill", pid: sender.pid, seq: event.seq, target } };
    const hasFailed = event.kind === "call" && event.errno !== undefined;
    for (const receiver of tasks.flatMap(({ id }) => this.pass.processOf(id) ?? [])) {
      const signals = this.inTransit.get(receiver) ?? new Map<string, Kill[]>();
      const kills = (signals.get(signal) ?? []).filter(({ origin }) => !hasFailed || origin.seq !== event.entered);
      // Once a SIGKILL is on its way, a second one changes nothing.
      if (!hasFailed && !(signal === "SIGKILL" && kills.length > 0)) keep(kills, kill, MAX_IN_TRANSIT);
      this.inTransit.set(receiver, signals.set(signal, kills));
    }
    if (tasks.length === 0 && !hasFailed) {
      this.unmatched.set(signal, { ...kill, origin: { ...kill.origin, isGuess: isInside || undefined } });
    }
  }

  private deliveryOf(event: SignalEvent, process: Process): Delivery {
    const { signal } = event, info = signalInfoOf(event), { code, pid, uid } = info;
    const isSent = code === undefined || SENT_BY_CALL.includes(code),
      kill = isSent && this.killBehind(signal, info, process);
    if (kill) return kill;
    const sender = this.pass.processOf(pid), isOwn = sender === process || !sender && !process.pid;
    if (code === undefined || !isSent || pid === undefined) return { signal, origin: this.kernelOrigin(event, info) };
    if (PROVOKED.includes(signal) && (isOwn || taskOf(this.pass.state, event)?.pids === "inside")) {
      return { signal, origin: { by: "kernel" } };
    }
    return { signal, sender, origin: sender && pid ? { by: "kill", pid } : { by: "outsider", pid, uid } };
  }

  /** The call in the log that fits the siginfo. */
  private killBehind(signal: string, { pid }: SignalInfo, receiver: Process): Kill | undefined {
    const kills = this.inTransit.get(receiver)?.get(signal) ?? [], other = this.unmatched.get(signal);
    const isNumberedAlike = (kill: Kill) =>
      kill.origin.pid !== 0 && this.pass.state.tasks.get(receiver.pid)?.pids !== "inside";
    const isSender = (kill: Kill) => !pid || !isNumberedAlike(kill) || kill.origin.pid === pid;
    const sent = kills.findLast(isSender);
    if (sent) {
      this.inTransit.get(receiver)!.set(signal, kills.filter((kill) => !isSender(kill)));
      return sent;
    }
    if (!other || kills.length > 0) return undefined;
    // Without -f, a log does not say which pid is its own.
    const fits = other.origin.isGuess
      ? pid !== 0
      : other.origin.pid
      ? other.origin.pid === pid
      : other.origin.target === pid;
    return fits ? other : undefined;
  }

  private kernelOrigin(event: Event & { signal: string }, { code, address, syscall }: SignalInfo): SignalOrigin {
    const { signal } = event, { state } = this.pass, task = taskOf(state, event);
    if (FAULTS.includes(signal)) return { by: "fault", code, address };
    if (signal === "SIGSYS") return { by: "seccomp", syscall };
    const timers = effectOf(event, "task.timers")?.from ?? (task && leaderOf(state, task).timers) ?? {};
    const name = timerBehind(event, timers);
    if (name !== undefined || code === "SI_TIMER" || (code === "SI_KERNEL" && TIMED.includes(signal))) {
      return { by: "timer", timer: timers[name!] };
    }
    return { by: code === "SI_KERNEL" || PROVOKED.includes(signal) ? "kernel" : "unknown" };
  }
}
