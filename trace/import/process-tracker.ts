/** Brings a recording's tasks into the state and out of it, and keeps the call that each has in flight. */

import {
  change,
  type Context,
  continueProcess,
  endTask,
  interrupt,
  need,
  reap,
  type Seq,
  type Task,
  type Time,
  type Transaction,
} from "../../kernel/mod.ts";
import { type Call, callOf } from "../calls/call.ts";
import { cannotBlock, sleepOf } from "../calls/sleeps.ts";
import type { CallEntry, EnterEntry, Entry, ExitEntry, SignalEntry } from "../formats/strace/entry.ts";
import { RECORDED } from "../redecide/recorded-call.ts";
import { type Ahead, hasInnerResult, LATER, nextNewTask, parentAmong } from "./match-clones.ts";
import { beginCall, type Begun } from "./replay-call.ts";
import { commonInherited, type Inherited, introduce, renumber, UNNAMED_PID } from "./tasks.ts";
import { receiveSignal } from "./signals.ts";

export interface InFlight extends Begun {
  seq: Seq;
  entry: EnterEntry;
}

export class ProcessTracker {
  private readonly inFlight = new Map<number, InFlight>();
  /** The clones in flight that have no child yet. */
  private readonly clones = new Map<number, InFlight>();

  /** `first` is what the first process starts with. `addFirst` adds that process, and is false once it is there. */
  constructor(
    private readonly tx: Transaction,
    private readonly first: Inherited,
    private readonly addFirst: (pid: number, entry: Entry) => boolean,
    private readonly setUp: (text: string, entry: Entry) => void,
  ) {}

  /** Makes sure that the next entry's task is in the state. False if that must wait for more entries. */
  admit(ahead: Ahead): boolean {
    const { tx } = this, { state } = tx, entry = ahead.queue[ahead.at], pid = entry.pid ?? UNNAMED_PID;
    const task = state.tasks.get(pid), unnamed = entry.wasUnnamed && !task && state.tasks.get(UNNAMED_PID);
    tx.time = entry.time;
    if (unnamed) {
      renumber(tx, unnamed, pid);
      for (const calls of [this.inFlight, this.clones]) move(calls, UNNAMED_PID, pid);
      this.setUp(`the first process is pid ${pid}`, entry);
      return true;
    }
    if (task?.pids === "inside" && entry.kind === "call" && hasInnerResult(state, entry)) {
      const child = this.inFlight.get(pid)?.child ?? nextNewTask(state, ahead);
      if (child === LATER) return false;
      entry.outerPid = child;
    }
    // A SIGCONT that is blocked leaves no line.
    if (task?.stopped && provesAlive(entry)) this.change(task, (ctx) => continueProcess(ctx, task));
    if ((task && !task.exit) || !provesAlive(entry)) return true;

    const parent = parentAmong(state, [...this.clones.keys()], pid, ahead);
    if (parent === LATER) return false;
    if (parent !== undefined && this.finishClone(parent, pid, entry)) return true;
    if (task) this.change(task, (ctx) => reap(ctx, task));
    if (this.addFirst(pid, entry)) return true;
    introduce(tx, pid, commonInherited(state, this.first), false);
    this.setUp(`pid ${pid} appears, from an unknown parent`, entry);
    return true;
  }

  /** A close or a call on a module takes effect now; a clone, when its child shows; any other, when it completes. */
  enter(entry: EnterEntry, pid: number): void {
    const { tx } = this, task = need(tx.state.tasks, pid), call = callOf(entry);
    const begun: InFlight = { seq: tx.seq, entry };
    interrupt(tx, task);
    this.inFlight.set(pid, begun);
    if (call.class === "fork") this.clones.set(pid, begun);
    else if (call.is("close", "module")) begun.outcome = beginCall(tx, task, { ...entry, ret: 0 });
    if (call.class !== "module") this.park(task, call, entry.time);
  }

  /** Puts a call in flight into the state. */
  park(task: Task, call: Call, time: Time | undefined): void {
    const sleep = sleepOf(this.tx.state, task, call, time);
    if (cannotBlock(this.tx.state, task, call)) sleep.state = "R";
    this.tx.applyNew(change(sleep.state === "R" ? "task.entered" : "task.blocked", task.id, sleep));
  }

  /** The first half of a call that has now completed, if it had one. */
  leave(entry: CallEntry, pid: number): InFlight | undefined {
    const begun = this.inFlight.get(pid);
    if (begun) this.forgetCall(pid);
    return begun?.entry.line === entry.line ? begun : undefined;
  }

  signal(entry: SignalEntry, pid: number): void {
    const task = this.tx.state.tasks.get(pid);
    if (task && !task.exit) this.change(task, (ctx) => receiveSignal(ctx, entry));
  }

  /** A thread that calls execve lives on under its leader's pid, so it is the thread that leaves the state. */
  exit({ code, signal, supersededBy }: ExitEntry, pid: number): void {
    const task = this.tx.state.tasks.get(supersededBy ?? pid);
    this.forgetCall(pid);
    if (supersededBy !== undefined) move(this.inFlight, supersededBy, pid);
    if (!task) return;
    // Only a traced parent can be seen to wait for it.
    const unwatched = task.parent === undefined || supersededBy !== undefined;
    this.change(task, (ctx) => {
      endTask(ctx, task, { code, signal });
      if (unwatched && task.id === task.tgid) ctx.emit("task.reaped", task.id);
    });
  }

  /** Applies a clone whose child shows before it has returned. False if the model would refuse it. */
  private finishClone(parent: number, child: number, entry: Entry): boolean {
    const clone = this.clones.get(parent)!;
    const outcome = beginCall(this.tx, need(this.tx.state.tasks, parent), { ...clone.entry, ret: child });
    if (!outcome) return false;
    Object.assign(clone, { outcome, child });
    this.clones.delete(parent);
    this.setUp(`pid ${child} starts, while pid ${parent} is still in ${clone.entry.name}`, entry);
    return true;
  }

  private forgetCall(pid: number): void {
    this.inFlight.delete(pid);
    this.clones.delete(pid);
  }

  private change(task: Task, act: (ctx: Context) => void): void {
    const ctx = this.tx.context(task, RECORDED);
    act(ctx);
    this.tx.commit(ctx);
  }
}

function move(calls: Map<number, InFlight>, from: number, to: number): void {
  if (calls.has(from)) calls.set(to, calls.get(from)!).delete(from);
}

/** A killed task's unfinished call, signal and exit may be printed after the model has ended it. */
const provesAlive = (entry: Entry): boolean =>
  entry.kind === "enter" || (entry.kind === "call" && (entry.ret !== null || entry.endLine === undefined));
