/**
 * The facts of a task that decide how it may end: its group, signals, timers, limits, seccomp mode and mapped files.
 * A value that a child inherits carries the event that set it in `at`, which a stamp on the child could not.
 */

import type { Id, Seq, State, Task, Time } from "./state.ts";

/** Sets of signals, in hexadecimal as in /proc/PID/status: bit 0 is signal 1. Any other signal is taken to be default. */
export interface Dispositions {
  ignored?: string;
  caught?: string;
  /** Those of `caught` whose handler runs only once (`SA_RESETHAND`). */
  once?: string;
  /** Those after whose handler an interrupted call starts again (`SA_RESTART`). Only an emulated kernel needs them. */
  restarting?: string;
}

export const RLIM_INFINITY = -1;

export interface Limit {
  soft: number;
  hard: number;
  /** Missing if the log only shows it being read. */
  at?: Seq;
}

/** An interval timer or a POSIX timer. */
export interface Timer {
  /** Missing for a timer that sends none. */
  signal?: string;
  /** Set if it counts processor time. */
  cpu?: boolean;
  /** While it is armed: the event that did so, for how long, and when that is over. */
  at?: Seq;
  duration?: Time;
  due?: Time;
  interval?: Time;
}

/** A range of addresses that shows a file. It is keyed by its address space and its start. */
export interface Mapping {
  inode: Id;
  length: number;
  /** Missing for 0. */
  offset?: number;
  at: Seq;
}

/** Threads share these, so only the leader of a process has them. */
export interface ProcessFacts {
  /** Tasks of a recording that have none are in the group, or session, that the traced command was started in. */
  group?: number;
  session?: number;
  dispositions?: Dispositions;
  /** By resource: `RLIMIT_NOFILE`. One that is missing is unknown, and in an emulated kernel unlimited. */
  limits?: Readonly<Record<string, Limit>>;
  /** By `ITIMER_REAL` and its like, or by the number of a POSIX timer. */
  timers?: Readonly<Record<string, Timer>>;
  /** Its address space, once it has mapped a file: an id that it shares with its forks until one maps or unmaps. */
  memory?: Id;
}

export interface ThreadFacts {
  /** The signal that stopped it, until it is continued. */
  stopped?: string;
  seccomp?: { mode: "strict" | "filter"; at: Seq };
  /** What it asked to be sent when its parent ends (`PR_SET_PDEATHSIG`). */
  parentDeathSignal?: string;
}

/** The task that has the `ProcessFacts` of this one's process. */
export const leaderOf = (state: State, task: Task): Task =>
  task.id === task.tgid ? task : state.tasks.get(task.tgid) ?? task;
