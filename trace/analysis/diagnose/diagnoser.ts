/** The interface of a diagnoser: it watches the one pass, yields diagnoses as plain data, and words those that win. */

import type { Seq } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import type { Answer, ExplainOptions } from "../explain/mod.ts";
import type { Connection } from "./connection.ts";
import type { Ending } from "./ending.ts";
import type { Pass } from "./pass.ts";

/** What a process said after an event, and how it ended. */
export interface Reaction {
  said: string[];
  aftermath?: string;
}

/** A possible answer. It is stored as JSON, so it holds numbers of events and pids, never records or processes. */
export interface Diagnosis<Detail = unknown> {
  /** The event that the answer is about: the wait, the signal, the refusal. `why SEQ` gives the same answer for it. */
  seq: Seq;
  connection: Connection;
  /**
   * Other events that it accounts for, such as the misses of a search or the exit that a signal caused. It replaces the
   * diagnoses of those events, and takes over their connection if that is closer than its own.
   */
  covers?: Seq[];
  /** It stays harmless whatever it covers, as when a server that was told to stop exits with 143. */
  isExpected?: boolean;
  /** It goes into the answer as it is. */
  reaction?: Reaction;
  detail: Detail;
}

/** It subscribes to the pass when it is made, has no other access to the trace, and keeps bounded memory. */
export interface Watcher<Detail> {
  /** After the last event. Of its diagnoses with equal connections, the first is the best. */
  end(ending: Ending): Iterable<Diagnosis<Detail>>;
}

export interface Diagnoser<Detail = unknown> {
  /** Stored with each diagnosis, and the `diagnosis` of its explanation. */
  name: string;
  watch(pass: Pass): Watcher<Detail>;
  /**
   * Runs only for the few winners, and may use the whole trace. The event's place, text, command and errno are filled
   * in; `chain` is the list of events that led to it (`causeAt` words one), with the root cause first.
   */
  explain(trace: Trace, diagnosis: Diagnosis<Detail>, options: ExplainOptions): Answer;
}
