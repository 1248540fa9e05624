/** Who owns a lock on a file, and which locks conflict. */

import type { Lock, LockRequest } from "../state/locks.ts";
import { type Id, need, type OpenFile, type State, type Task } from "../state/state.ts";

type Range = Pick<LockRequest, "start" | "end">;

export const locksOn = (state: State, inode: Id): Lock[] =>
  Array.from(state.inodeLocks.of(inode).keys(), (id) => need(state.locks, id)).sort((a, b) => a.id - b.id);

/** A POSIX lock belongs to the process. The others belong to the open file, and so to all who inherit that. */
export const ownerOf = (kind: Lock["kind"], task: Task, file: OpenFile): Id => kind === "posix" ? task.table! : file.id;

export const overlap = (a: Range, b: Range): boolean => a.start < (b.end ?? Infinity) && b.start < (a.end ?? Infinity);

export const isSameFamily = (a: LockRequest, b: LockRequest): boolean => (a.kind === "flock") === (b.kind === "flock");

/** The locks that stand in the way of a request. */
export const conflictsWith = (state: State, inode: Id, wanted: LockRequest, owner: Id | undefined): Lock[] =>
  locksOn(state, inode).filter((held) =>
    held.owner !== owner && isSameFamily(held, wanted) && overlap(held, wanted) &&
    (held.type === "exclusive" || wanted.type === "exclusive")
  );
