/** Events: what the log holds, one a line. */

import type { Errno } from "../abi/errno.ts";
import type { Effect } from "./effects.ts";
import type { FileType, Id, Seq, Time, Times } from "./state.ts";
import type { Fact } from "./evidence.ts";

export const VERDICTS = ["predicted", "learned", "diverged", "passed"] as const;

/** How a recorded call compares with the model. */
export type Verdict = typeof VERDICTS[number];

/** What a refusing check had in hand. */
export interface Reason {
  /** A key of `CHECKS`: the guard that refused. */
  check: string;
  /** The documented rule that the check enforces for this call, or else the check's own name. */
  rule: string;
  /** The object at fault. */
  path?: string;
  inode?: Id;
  facts: Fact[];
  /** The latest stamp among the facts. */
  cause?: Seq;
}

/**
 * Why a call failed. With one possible reason, that is the reason. With several, `candidates` has them all and the
 * likeliest is repeated here.
 */
export interface Why extends Reason {
  candidates?: Reason[];
  /** How the reason was found, unless from known facts: as the only gap in them, or by giving up an assumption. */
  basis?: "inferred" | "assumed";
}

export interface Stat {
  type?: FileType;
  mode?: number;
  uid?: number;
  gid?: number;
  links?: number;
  size?: number;
  /** These three only where a real program made the call, since it is given the whole structure. */
  inode?: number;
  device?: number;
  times?: Times;
}

/** What a call writes through its pointers. */
export interface Output {
  stat?: Stat;
  /** A link's target, or the working directory. */
  text?: string;
  /** The ends of a pipe, user or group ids, capability sets, attribute flags, or a wait status. */
  numbers?: (number | undefined)[];
  /** Directory entries. */
  names?: string[];
}

interface EventBase {
  seq: Seq;
  /** Where it starts in its source. */
  line?: number;
  time?: Time;
  pid?: number;
  effects: Effect[];
}

/** A system call, placed where it completes. */
export interface CallEvent extends EventBase {
  kind: "call";
  pid: number;
  /** The name as written. */
  call: string;
  /** The arguments as strace prints them. */
  args: string[];
  /** -1 on failure; null if the call has not returned, or never does. */
  ret: number | null;
  errno?: Errno;
  /** Emulated calls only: the errno's number, where this kernel's is not Linux's. */
  errnoNumber?: number;
  /** The result as printed, where that says more than `ret` and `errno`: `3</etc/passwd>`, `022`, `? ERESTARTSYS`. */
  result?: string;
  endLine?: number;
  endTime?: Time;
  /** The earlier event at which this call was entered: an `enter`, or its own `blocked` half. */
  entered?: Seq;
  /** The event that ended its sleep. */
  wokenBy?: Seq;
  /** The emulated call parked its task. A later event completes it. */
  blocked?: true;
  /** The log lacks its first half, so `args` are only the last ones. */
  headless?: true;
  /** The failure was injected. */
  injected?: true;
  /** Recordings only. */
  verdict?: Verdict;
  /** For a call that diverged, what the model expected: `success` or an errno. */
  expected?: string;
  /** The inode that the call acted on or looked at. */
  inode?: Id;
  why?: Why;
  /** Rules worth noting that shaped a success, such as `chmod.clears-sgid`. */
  rules?: readonly string[];
  /** Emulated calls only; in a recording the arguments show it. */
  output?: Output;
}

/** A recorded call has begun, and other tasks run before it completes: strace's `<unfinished ...>`. */
export interface EnterEvent extends EventBase {
  kind: "enter";
  pid: number;
  name: string;
  /** Those printed so far. */
  args: string[];
}

export interface SignalEvent extends EventBase {
  kind: "signal";
  pid: number;
  signal: string;
  /** The siginfo as printed. */
  info?: string;
}

/** A task has ended, with a code or by a signal, or because its thread `supersededBy` called execve. */
export interface ExitEvent extends EventBase {
  kind: "exit";
  pid: number;
  code?: number;
  signal?: string;
  supersededBy?: number;
}

/** Facts from outside the calls: the starting world, a scenario's directive, a task first seen. */
export interface SetupEvent extends EventBase {
  kind: "setup";
  text: string;
  /** Lines of the source are missing here. */
  gap?: true;
}

export type Event = CallEvent | EnterEvent | SignalEvent | ExitEvent | SetupEvent;
