/**
 * The critical path: what the end of the run had to wait for. It is what a walk back from the last exit gives, changing
 * task at each waker. To find it in one pass forwards, each task carries the path that led to its present, and one that
 * is woken takes over its waker's.
 */

import {
  apply,
  type CallEvent,
  childrenOf,
  type Event,
  type Program,
  revert,
  type Seq,
  type Sleep,
  type State,
  type Task,
  type Time,
} from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { sleepOf } from "../../calls/sleeps.ts";
import { resultOf, type Scan } from "../../index/scan.ts";
import type { Trace } from "../../index/trace.ts";
import { lossOf } from "../../log/losses.ts";
import { MILLISECOND } from "../../text/duration.ts";
import { RecentMap } from "../common/recent-map.ts";
import { Clock } from "./clock.ts";
import { FloodMeter } from "./flood.ts";
import { canSleep, isProgress, timedOut, wasInterrupted } from "./outcomes.ts";
import { type Cost, cutAt, extended, type Path, type Segment, totalsOf } from "./segments.ts";
import { slowCall, waitOn } from "./wait-kind.ts";

export interface CriticalPath {
  /** False for a log without time stamps. Its times are estimates: only those of sleeps and timeouts mean anything. */
  isTimed: boolean;
  start: Time;
  end: Time;
  /** In order. Of a path of thousands, the last and the longest. */
  segments: Segment[];
  /** The largest first. */
  costs: Cost[];
}

/** Anything shorter is part of the work around it. */
const LONG = { wait: MILLISECOND, call: 50 * MILLISECOND, gap: 100 * MILLISECOND };
/** A sleep this short, during which other tasks make so many calls, is a way of waiting for their work. */
const POLLING = { time: 500 * MILLISECOND, calls: 3 };
/** A waker is logged just before the call that it wakes. */
const RECENT_EVENTS = 1 << 14;
const MAX_ENDED = 1024;

/** One task, from the point of view of the path that leads to it. */
class Timeline {
  /** Up to `open`, since when the task has been working. */
  path?: Path;
  open: { start: Time; from?: Seq; calls: number; woke?: Seq };
  /** Its last event, and when that ended. */
  seq: Seq;
  time: Time;
  /** When the call in flight began. */
  enteredAt?: Time;
  /** The count of everyone's useful calls at its last event. */
  progress = 0;
  /** Since when it has done little but wait, and its last wait. */
  idleSince: Time;
  lastWait?: Path;
  readonly flood = new FloodMeter();

  constructor(readonly pid: number, readonly tgid: number, public program: Program, seq: Seq, time: Time) {
    this.open = { start: time, from: undefined, calls: 0, woke: undefined };
    this.seq = seq;
    this.time = this.idleSince = time;
  }

  pathAt(time: Time, isFlood = this.flood.isFlooding): Path | undefined {
    const { start, from = this.seq, calls, woke } = this.open;
    if (time <= start) return cutAt(this.path, time);
    const kind = isFlood ? "flood" : "work", to = Math.max(from, this.seq);
    return extended(this.path, { kind, pid: this.pid, start, end: time, from, to, calls }, this.program, woke);
  }

  resume(path: Path | undefined, start: Time, from?: Seq, woke?: Seq): void {
    this.path = path;
    this.open = { start, from, calls: 0, woke };
  }

  add(segment: Segment): void {
    this.resume(extended(this.pathAt(segment.start), segment, this.program), segment.end);
  }
}

/** Whoever owns the state applies each event to it, and then calls `see`. */
export class PathFinder {
  private readonly clock = new Clock();
  private readonly live = new Map<number, Timeline>();
  private readonly ended = new RecentMap<number, Timeline>(MAX_ENDED);
  private readonly recent = { pids: new Int32Array(RECENT_EVENTS), starts: new Float64Array(RECENT_EVENTS) };
  private progress = 0;
  private root?: Timeline;
  private latest?: Timeline;
  /** Without -T, only the next line tells when a call ended. */
  private unmeasured?: CallEvent;

  constructor(private readonly state: State) {}

  see(event: Event): void {
    const { clock } = this;
    clock.advance(event);
    if (this.unmeasured && event.time !== undefined) this.measure(this.unmeasured, event);
    const line = this.live.get(event.pid ?? NaN), start = event.time ?? clock.now;
    this.recent.pids[event.seq % RECENT_EVENTS] = event.pid ?? -1;
    this.recent.starts[event.seq % RECENT_EVENTS] = start;
    if (line) this.follow(line, event, start);
    for (const effect of event.effects) {
      if (effect.type === "task.spawned") this.spawn(effect.id, event, line);
      else if (effect.type === "task.exited" || effect.type === "task.reaped") this.retire(effect.id, event);
      else if (effect.type === "task.program" && effect.to?.argv !== effect.from?.argv) this.run(effect.id, effect.to!);
    }
  }

