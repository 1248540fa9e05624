/** What each thread has been doing lately: enough to tell, at any moment, whether it waits, computes, loops or works. */

import type { CallEvent, Event, Seq, Time } from "../../../../kernel/mod.ts";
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
  /** Its last call that was more than waiting or housekeeping, when that ended, and the time in waits since. */
  progress?: Seq;
  progressTime?: Time;
  waited: Time;
  /** The last wait that came back empty or was broken off, and the start of the first, unless something came of them. */
  emptyWait?: CallEvent;
  emptyWaitsSince?: Time;
}

export class Activity {
  now?: Time;
  private readonly threads = new RecentMap<number, Thread>(MAX_THREADS);
  /** A ring of the latest calls that a loop could consist of. */
  private readonly events: CallEvent[] = [];
  private readonly processes: Process[] = [];
  private count = 0;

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

  see(event: Event, process: Process | undefined): void {
    this.now = (event.kind === "call" ? event.endTime : undefined) ?? event.time ?? this.now;
    if (event.kind === "exit") this.threads.delete(event.pid);
    if (!process || event.kind !== "call" && event.kind !== "enter") return;
    let thread = this.threads.get(event.pid);
    if (!thread) this.threads.set(event.pid, thread = { last: event, progressTime: event.time, waited: 0 });
    const previous = thread.last;
    thread.last = event;
    // Without -T, a wait that does not say how long it is lasted until the next line.
    if (
      previous.kind === "call" && previous.time !== undefined && lengthOf(previous) === undefined &&
      canSleep(callOf(previous))
    ) {
      if (previous.seq !== thread.progress) thread.waited += (event.time ?? previous.time) - previous.time;
    }
    if (event.kind === "enter") return;
    const call = callOf(event);
    if (isProgress(event, call)) {
      thread.progress = event.seq;
      thread.progressTime = this.now;
      thread.waited = 0;
      thread.emptyWait = thread.emptyWaitsSince = undefined;
    } else if (canSleep(call) || wasInterrupted(event, call) && !call.is("signal")) seeWait(thread, event, call);
    if (!isLoopStep(event, call)) return;
    this.events[this.count % RECENT_STEPS] = event;
    this.processes[this.count++ % RECENT_STEPS] = process;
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
