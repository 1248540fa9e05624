/** The interface of a detector. */

import type { Event, Seq, State, Task } from "../../../kernel/mod.ts";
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

export interface Pass {
  /** The live state, with the current event applied. */
  state: State;
  /** Reads the state as it was before the current event. It undoes and redoes the event, so use it on few. */
  before<Value>(read: (state: State) => Value): Value;
  report(report: Report): void;
}

export type Detector = (pass: Pass) => { see?(event: Event): void; end?(trace: Trace): void };

/** It subscribes to the events that it wants, and needs no random access, so it can also run in the pass of `why`. */
export type StreamDetector = (pass: Dispatcher, report: Pass["report"]) => { end?(): void };

export const isCopier = (task: Task | undefined): boolean => COPIERS.test(task?.program.comm ?? "");