  /** The path to the end of the first process or, if that lives on, to the last event. */
  end(): CriticalPath {
    const { clock, root, latest } = this, hasEnded = root && !this.live.has(root.pid);
    const start = clock.start ?? 0, end = hasEnded ? root.time : clock.now;
    const line = root && this.awaitedChild(root) ? root : latest;
    const { costs, segments } = totalsOf(hasEnded ? root.pathAt(end) : line && this.pathSoFar(line));
    return {
      isTimed: clock.isStamped,
      start,
      end,
      segments,
      costs: [...costs.values()].sort((a, b) => b.time - a.time),
    };
  }

  /** The newest child of a task that waits for one, or for the signal that tells of one. */
  private awaitedChild(line: Timeline, sleep = this.state.tasks.get(line.pid)?.sleep): Timeline | undefined {
    if (sleep?.on !== "child" && sleep?.on !== "signal") return undefined;
    const [awaited] = sleep.objects ?? [], named = awaited?.kind === "child" ? awaited.pid : undefined;
    const pid = named ?? [...childrenOf(this.state, line.tgid)].at(-1)?.id ?? NaN;
    return this.live.get(pid) ?? this.ended.get(pid);
  }

  /** With the wait that is not over yet, or that of the child at the end of a chain of waits. */
  private pathSoFar(top: Timeline): Path | undefined {
    let line = top;
    for (let child; (child = this.awaitedChild(line));) line = child;
    const task = this.state.tasks.get(line.pid), { enteredAt: start, pid, seq } = line, end = this.clock.now;
    if (!task?.sleep || task.sleep.state === "R" || start === undefined) return line.pathAt(end);
    const label = waitOn(this.state, task, task.sleep, false, line.lastWait?.segment);
    return extended(line.pathAt(start), { ...label, pid, start, end, from: seq, to: seq, calls: 1 }, line.program);
  }

  private follow(line: Timeline, event: Event, start: Time): void {
    const { clock } = this, begun = line.enteredAt;
    this.latest = line;
    if (begun === undefined && start - line.time >= LONG.gap && clock.isStamped) this.pause(line, event, start);
    line.enteredAt = event.kind === "enter" || event.kind === "call" && event.blocked ? start : undefined;
    if (event.kind === "call" && !event.blocked) {
      const call = callOf(event);
      line.open.calls++;
      if (isProgress(event, call)) this.progress++;
      if (line.flood.see(this.state, event, call)) {
        line.resume(line.pathAt(start, !line.flood.isFlooding), start, event.seq);
      }
      if (event.time !== undefined && event.endTime === undefined && begun === undefined) this.unmeasured = event;
      else this.complete(line, event, call, begun ?? start, clock.now);
    } else if (begun !== undefined && event.kind === "exit") this.dieAsleep(line, event, begun);
    line.open.from ??= event.seq;
    line.progress = this.progress;
    line.seq = event.seq;
    line.time = clock.now;
  }

  private pause(line: Timeline, event: Event, end: Time): void {
    const wasStopped = event.effects.some(({ type }) => type === "task.continued") ||
      this.state.tasks.get(line.pid)?.stopped;
    const span = { pid: line.pid, start: line.time, end, from: line.seq, to: event.seq, calls: 0 };
    line.add(wasStopped ? { ...span, kind: "wait", object: "SIGCONT" } : { ...span, kind: "computing" });
  }

  private dieAsleep(line: Timeline, { seq }: Event, start: Time): void {
    line.add({ kind: "wait", pid: line.pid, start, end: this.clock.now, from: line.seq, to: seq, calls: 1 });
  }

  private measure(event: CallEvent, next: Event): void {
    const line = this.live.get(event.pid), call = callOf(event), end = next.time!;
    this.unmeasured = undefined;
    if (!line || !call.waits && end - event.time! < LONG.wait) return;
    revert(this.state, next);
    if (this.complete(line, event, call, event.time!, end, true)) line.time = Math.max(line.time, end);
    apply(this.state, next);
  }

  /** True if the time went into the call. If `end` is only the next line's stamp, it may have gone into computing. */
  private complete(line: Timeline, event: CallEvent, call: Call, start: Time, end: Time, isBound = false): boolean {
    const isLong = end - start >= LONG.wait || call.is("sleep");
    if (isLong && start - line.open.start > LONG.call) line.idleSince = start;
    if (this.handOver(line, event, call, start, end)) return true;
    const expired = call.waits && timedOut(event, call), task = this.state.tasks.get(line.pid);
    if (!task || !isLong && !(expired && event.endTime === undefined)) return false;
    const sleep = canSleep(call) || call.is("open") ? sleepOf(this.state, task, call, event.time) : undefined;
    if (sleep && sleep.state !== "R") return this.wait(line, task, event, sleep, start, end, isBound);
    if (end - start < (call.is("sync") ? LONG.wait : LONG.call) || isBound && !call.is("sync")) return false;
    if (!this.clock.isStamped || call.is("fork", "exit")) return false;
    line.add({ ...spanOf(event, start, end), kind: "call", object: slowCall(this.state, event, call) });
    return true;
  }

