/** Tells which event ended each wait of a recording, from the latest event that woke each wait queue. */

import {
  type Awaited,
  dependenciesOn,
  type Event,
  type Id,
  membersOf,
  type Seq,
  type Sleep,
  stampOf,
  type State,
  type Task,
  type Time,
  type Wake,
  wakeQueues,
} from "../../kernel/mod.ts";
import { type Call, callOf } from "../calls/call.ts";
import { parseEpollEvent } from "../calls/ipc-codecs.ts";
import { restartErrno } from "../calls/result.ts";
import { futexOf, readyFdsOf, sleepOf } from "../calls/sleeps.ts";
import type { CallEntry } from "../formats/strace/entry.ts";

/** An event that may have ended a wait. */
interface Wakeup {
  seq: Seq;
  time?: Time;
}

/**
 * By `Condition`. strace may print a sleeper's return before that of the call which woke it, so there are also the
 * calls that have only begun `writing` and `reading`.
 */
type Wakeups = Partial<Record<string, Wakeup>>;

/** Wakes of futex words and ends of threads are kept until this many later ones have come. */
const MAX_RECENT = 4096;

/** A map that forgets what has not been set for long. */
class Recent<Key> {
  private fresh = new Map<Key, Wakeup>();
  private old = new Map<Key, Wakeup>();

  get = (key: Key): Wakeup | undefined => this.fresh.get(key) ?? this.old.get(key);

  set(key: Key, wakeup: Wakeup): void {
    if (this.fresh.set(key, wakeup).size >= MAX_RECENT) [this.old, this.fresh] = [this.fresh, new Map()];
  }
}

export class Wakers {
  private readonly byInode = new Map<Id, Wakeups>();
  /** By epoll inode: the descriptor that each `data` stands for. */
  private readonly members = new Map<Id, Map<string, number>>();
  private readonly futexes = new Recent<string>();
  private readonly exits = new Recent<number>();
  /** By process: the latest kill aimed at it, or end of a child. */
  private readonly signals = new Recent<number>();

  /** The time of the latest event. */
  private latest: Time = -Infinity;

  /** Those of the event in hand. */
  private seq: Seq = 0;
  private time?: Time;

  constructor(private readonly state: State) {}

  private readonly wake: Wake = (queue, condition) => {
    if (queue >= 0 && this.state.inodes.get(queue)) this.note(queue, condition, { seq: this.seq, time: this.time });
  };

  /** Follows an event that has been applied. */
  see(event: Event): void {
    const { state } = this, { seq } = event, time = event.kind === "call" ? event.endTime ?? event.time : event.time;
    if (time !== undefined) this.latest = time;
    this.seq = seq;
    this.time = time;
    for (const effect of event.effects) {
      const { type, id } = effect;
      if (type === "inode.freed" || type === "inode.forgotten") {
        if (this.byInode.delete(id) || effect.from?.subtype) this.members.delete(id);
      } else if (type === "epoll.watch") this.watch(id, effect.key as number, effect.from?.data, effect.to?.data);
      else if (type === "task.exited") this.noteExit(id, { seq, time });
      else if (type === "task.blocked" || type === "task.entered") this.noteBegun(effect.to!, { seq, time });
      else if (type !== "buffer.written" || this.endsEmptiness(id)) wakeQueues(state, effect, this.wake);
    }
    if (event.kind !== "enter" && (event.kind !== "call" || event.errno || event.ret === null)) return;
    const call = callOf(event);
    if (call.class === "kill") this.signals.set(Math.abs(call.arg(0).int ?? 0), { seq, time });
    const futex = call.class === "futex" && !(event.kind === "call" && event.ret === 0) ? futexOf(call) : undefined;
    const task = futex?.wakes ? state.tasks.get(event.pid!) : undefined;
    if (task) this.futexes.set(futexKey(task, futex!), { seq, time });
  }

  /** The event that ended a call's sleep, in the state before its return. It `entered` with an event of its own, or not. */
  wakerOf(task: Task, entry: CallEntry, call: Call, entered?: Seq): Seq | undefined {
    // Merged files of `strace -ff` have whole calls, but their times show what happened meanwhile.
    const overlaps = entered === undefined && this.latest > entry.time! && entry.endTime !== undefined;
    const sleep = overlaps ? sleepOf(this.state, task, call) : entered === undefined ? undefined : task.sleep;
    return sleep?.state === "S" ? this.wakerOfSleep(task, sleep, entry, call, entered) : undefined;
  }

  private wakerOfSleep(task: Task, sleep: Sleep, entry: CallEntry, call: Call, entered?: Seq): Seq | undefined {
    const isSince = (wakeup: Wakeup | undefined): boolean =>
      wakeup !== undefined && (entered === undefined ? wakeup.time! > entry.time! : wakeup.seq > entered);
    const first = (wakeups: (Wakeup | undefined)[]) => wakeups.find(isSince)?.seq;
    if (entry.errno === "EINTR" || restartErrno(entry) || sleep.on === "signal") {
      return entry.errno === "EAGAIN" ? undefined : first([this.signals.get(task.tgid)]);
    }
    if (entry.ret === null || (entry.errno && !HANGUPS.includes(entry.errno))) return undefined;
    const objects = sleep.on === "poll" ? this.readyAmong(sleep, entry, call) : sleep.objects ?? [];
    let earliest: Seq | undefined;
    for (const awaited of objects) {
      const isHangup = entry.errno !== undefined || (entry.ret === 0 && sleep.on !== "poll");
      const seq = first(this.wakeupsFor(task, awaited, entry, call, isHangup)) ??
        (entered === undefined ? undefined : first(this.partiesInFlight(task, awaited, isHangup)));
      if (seq !== undefined && seq < (earliest ?? Infinity)) earliest = seq;
    }
    return earliest;
  }

