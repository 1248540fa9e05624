/** A trace of any kind, as a stream of events. */

import type { Event } from "../../kernel/mod.ts";
import type { Loss } from "./losses.ts";

/** The first line of a log. */
export interface Header {
  sysreel: "log";
  version: number;
  profile: string;
  source: { kind: "strace" | "truss" | "scenario" | "library" | "program"; name?: string };
}

/** What reading found, complete once the last event is out. */
export interface Notes {
  skippedLines: number;
  /** For the user: unreadable lines, a filtered log, a missing `-f`. */
  warnings: string[];
  /** What the log lacks, one record of each kind. */
  losses?: Loss[];
}

export interface Source {
  header: Header;
  /** Events in order, a batch at a time. Can be read once. */
  batches: AsyncIterable<Event[]>;
  notes: Notes;
}