  private wait(
    line: Timeline,
    task: Task,
    event: CallEvent,
    sleep: Sleep,
    start: Time,
    end: Time,
    isBound: boolean,
  ): boolean {
    const { clock } = this, call = callOf(event), expired = timedOut(event, call), { timeout = 0 } = sleep;
    if (isBound && sleep.on === "descriptor" && event.ret !== null && call.is("write")) return false;
    if (expired && !clock.isStamped) {
      clock.expire(event, sleep, start);
      end = clock.now;
    }
    // A tool that adds stamps to the lines, as `ts` does, gives the time at which a call ended.
    if (expired && isBound && end - start < timeout / 2) start = Math.max(clock.start!, end - timeout);
    if (end - start < LONG.wait && sleep.on !== "timer") return false;
    const child = sleep.on === "child" && wasInterrupted(event, call) && this.awaitedChild(line, sleep);
    if (child) {
      line.resume(this.pathSoFar(child), end);
      return true;
    }
    const label = waitOn(this.state, task, sleep, expired, line.lastWait?.segment);
    const isPolling = label.kind === "sleep" && end - start <= POLLING.time &&
      this.progress - line.progress >= POLLING.calls;
    line.add({
      ...spanOf(event, start, end),
      ...isPolling ? { kind: "idle", object: "the work of other tasks" } : label,
    });
    line.lastWait = line.path;
    return true;
  }

  private handOver(line: Timeline, event: CallEvent, call: Call, start: Time, end: Time): boolean {
    if (call.is("wait")) return this.reap(line, event, call, start, end);
    const { wokenBy, seq } = event;
    if (wokenBy === undefined || seq - wokenBy >= RECENT_EVENTS || wasInterrupted(event, call)) return false;
    const pid = this.recent.pids[wokenBy % RECENT_EVENTS],
      time = Math.min(end, this.recent.starts[wokenBy % RECENT_EVENTS]);
    const waker = this.live.get(pid) ?? this.ended.get(pid);
    if (!waker || waker === line || time - start < LONG.wait / 10) return false;
    const tick = waker.tgid === line.tgid ? waker.lastWait?.segment : undefined;
    if (tick?.kind === "sleep" && waker.idleSince < line.open.start && tick.end > start) {
      // A runtime's timer thread has slept all along, but only this wait depended on it.
      line.add({ ...tick, start, end: time });
    } else line.resume(waker.pathAt(time), time, seq, waker.tgid === line.tgid ? undefined : seq);
    line.idleSince = time;
    line.lastWait = undefined;
    return true;
  }

  /** A parent may learn of an exit by a signal or by polling. The child accounts for the time if it took most of it. */
  private reap(line: Timeline, event: CallEvent, call: Call, start: Time, end: Time): boolean {
    const child = this.ended.get(call.childStatus?.pid ?? event.ret ?? NaN);
    if (!child) return false;
    const { time } = child, since = start - line.open.start > LONG.call ? start : line.idleSince;
    const last = line.lastWait?.segment, wasWaiting = time >= start || last && time >= last.start;
    if (!wasWaiting || time - since < end - time && time < start) return false;
    line.resume(child.pathAt(time), time, event.seq);
    if (last && last.end - time >= LONG.call) line.add({ ...last, start: time });
    line.idleSince = time;
    line.lastWait = undefined;
    return true;
  }

  private spawn(pid: number, event: Event, caller: Timeline | undefined): void {
    const task = this.state.tasks.get(pid), time = event.time ?? this.clock.now;
    if (!task) return;
    const line = new Timeline(pid, task.tgid, task.program, event.seq, time);
    line.path = (caller ?? this.live.get(task.parent ?? NaN))?.pathAt(time);
    this.live.set(pid, line);
    this.root ??= line;
  }

  private run(pid: number, program: Program): void {
    const line = this.live.get(pid);
    if (!line) return;
    if (line.program.comm !== undefined) line.resume(line.pathAt(line.time), line.time);
    line.program = program;
  }

  /** A process ends when one of its threads ends it, so that thread's path is the process's. */
  private retire(pid: number, event: Event): void {
    const line = this.live.get(pid), caller = this.live.get(event.pid ?? NaN) ?? this.ended.get(event.pid ?? NaN);
    if (!line) return;
    const last = pid === line.tgid && caller?.tgid === pid ? caller : line;
    this.live.delete(pid);
    this.ended.set(pid, last);
    // A set-up event replaces the first task: one that had no pid yet, or the one that prepared a run of `try`.
    if (line === this.root) this.root = event.kind === "setup" ? this.live.get(event.pid ?? NaN) : last;
  }
}

const spanOf = ({ pid, seq, entered }: CallEvent, start: Time, end: Time): Omit<Segment, "kind"> => (
  { pid, start, end, from: entered ?? seq, to: seq, calls: 1 }
);

export const CRITICAL_PATH: Scan<CriticalPath> = { key: "time.path", start: (state) => new PathFinder(state) };

/** A filtered log may lack any call that waits, and one of `try` lacks nearly all. */
export const mayHideWaits = ({ notes }: Trace): boolean => lossOf(notes, "filtered") !== undefined;

export function criticalPath(trace: Trace): CriticalPath {
  const path = resultOf(trace, CRITICAL_PATH);
  if (!mayHideWaits(trace)) return path;
  return { ...path, costs: path.costs.map((cost) => cost.kind === "computing" ? { ...cost, kind: "gap" } : cost) };
}
