/** What `why` says about one event. Its strings come from the trace: only `text` is safe for a terminal as it is. */

import type { Fact, Verdict } from "../../../kernel/mod.ts";
import type { Cause, Citation, Mark } from "../common/event-ref.ts";
import type { WalkStep } from "../common/walk-view.ts";

/** `proven` by facts in the log; `likely` if one cause stands out or the proof has a hole; else `open`. */
export type Certainty = "proven" | "likely" | "open";

/** A cause that is still possible. */
export interface Candidate {
  /** A check of the model, or a hint. */
  id: string;
  text: string;
  path?: string;
  /** The shell command that confirms it or rules it out. */
  next: string;
}

export interface Fix {
  /** Quoted for a POSIX shell. Empty if the fix is a change to the program. */
  commands: string[];
  /** What it does, and how deciding the call again came out. */
  text: string;
}

/** What was seen of the files at another moment than the call's. */
export interface Observation {
  when: "later in the log" | "observed afterwards" | "as of now";
  text: string;
}

export interface Explanation extends Mark {
  pid?: number;
  /** The event as strace prints it. */
  event: string;
  /** The command line of its process. */
  command?: string;
  /**
   * `declined`: the call succeeded, and what it showed made the program give up. `blocked`: it waits, or a loop of calls
   * does. `slow`: it took most of the run's time. `ended`: a process's exit, or the signal that caused it.
   */
  outcome: "failed" | "declined" | "succeeded" | "blocked" | "slow" | "ended" | "other";
  /** In a ranking: the kind of trouble, and how it is connected to the way that the run ended. */
  diagnosis?: string;
  connection?: string;
  errno: string | null;
  verdict?: Verdict;
  /** The answer, in a sentence or two. */
  headline: string;
  certainty: Certainty;
  rule: string | null;
  /** The rule in a sentence. */
  ruleText?: string;
  /** The object at fault. */
  path: string | null;
  /** `observed` is set on a step whose facts come from another moment than the call's. */
  walk: (WalkStep & { observed?: Observation["when"] })[];
  facts: Fact[];
  /** The event that made it so: the first of `chain`. */
  cause: Mark | null;
  chain: Cause[];
  /** Likeliest first; empty if the cause is proven. */
  candidates: Candidate[];
  next: string[];
  /** What the answer takes for granted. */
  assumptions: string[];
  /** What keeps it from being proven. */
  doubts: string[];
  observations: Observation[];
  fix: Fix | null;
  /** For a success, what it changed. */
  changes: string[];
  /** For a search that found nothing, the directories in the order that it tried them. */
  tried?: string[];
  /** What the process did next: `complained and exited with 1`. */
  aftermath?: string;
  /** A line or two of what it wrote to standard error. */
  said?: string[];
  /** In a ranking: the first few failures that follow from this one or repeat it, and how many there are in all. */
  cascade: Citation[];
  cascadeCount: number;
  /** All of the above, as the command line prints it. */
  text: string;
}

/** The part of an explanation that differs from one kind of event to another. */
export type Answer = Pick<Explanation, "outcome" | "headline"> & Partial<Explanation>;
