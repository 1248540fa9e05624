/** What each thread has been doing lately: enough to tell, at any moment, whether it waits, computes, loops or works. */

import type { CallEvent, EnterEvent, Event, Seq, Time } from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { MILLISECOND } from "../../../text/duration.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { canSleep, isProgress, timedOut, wasInterrupted } from "../../waiting/mod.ts";
import { descendsFrom, type Process } from "../processes.ts";
import { isLoopStep, type LoopStep, pauseOf } from "./loop.ts";

const MAX_THREADS = 1 << 16;
const RECENT_STEPS = 4096;
const SOCKET_TIMEOUT = 100 * MILLISECOND;

export interface Thread {
  /** Its last call, or the start of the one in flight. */
  last: Event;
  /** That is a wait which does not say how long it is, as without -T, so it lasts until the next line. */
  isUnmeasured: boolean;
  /** Its last call that was more than waiting or housekeeping, when that ended, and the time in waits since. */
  progress: Seq;
  progressTime?: Time;
  waited: Time;
  /** The last wait that came back empty or was broken off, and the start of the first, unless something came of them. */
  emptyWait?: CallEvent;
  emptyWaitsSince?: Time;
}

export class ThreadActivity {
  now?: Time;
  private start?: Time;
  private readonly threads = new RecentMap<number, Thread>(MAX_THREADS);
  /** A ring of the latest calls that a loop could consist of. */
  private readonly events: CallEvent[] = [];
  private readonly processes: Process[] = [];
  private count = 0;

  /** From the first time stamp to the last, if there are any. */
  get duration(): Time | undefined {
    return this.start === undefined ? undefined : this.now! - this.start;
  }

  of(pid: number): Thread | undefined {
    return this.threads.get(pid);
  }

  /** The time of a recent call. For an older one, a later time. */
  timeOf(seq: Seq): Time | undefined {
    let at = this.count - 1;
    while (at > Math.max(0, this.count - RECENT_STEPS) && this.events[at % RECENT_STEPS].seq > seq) at--;
    return this.events[at % RECENT_STEPS]?.time;
  }

  /** The recent calls of a process and of its descendants, oldest first. */
  stepsOf(process: Process): LoopStep[] {
    const steps: LoopStep[] = [];
    for (let at = Math.max(0, this.count - RECENT_STEPS); at < this.count; at++) {
      const owner = this.processes[at % RECENT_STEPS];
      if (descendsFrom(owner, process)) steps.push({ event: this.events[at % RECENT_STEPS], isOwn: owner === process });
    }
    return steps;
  }

  /** True for a call that can sleep. */
  see(event: Event, process: Process | undefined): boolean {
    this.start ??= event.time;
    this.now = (event.kind === "call" ? event.endTime : undefined) ?? event.time ?? this.now;
    if (event.kind === "exit") this.threads.delete(event.pid);
    if (!process || event.kind !== "call" && event.kind !== "enter") return false;
    const thread = this.threads.get(event.pid) ?? this.begin(event);
    if (thread.isUnmeasured && event.time !== undefined) thread.waited += event.time - thread.last.time!;
    thread.last = event;
    thread.isUnmeasured = false;
    if (event.kind === "enter") return false;
    const call = callOf(event), isWait = canSleep(call);
    if (isProgress(event, call)) {
      thread.progress = event.seq;
      thread.progressTime = this.now;
      thread.waited = 0;
      thread.emptyWait = thread.emptyWaitsSince = undefined;
    } else if (isWait || wasInterrupted(event, call) && !call.is("signal")) {
      seeWait(thread, event, call);
      thread.isUnmeasured = isWait && event.time !== undefined && lengthOf(event) === undefined;
    }
    if (isLoopStep(event, call)) {
      this.events[this.count % RECENT_STEPS] = event;
      this.processes[this.count++ % RECENT_STEPS] = process;
    }
    return isWait;
  }

  private begin(last: CallEvent | EnterEvent): Thread {
    const thread = { last, isUnmeasured: false, progress: 0, progressTime: last.time, waited: 0 };
    this.threads.set(last.pid, thread);
    return thread;
  }
}

/** How long a call took: by its times, or else by the timeout that ran out. */
function lengthOf(event: CallEvent): Time | undefined {
  if (event.endTime !== undefined) return event.endTime - event.time!;
  const call = callOf(event);
  return call.waits && timedOut(event, call) ? pauseOf(call) : undefined;
}

function seeWait(thread: Thread, event: CallEvent, call: Call): void {
  const length = lengthOf(event);
  thread.waited += length ?? 0;
  // Only its length tells a socket's timeout from the EAGAIN of one that does not block.
  const hasExpired = timedOut(event, call) &&
    (event.errno === "EAGAIN" ? length! >= SOCKET_TIMEOUT : !call.waits || pauseOf(call) !== 0);
  if (hasExpired || wasInterrupted(event, call)) {
    // restart_syscall has no arguments: it goes on with the wait before it.
    if (call.name !== "restart_syscall" || !thread.emptyWait) thread.emptyWait = event;
    thread.emptyWaitsSince ??= event.time;
  } else if (call.is("poll") && event.ret) thread.emptyWait = undefined;
}
