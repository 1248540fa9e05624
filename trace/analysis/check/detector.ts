/** The interface of a detector, and the helpers that detectors share. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Seq, State, Task } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import type { Kind } from "./kinds.ts";

/** A note is true, but may well be meant. */
export type Level = "trouble" | "note";

/** An event and what it shows. One whose event the log lacks is left out. */
export type Citation = [seq: Seq | undefined, text: string];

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
  cause?: Citation;
  evidence?: Citation[];
  advice: string;
}

export interface Pass {
  trace: Trace;
  /** In `see`, the state before the event; in `end`, the last. */
  state: State;
  report(report: Report): void;
}

export type Detector = (pass: Pass) => { see?(event: Event): void; end?(): void };

export const taskOf = (state: State, { pid }: Event): Task | undefined => state.tasks.get(pid ?? NaN);

const COPIERS = /^((bsd|g)?tar|cp|mv|rsync|cpio|pax|unzip|unsquashfs|7z[ar]?|git|dpkg(-deb)?|rpm|ostree|scp)$/;

/** Whether the task reproduces files as it finds them elsewhere, so that their oddities are not its doing. */
export const isCopier = (task: Task | undefined): boolean => COPIERS.test(task?.program.comm ?? "");
