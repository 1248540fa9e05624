/** Random access to a trace: what `state`, `why`, `history` and the dashboard read. */

import type {
  Effect,
  Event,
  Id,
  Program,
  RECORD_KINDS,
  Seq,
  State,
  TableName,
  TaskFacts,
  Time,
  Verdict,
} from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import type { Counts } from "../log/counts.ts";
import type { Header, Notes } from "../log/source.ts";

type SubjectOf<Name> = Name extends string ? { [Key in Name]: Id } : never;

/**
 * The changes to one record, such as `{ inode }` or `{ module }`. For an inode, also the entries, open files, programs
 * and mounts that lead to it and the calls that name it. For a `{ pid }`, also all that the task did.
 */
type RecordSubject = SubjectOf<typeof RECORD_KINDS[TableName]["subject"]>;

/** Something that events can be looked up by. */
export type Subject =
  | RecordSubject
  /** Changes to one directory entry. */
  | { dir: Id; name: string }
  /** Changes to any entry of one directory. */
  | { dir: Id }
  /** Changes to an entry of that name in any directory, and refusals that blame one. */
  | { name: string }
  /** Refusals that blame exactly this path. */
  | { refused: string }
  /** Set-up events that hold what the recorder saw at this path. */
  | { observed: string }
  /** Set-up events that name processes outside the log. */
  | { outsiders: true }
  | { effect: Effect["type"] }
  | { call: string }
  | { errno: string }
  | { verdict: Verdict }
  | { failed: true };

/** A run of consecutive events, some hundreds long. A range is missing where no event has a time, or a line. */
export interface BlockSummary {
  firstSeq: Seq;
  lastSeq: Seq;
  firstTime?: Time;
  lastTime?: Time;
  firstLine?: number;
  lastLine?: number;
  calls: number;
  failures: number;
}

/** One task from its first event to its last. A pid that was reused has several. */
export interface TaskLife {
  pid: number;
  tgid: number;
  /** The first parent that it was known to have. */
  parent?: number;
  firstSeq: Seq;
  lastSeq: Seq;
  firstTime?: Time;
  lastTime?: Time;
  /** What it started as, then each program that it ran. */
  programs: (Program & { seq: Seq })[];
  exit?: TaskFacts["exit"];
  calls: number;
  failures: number;
}

/** Events are shared between callers and must not be changed. Ranges include both ends. */
export interface Trace {
  readonly header: Header;
  readonly notes: Notes;
  /** The path that was opened. */
  readonly name: string;
  /** The number of events, which is also the last seq. */
  readonly length: number;
  readonly counts: Counts;

  /** Throws a RangeError unless `seq` is between 1 and `length`. */
  event(seq: Seq): Event;
  events(from?: Seq, to?: Seq): Iterable<Event>;
  /**
   * The state after an event; 0 gives the empty one. It is the caller's own, to step with `apply` and `revert`, and
   * loads its records as they are asked for, so it lasts until `close`.
   */
  stateAt(seq: Seq): State;
  /** The call that starts or ends on a line of the source, or else any event there. */
  seqAtLine(line: number): Seq | undefined;
  /** The last event that is complete by then, or 0. */
  seqAtTime(time: Time): Seq;
  /** The events that concern a subject, or any of several, oldest first. */
  touching(subject: Subject | Subject[], from?: Seq, to?: Seq): Iterable<Event>;
  /** The same, newest first: `from` (default: the end) down to `to`. */
  touchingBackwards(subject: Subject | Subject[], from?: Seq, to?: Seq): Iterable<Event>;
  blocks(): readonly BlockSummary[];
  /** Every task ever seen, in order of appearance. */
  tasks(): readonly TaskLife[];
  /** The event as its source has it (two lines for a resumed call), if that file is still at hand. */
  sourceLine(event: Event): string | undefined;
  /** Computes a JSON value once for this trace, and keeps it with the index for later commands. */
  memo<Value>(key: string, compute: () => Value): Value;
  /** Takes in what was appended to a log that is still being written. True if there are new events. */
  refresh(): Promise<boolean>;
  close(): void;
}

/** An event's number that a person gave. */
export function checkedSeq({ length, name }: Pick<Trace, "length" | "name">, seq: number, least = 1): number {
  if (Number.isInteger(seq) && seq >= least && seq <= length) return seq;
  throw new InputError(`there is no event ${seq}; the last is ${length}`, name);
}
