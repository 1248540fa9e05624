/** How a run ended, and which processes' failures led to that. */

import { type Event, signalNumber } from "../../../kernel/mod.ts";
import { lossOf } from "../../log/losses.ts";
import type { Notes } from "../../log/source.ts";
import { type Exit, hasFailed } from "../common/task.ts";
import type { Process, Processes } from "./processes.ts";

/** Someone who pastes so few events has picked them. */
const PASTE = 40;
/** A parent that does no more work than this after a child has failed ends because of it. */
const CLEANUP_WORK = 6;

export interface Ending {
  /** By the first process: it exited with 0, with another code, by a signal, or the log ends while it lives. */
  kind: "succeeded" | "failed" | "killed" | "unfinished";
  root?: Process;
  /**
   * The processes whose failure is the run's: the root, unless it succeeded, then each child that failed just before
   * one of these ended, and so on down. A parent comes before its children. In an unfinished log the root is still
   * alive, and so are any others whose parent the log does not show.
   */
  failed: Process[];
  /** The processes that are alive at the end of the log. */
  live: Process[];
  /** The file stops in the middle of a line or of its compressed data, so its end is not the run's. */
  isCut: boolean;
  /** The log is a few lines that someone chose. */
  isPaste: boolean;
  /** What the log lacks: see `lossOf`. */
  notes: Notes;
  last?: Event;
}

/** They come from outside: from a timeout, a terminal or an operator. */
const STOPPING = ["SIGTERM", "SIGINT", "SIGKILL", "SIGHUP", "SIGQUIT", "SIGALRM"];

/** Whether a process was ended by someone else, so that what it did last is not why it ended. */
export const wasStopped = ({ signal = "" }: Exit): boolean => STOPPING.includes(signal);

/** Whether it said anything on standard error that someone was meant to read. */
export const hasComplained = ({ complaints }: Process): boolean => complaints.some(({ muted }) => !muted);

/** After a complaint from a child, or from one further down, what a process says is most likely about that. */
export const passesOn = (process: Process, ending: Ending): boolean =>
  ending.failed.some((child) => child.parent === process && (hasComplained(child) || passesOn(child, ending)));

/** The process was stopped, or fails because it stopped its child, as `timeout` does. */
const endsInStop = (process: Process): boolean =>
  wasStopped(process.exit!) || !hasComplained(process) && process.failedChildren.slice(-1).some(endsInStop);

/** The status that a shell passes on. */
export const statusOf = ({ code, signal }: Exit): number | undefined =>
  signal ? 128 + (signalNumber(signal) ?? NaN) : code;

/** The parts of the names on a command line. */
const operandsOf = ({ program: { argv = [] } }: Process): string[] =>
  argv.slice(1).filter((word) => !word.startsWith("-")).flatMap((word) => word.match(/[\p{L}\d_-]+/gu) ?? []);

/** The later command complained for itself, and its operands have nothing to do with the earlier one's. */
function isUnrelated(earlier: Process, later: Process): boolean {
  const names = operandsOf(earlier), words = later.program.argv ?? [];
  return later.born > earlier.exit!.seq && hasComplained(later) && operandsOf(later).length > 0 &&
    !earlier.isRedirected &&
    !words.some((word) => names.some((name) => word.includes(name)));
}

/**
 * Its parent went on, and passed on a later child's failure. Of several errors the first is most often the cause, so
 * this holds only for a command that was stopped, as scripts do on purpose, or one that is unrelated to the later.
 */
export function isOvertaken(child: Process): boolean {
  const { exit, parent } = child, code = parent?.exit?.code;
  if (!exit || !code) return false;
  const next = parent.failedChildren.findLast((one) =>
    one.exit!.seq > exit.seq && one.exit!.code === code && !endsInStop(one)
  );
  return next !== undefined && (endsInStop(child) ? statusOf(exit) !== code : isUnrelated(child, next));
}

const withFatalChildren = (process: Process): Process[] => [
  process,
  ...process.failedChildren.filter((child) =>
    process.work - child.exit!.parentWork <= CLEANUP_WORK && !isOvertaken(child)
  )
    .flatMap(withFatalChildren),
];

export function endingOf(processes: Processes, notes: Notes, last?: Event): Ending {
  const { root } = processes, exit = root?.exit, live = processes.live();
  const kind = !exit ? "unfinished" : exit.signal ? "killed" : hasFailed(exit) ? "failed" : "succeeded";
  const tops = kind === "unfinished" ? live.filter(({ parent }) => !parent) : kind === "succeeded" ? [] : [root!];
  const cut = lossOf(notes, "cut-off");
  return {
    kind,
    root,
    failed: tops.flatMap(withFatalChildren),
    live,
    isCut: cut !== undefined && cut.call === undefined,
    isPaste: (last?.seq ?? 0) <= PASTE,
    notes,
    last,
  };
}
