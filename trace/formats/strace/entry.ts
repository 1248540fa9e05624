/** What the reader makes of a log's lines, before the model has seen them. */

import type { Time } from "../../../kernel/mod.ts";

interface EntryBase {
  /** Where it starts in its source, from 1. */
  line: number;
  /** Missing where the log does not say. */
  pid?: number;
  /** Since the epoch, since midnight of the first day, or since the first line: whichever the log gives. */
  time?: Time;
  /** In a folder of `strace -ff` files: the name of the file that `line` counts in. */
  file?: string;
  /** The entries delivered so far without a pid were this task's. */
  wasUnnamed?: true;
}

/** A whole call, delivered where it completes. The halves of an unfinished call are joined. */
export interface CallEntry extends EntryBase {
  kind: "call";
  name: string;
  /** The top-level arguments as written, trimmed. */
  args: string[];
  /** -1 on failure; null for `?`, or in a scenario's line without a result. */
  ret: number | null;
  errno?: string;
  /** The result as printed, where that says more than `ret` and `errno`: `022`, `3</a>`, `?`, `? ERESTARTSYS`. */
  result?: string;
  injected?: true;
  /** For a result that is a pid of an inner namespace: the same task's pid in the log. */
  outerPid?: number;
  endTime?: Time;
  /** Set if it was resumed: the line of its second half. */
  endLine?: number;
  /** Set if the log lacks its first half, so that `args` are only the last ones. */
  headless?: true;
}

/** Calls and their halves all get every field, since code that meets many shapes of object is several times slower. */
export function newEntry<Kind extends (CallEntry | EnterEntry | ResumedEntry)["kind"]>(
  kind: Kind,
  line: number,
  { pid, time }: Pick<EntryBase, "pid" | "time">,
  name: string,
  args: string[],
  text?: string,
): LineEntry & { kind: Kind } {
  // deno-fmt-ignore
  return {
    kind, line, pid, time, name, args, text, ret: kind === "enter" ? undefined : null, errno: undefined, result: undefined,
    injected: undefined, outerPid: undefined, endTime: undefined, endLine: undefined,
  } as never;
}

/** The first half of an unfinished call. */
export interface EnterEntry extends EntryBase {
  kind: "enter";
  name: string;
  args: string[];
  /** The arguments as written, for joining the halves. */
  text: string;
}

/** The second half of an unfinished call. The reader joins it to the first, so it is no `Entry`. */
export interface ResumedEntry extends Omit<CallEntry, "kind"> {
  kind: "resumed";
  text: string;
}

export interface SignalEntry extends EntryBase {
  kind: "signal";
  signal: string;
  info?: string;
  /** Set for `--- stopped by SIGSTOP ---`, which follows the signal's own line. */
  stopped?: true;
}

export interface ExitEntry extends EntryBase {
  kind: "exit";
  code?: number;
  signal?: string;
  /** The thread whose execve takes over this pid. */
  supersededBy?: number;
}

/** Lines are missing here: a `...`, grep's `--`, or a jump in grep's line numbers. */
export interface GapEntry extends EntryBase {
  kind: "gap";
}

export type Entry = CallEntry | EnterEntry | SignalEntry | ExitEntry | GapEntry;

/** What one line holds, before the halves of calls are joined. */
export type LineEntry = Entry | ResumedEntry;
