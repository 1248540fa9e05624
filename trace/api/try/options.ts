/** What `sysreel try` and `tryProgram` take and give. Node can load this file. */

import type { Change } from "../../analysis/diff/diff.ts";

/** How a program is to run on the emulator. Each option is that of `sysreel try`. */
export interface TryOptions {
  /** Where to save the event log. */
  output?: string;
  /** Who the program is, as `UID[:GID[:GROUPS]]`; by default the caller. */
  asUser?: string | number;
  /** Whose rules apply; by default the set-up's, or `linux`. */
  profile?: string;
  /** The path of a scenario that runs first, as root in the model. */
  setup?: string;
  /** Calls to fail, each as `CALL ERRNO [path=P] [nth=N]`. */
  fail?: readonly string[];
  /** A new or empty folder in which to save the files that it made or changed. */
  keep?: string;
  /** Lets it reach sockets outside its own processes. */
  network?: boolean;
  /** Withholds secrets from the log. */
  redact?: boolean;
}

/** Something that the program was refused, although the real kernel might have allowed it. */
export interface Denial {
  what: string;
  count: number;
}

export interface Outcome {
  /** As a shell gives it: 128 and the signal's number if it was killed. */
  status: number;
  /** What would have changed on the disk, as `sysreel diff --json` gives it. */
  changes: Change[];
  refused: Denial[];
}

export const changedPaths = (changes: readonly Change[]): string[] =>
  changes.flatMap(({ name, oldName }) => oldName ? [name, oldName] : name);

/** One run of a sweep. */
export interface Step {
  errno: string;
  /** Which of the calls that change a file is to fail, counted from 1. With 0, none does. */
  number: number;
  /** Paths whose contents are to be compared, besides those that the run changes. */
  paths?: readonly string[];
}

/** A file at one moment. */
export interface Content {
  mode?: number;
  /** Only a regular file has a size. */
  size?: number;
  digest: string;
}

export interface SteppedOutcome extends Outcome {
  /** Each call that changed a file, or would have. */
  steps: string[];
  /** By path. A file that is not there has no entry. */
  before: Record<string, Content | undefined>;
  after: Record<string, Content | undefined>;
}
