/** A task inside a call, and the wait queues that lead from an object back to those who sleep on it. */

import type { LockRequest } from "./locks.ts";
import type { Id, Time } from "./state.ts";

/** One thing that a sleep can end by. `inode` is missing for a descriptor of which nothing is known. */
export type Awaited =
  /** Bytes, an end of file or a client to accept; or room to write. */
  | { kind: "input" | "output"; fd: number; inode?: Id }
  /** The open of a FIFO waits for this other end. */
  | { kind: "reader" | "writer"; inode: Id }
  /** The socket `inode` is being connected, to `listener` if that is known. */
  | { kind: "connection"; fd: number; inode?: Id; listener?: Id }
  | { kind: "lock"; fd: number; inode?: Id; lock: LockRequest }
  /** `value` is what the word held. A `shared` word may be in memory that other processes map. */
  | { kind: "futex"; address: number; value?: number; shared?: boolean }
  /** Without a pid, any child. */
  | { kind: "child"; pid?: number };

/** Why a task is inside a call. */
export interface Sleep {
  /** As in `ps`: a signal ends S but not D. R is for a recorded call in flight that cannot sleep, or is not known to. */
  state: "R" | "S" | "D";
  /** The first three are a module's. A `descriptor` is of another or an unknown kind; `call` has no objects. */
  // deno-fmt-ignore
  on:
    | "references" | "init" | "exit" | "child" | "pipe" | "socket" | "lock" | "futex" | "poll" | "terminal"
    | "descriptor" | "timer" | "signal" | "call";
  /** Recordings only: the call's usual name. */
  call?: string;
  /** Any one of them ends it. */
  objects?: readonly Awaited[];
  module?: Id;
  /** The longest that it lasts, if the call says so, and the time at which that is over, if the trace has times. */
  timeout?: Time;
  until?: Time;
  /** The bytes that an emulated write has already placed. */
  written?: number;
}

/** A `timeout` that there is, but whose length the trace does not tell. */
export const UNKNOWN_TIMEOUT: Time = -1;

/** Names a wait queue: the id of an inode or a module, the address of a futex word, or `childQueue`. */
export type Queue = number;

export const childQueue = (parent: number): Queue => -1 - parent;

export function queueOf(awaited: Awaited, tgid: number): Queue | undefined {
  if (awaited.kind === "child") return childQueue(tgid);
  if (awaited.kind === "futex") return awaited.address;
  return awaited.kind === "connection" ? awaited.listener : awaited.inode;
}
