/** An event called as evidence: where it is in the log, whose it is, and what it shows. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Seq, State } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { eventText } from "./describe.ts";
import { commandOf } from "../../text/shell-quote.ts";

export interface EventRef {
  seq: Seq;
  line: number | null;
  pid: number | null;
  /** The command line of its process. */
  command: string | null;
  /** The event as strace prints it. */
  call: string;
  /** What it did or shows. */
  text: string;
}

/** `state` is the one just before the event. */
export function eventRefIn(state: State, event: Event, text: string): EventRef {
  const { seq, line = null, pid } = event;
  const command = commandOf(state.tasks.get(pid ?? NaN)?.program) ?? null;
  return { seq, line, pid: pid || null, command, call: eventText(event), text };
}

export const eventRefAt = (trace: Trace, seq: Seq, text: string): EventRef =>
  eventRefIn(trace.stateAt(seq - 1), trace.event(seq), text);

/** `line 12`, or `event 12` where there is no source. */
export const positionOf = ({ seq, line }: { seq: Seq; line?: number | null }): string =>
  line ? `line ${line}` : `event ${seq}`;
