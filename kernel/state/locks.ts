/** Locks on files. */

import type { Id, Seq, Stamped, State } from "./state.ts";

export interface LockRequest {
  /** A `flock` never meets the other two, which are `fcntl`'s. */
  kind: "flock" | "posix" | "ofd";
  type: "shared" | "exclusive";
  /** The first byte, and the one after the last. Without an `end` it covers however long the file grows. */
  start: number;
  end?: number;
}

export interface LockFacts extends LockRequest {
  inode: Id;
  /** The open file or, for a POSIX lock, the descriptor table. */
  owner: Id;
  /** The process that took it, which need not be one that holds it now, and the event. */
  pid: number;
  at: Seq;
}

export interface Lock extends LockFacts, Stamped {
  id: Id;
}

export const LOCKS = {
  subject: "lock",
  create(id: Id, { kind, type, start, end, inode, owner, pid, at }: LockFacts) {
    return { id, kind, type, start, end, inode, owner, pid, at, born: 0, stamps: {} };
  },
  count(state: State, { id, inode }: Lock, step: number): void {
    state.inodeLocks.put(inode, id, step > 0 || undefined);
  },
  effects: { "lock.taken": {}, "lock.released": {} },
} as const;