  /** The likeliest first. */
  private wakeupsFor(task: Task, awaited: Awaited, entry: CallEntry, call: Call, isHangup: boolean) {
    if (awaited.kind === "child") return [this.exits.get(call.childStatus?.pid ?? entry.ret!)];
    if (awaited.kind === "futex") {
      return [this.futexes.get(futexKey(task, awaited)), awaited.shared ? this.exits.get(awaited.value!) : undefined];
    }
    const inode = awaited.kind === "connection" ? awaited.listener : awaited.inode;
    const known = this.byInode.get(inode!) ?? {}, process = this.state.inodes.get(inode!)?.process;
    switch (awaited.kind) {
      case "input":
        if (process !== undefined) return [this.exits.get(process)];
        return isHangup ? [known.hangup] : [known.input, known.writing, known.hangup];
      case "output":
        return isHangup ? [known.hangup] : [known.output, known.reading, known.hangup];
      case "connection":
        return [known.output];
      case "lock":
        return [known.lock];
      default:
        return [known.open, known.opening];
    }
  }

  /** A lock or an end that the state still has was let go by a call that has yet to return: an exit, an exec, an unlock. */
  private partiesInFlight(task: Task, awaited: Awaited, isHangup: boolean): Wakeup[] {
    const isLetGo = awaited.kind === "lock" || (isHangup && (awaited.kind === "input" || awaited.kind === "output"));
    if (!isLetGo && !(awaited.kind === "futex" && awaited.shared && this.state.tasks.get(awaited.value!))) return [];
    return dependenciesOn(this.state, task, awaited).flatMap(({ parties }) => parties).flatMap(({ pid }) => {
      const party = this.state.tasks.get(pid)!;
      return party.sleep?.state === "R" ? { seq: stampOf(party, "sleep") } : [];
    }).sort((a, b) => b.seq - a.seq);
  }

  /** What a poll, a select or an epoll_wait reported. */
  private readyAmong({ objects = [] }: Sleep, entry: CallEntry, call: Call): Awaited[] {
    if (!entry.ret) return [];
    if (call.fd === undefined) {
      const ready = readyFdsOf(entry.result);
      return objects.filter((awaited) => "fd" in awaited && (ready?.includes(awaited.fd) ?? true));
    }
    const epoll = (objects[0] as { inode?: Id } | undefined)?.inode, members = this.members.get(epoll!);
    if (!members) return [];
    const fds = call.arg("events").items.flatMap(({ raw }) => members.get(parseEpollEvent(raw)?.data!) ?? []);
    return membersOf(this.state, epoll!, fds);
  }

  /** Of several writes, the first that a reader had not seen woke it. */
  private endsEmptiness(id: Id): boolean {
    const buffer = this.state.buffers.get(id), latest = this.byInode.get(id)?.input;
    if (!buffer || (buffer.written <= buffer.read && !buffer.outside)) return false;
    return !latest || latest.seq < stampOf(buffer, "read") || this.state.inodes.get(id)?.subtype === "eventfd";
  }

  private note(inode: Id, what: string, wakeup: Wakeup): void {
    const known = this.byInode.get(inode);
    if (known) known[what] = wakeup;
    else this.byInode.set(inode, { [what]: wakeup });
  }

  private noteBegun({ on, objects = [] }: Sleep, wakeup: Wakeup): void {
    for (const awaited of on === "poll" ? [] : objects) {
      if (awaited.kind === "connection" && awaited.listener !== undefined) {
        this.note(awaited.listener, "writing", wakeup);
      }
      if (awaited.kind === "reader" || awaited.kind === "writer") this.note(awaited.inode, "opening", wakeup);
      if ((awaited.kind !== "input" && awaited.kind !== "output") || awaited.inode === undefined) continue;
      const socket = this.state.sockets.get(awaited.inode), other = socket ? socket.peer : awaited.inode;
      if (this.state.buffers.get(other!)) this.note(other!, awaited.kind === "input" ? "reading" : "writing", wakeup);
    }
  }

  private noteExit(pid: number, wakeup: Wakeup): void {
    const task = this.state.tasks.get(pid);
    this.exits.set(pid, wakeup);
    if (task?.parent !== undefined) this.signals.set(task.parent, wakeup);
  }

  private watch(epoll: Id, fd: number, old: string | undefined, data: string | undefined): void {
    const members = this.members.get(epoll) ?? new Map<string, number>();
    if (old !== undefined && members.get(old) === fd) members.delete(old);
    if (data !== undefined) this.members.set(epoll, members.set(data, fd));
  }
}

const HANGUPS = ["EPIPE", "ECONNRESET"];

/** A shared word is taken to have one address in all who map it, as it has after a fork. */
const futexKey = ({ tgid }: Task, { address, shared }: { address?: number; shared?: boolean }): string =>
  `${shared ? "" : tgid} ${address}`;
