/** What a log lacks, as typed records. Analyses read the records; the user's warnings are worded from them here. */

import { type Event, FIRST_COMMON_NUMBER, SYSCALL_NAMES } from "../../kernel/mod.ts";
import type { Notes } from "./source.ts";

export const FILTER_SIGNS = {
  "only-failures": "every call in it fails",
  "no-close": "descriptors are reused, but none is closed",
  "no-mmap": "a program starts without mapping memory",
  "no-exit": "tasks end without a call to exit",
} as const;

/** Kinds of call. `changes` are the successful calls that change a name, mode or owner. */
export type HiddenCalls = "changes" | "closes" | "writes";

export type Loss =
  /** Recorded with `-e trace=` or `-Z`. It `hides` the kinds of call of which it shows none. */
  | { kind: "filtered"; sign: keyof typeof FILTER_SIGNS; hides: HiddenCalls[] }
  /** Recorded without `-f`, though the program started other tasks. */
  | { kind: "no-children" }
  /** Lines were left out, first at `line`. An event for which `isGap` holds stands at each such point. */
  | { kind: "gaps"; count: number; line: number }
  /** Calls that strace printed as `syscall_0x1b7`. */
  | { kind: "undecoded"; calls: string[] }
  /** Recorded with `-e raw=`. */
  | { kind: "raw-arguments" }
  /** `-ff` files without clock times. */
  | { kind: "unordered" }
  /** `Notes.skippedLines` has their number. */
  | { kind: "unreadable-lines" }
  /** The file stops short: in the middle of a `call`, of a line, or of its compressed data. */
  | { kind: "cut-off"; call?: string }
  /** Some buffer that was read or written is longer than `-s` allowed. */
  | { kind: "cut-strings" }
  /** The log does not start with an execve: strace attached to a running process, or the start was cut away. */
  | { kind: "attached" };

export const lossOf = <Kind extends Loss["kind"]>(
  notes: Notes,
  kind: Kind,
): Extract<Loss, { kind: Kind }> | undefined =>
  notes.losses?.find((loss): loss is Extract<Loss, { kind: Kind }> => loss.kind === kind);

/** Whether a call that changed the state may be missing from between those that the log shows. */
export const mayLackCalls = ({ losses = [] }: Notes): boolean =>
  losses.some(({ kind }) => kind !== "cut-off" && kind !== "cut-strings" && kind !== "attached");

/** The text of the set-up event that stands where lines are missing. */
export const GAP = "lines are missing here";

export const isGap = (event: Event): boolean => event.kind === "setup" && event.gap === true;

/** Keeps one record of each kind. `where` is the file, and perhaps the line, that the warning names. */
export function noteLoss(notes: Notes, loss: Loss, where: string): void {
  if (!lossOf(notes, loss.kind)) notes.losses = [...notes.losses ?? [], loss];
  const warning = warningFor(loss);
  if (warning) notes.warnings.push(`${where}: ${warning}`);
}

/** In the warning for a line that could not be read, the line's start follows these words. */
export const UNREADABLE = "skipped an unreadable line";

export function withoutExcerpt(warning: string): string {
  const [before, excerpt] = warning.split(UNREADABLE);
  return excerpt === undefined ? warning : before + UNREADABLE;
}

/** For a reader of bytes, which words its own warning that a file stops short. */
export function noteCutOff(notes: Notes, warning: string): void {
  noteLoss(notes, { kind: "cut-off" }, "");
  notes.warnings.push(warning);
}

/** None for what is true of most logs, or is reported line by line. */
function warningFor(loss: Loss): string | undefined {
  switch (loss.kind) {
    case "filtered": {
      const more = loss.hides.includes("changes") ? "; it shows no change of a name, mode or owner" : "";
      return `the log looks filtered (${FILTER_SIGNS[loss.sign]}), so calls that matter may be missing${more}`;
    }
    case "no-children":
      return "the program started other tasks, but the log has none of their calls; record with -f to follow them";
    case "gaps": {
      const gaps = loss.count === 1 ? "a gap" : `${loss.count} gaps, the first`;
      return `the log has ${gaps} at line ${loss.line}; what happened there is unknown`;
    }
    case "undecoded": {
      const calls = loss.calls.map(withName).join(", ");
      return `this strace is too old to decode ${calls}, so the log lacks the paths; record with a newer one`;
    }
    case "raw-arguments":
      return "the log has addresses in place of paths; record without -e raw=";
    case "unordered":
      return "without clock times, the order of tasks that ran side by side is unknown; record with -ttt, or -f";
    case "cut-off":
      return loss.call && `the log ends in the middle of a call to ${loss.call}`;
    case "unreadable-lines":
    case "cut-strings":
    case "attached":
      return undefined;
  }
}

function withName(call: string): string {
  const number = Number(call.slice("syscall_".length));
  const name = SYSCALL_NAMES.get(number);
  return name === undefined ? call : `${call} (${name}${number < FIRST_COMMON_NUMBER ? " on x86-64" : ""})`;
}
