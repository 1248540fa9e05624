/** The event that ended a call's wait. */

import type { CallEvent, Event, Seq } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";

/** The last event, from `seq` back to `since`, that ended a task with this pid. */
export const exitEventOf = (trace: Trace, pid: number, seq: Seq, since?: Seq): Event | undefined =>
  Iterator.from(trace.touchingBackwards({ pid }, seq, since))
    .find(({ effects }) => effects.some(({ type, id }) => type === "task.exited" && id === pid));

/** The exit of the child that a `wait4` or `waitid` reaped, if it came at or after `since`. */
export function reapedChildExit(trace: Trace, wait: CallEvent, since: Seq = 1): Event | undefined {
  const call = callOf(wait);
  if (!call.is("wait") || call.childStatus?.ended === false) return undefined;
  const pid = call.childStatus?.pid ?? wait.ret ?? 0;
  return pid > 0 ? exitEventOf(trace, pid, wait.seq, since) : undefined;
}

/** The emulator notes every waker. In a recording, only a wait for a child shows one. */
export function wakerOf(trace: Trace, event: CallEvent): Event | undefined {
  if (event.wokenBy !== undefined) return trace.event(event.wokenBy);
  return event.entered === undefined ? undefined : reapedChildExit(trace, event, event.entered + 1);
}
