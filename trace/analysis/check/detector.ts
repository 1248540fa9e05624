/** The interface of a detector. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Seq, State, Task } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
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
  trace: Trace;
  /** In `see`, the state before the event; in `end`, the last. */
  state: State;
  report(report: Report): void;
}

export type Detector = (pass: Pass) => { see?(event: Event): void; end?(): void };

export const isCopier = (task: Task | undefined): boolean => COPIERS.test(task?.program.comm ?? "");
