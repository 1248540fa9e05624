/** What the caller of a decision supplies besides the call. Each input is independent of the others. */

import type { LastWalk } from "./last-walk.ts";
import type { PathStep } from "./resolved-path.ts";

/** Numbers that a real kernel was free to choose. They shape a call's effects, never whether it succeeds. */
export interface Observed {
  /** New descriptors: one, or the two of a pipe or socket pair. */
  fds?: readonly number[];
  /** The child that clone made, or that a wait reported. */
  pid?: number;
  /** The child that a wait reported had ended, and not just stopped or continued. */
  childEnded?: boolean;
  /** Bytes read, written or copied. */
  count?: number;
  /** Where a mapping was put. */
  address?: number;
  /** The number of a new POSIX timer. */
  timer?: number;
  /** Where lseek arrived. */
  offset?: number;
  /** A connect returned before it was made. */
  inProgress?: boolean;
}

/** The parts of the system that a real kernel keeps. The model neither simulates them nor refuses on their account. */
export interface External {
  /** Which processes exist, what signals, timers and limits do, and when threads and children end. */
  tasks?: boolean;
  /** How long nanosleep lasts, and when a wait for a module ends. */
  sleeps?: boolean;
  /** The bytes in pipes and sockets, and who is at the other end. */
  pipes?: boolean;
  /** The bytes in files: how many there are to copy, their holes, swap signatures. */
  contents?: boolean;
  /** What getdents, getcwd and getxattr write into the caller's buffer. */
  buffers?: boolean;
  /** The caller's memory: an address in place of a string may be a good one. */
  memory?: boolean;
  /** Mounts, mount namespaces and fsopen contexts beyond those in the state. */
  mounts?: boolean;
  /** Which types of file system exist, the options that they take, and what a disk holds. */
  fileSystems?: boolean;
  /** The id maps of user namespaces. An emulated namespace maps no id. */
  idMaps?: boolean;
  /** What a module's file holds, and which devices and file systems it drives. */
  modules?: boolean;
}

/** For a call that a real kernel ran. */
export const ALL_EXTERNAL: Required<External> = {
  tasks: true,
  sleeps: true,
  pipes: true,
  contents: true,
  buffers: true,
  memory: true,
  mounts: true,
  fileSystems: true,
  idMaps: true,
  modules: true,
};

export interface DecideOptions {
  /** That of the transaction, to save walking the same directories again. They then go into no `steps`. */
  lastWalk?: LastWalk;
  observed?: Observed;
  external?: External;
  /** Answers to give instead, by `Answer.key`. */
  overrides?: ReadonlyMap<string, boolean>;
  /** Note known and assumed answers too, and not only guesses. */
  recordAll?: boolean;
  /** Note the clauses that the call goes through. */
  recordClauses?: boolean;
  /** Receives the steps of every path walk. */
  steps?: PathStep[];
}
