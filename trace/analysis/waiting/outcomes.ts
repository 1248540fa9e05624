/** How a call that can sleep came back. */

import type { CallEvent } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";

/** A quick test, to spare most calls the decoding of what they would sleep on. */
export const canSleep = (call: Call): boolean =>
  call.waits || call.is("read", "write", "send", "receive", "accept", "connect", "copy") || call.lock?.waits === true;

/** A signal broke it off, or its task died in it. */
export const wasInterrupted = ({ ret, errno, blocked }: CallEvent, call: Call): boolean =>
  ret === null ? !blocked && !call.is("exit") : errno === "EINTR";

/** Its time ran out. A sleep that lasts as long as it asked for counts too. */
export function timedOut({ ret, errno }: CallEvent, call: Call): boolean {
  if (errno) return errno === "ETIMEDOUT" || errno === "EAGAIN" && !call.is("futex");
  return ret === 0 && call.is("poll", "sleep");
}

/** It moved data or did something to a file or a process, unlike the calls with which a task waits or keeps house. */
export function isProgress({ ret, errno, inode }: CallEvent, call: Call): boolean {
  if (ret === null || errno || call.is("memory", "signal", "futex", "poll", "sleep")) return false;
  if (call.is("read", "receive", "wait")) return ret > 0;
  return !call.is("other") || inode !== undefined;
}
