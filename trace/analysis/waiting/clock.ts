/** The time of each event: its stamp or, in a log without stamps, an estimate from the timeouts that ran out. */

import { type CallEvent, type Event, type Sleep, type Time, UNKNOWN_TIMEOUT } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";

/** About what strace takes over a call. */
const CALL_TIME = 50;

export class Clock {
  /** Whether any event so far had a stamp. */
  isStamped = false;
  start?: Time;
  now: Time = 0;
  /** Our time less that of the clock on which the program sets its deadlines. */
  private offset?: Time;

  /** Moves to the end of an event. */
  advance(event: Event): void {
    const stamp = (event.kind === "call" ? event.endTime : undefined) ?? event.time;
    if (stamp !== undefined && !this.isStamped) {
      this.isStamped = true;
      this.start = this.now = event.time ?? stamp;
    }
    this.now = this.isStamped ? stamp ?? this.now : this.now + CALL_TIME;
  }

  /** Without stamps, a wait that began at `start` and timed out shows how much time has passed. */
  expire(event: CallEvent, { timeout = 0 }: Sleep, start: Time): void {
    if (this.isStamped) return;
    const call = callOf(event);
    const deadline = timeout === UNKNOWN_TIMEOUT
      ? (call.arg("rqtp").microseconds ?? call.arg("utime").microseconds)
      : undefined;
    const end = deadline === undefined ? start + timeout : deadline + (this.offset ??= this.now - deadline);
    this.now = Math.max(this.now, end);
  }
}
