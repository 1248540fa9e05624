/** The interface of a detector. */

import type { Seq, Task } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import type { Dispatcher } from "../common/dispatcher.ts";
import { COPIERS } from "../common/habits.ts";
import type { Kind } from "./kinds.ts";

/** A note is true, but may well be meant. */
export type Level = "trouble" | "note";

/** A citation before its event is looked up. One whose event the log lacks is left out. */
export type PendingCitation = [seq: Seq | undefined, text: string];

/** A finding before its events are looked up. */
export interface Report {
  kind: Kind;
  level: Level;
  path?: string;
  module?: string;
  seq: Seq;
  /** The process whose similar reports are counted together. */
  pid: number | undefined;
  text: string;
  cause?: PendingCitation;
  evidence?: PendingCitation[];
  advice: string;
  /** A command to paste, which the advice leads up to. */
  fix?: string;
}

/** It subscribes to the events that it wants, and may give a function to call after the last. */
export type Detector<End extends unknown[] = [trace: Trace]> = (
  pass: Dispatcher,
  report: (report: Report) => void,
) => ((...end: End) => void) | void;

/** It needs no random access, even at the end, so it can also run in the pass of `why`. */
export type StreamDetector = Detector<[]>;

export const isCopier = (task: Task | undefined): boolean => COPIERS.test(task?.program.comm ?? "");
