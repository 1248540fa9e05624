/** References to events, as the analyses cite them: where one is in the log, whose it is, and what it shows. */

import { apply, type Event, type Seq, type State } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { actionText, eventText } from "./describe.ts";
import { taskOf } from "./task.ts";

/** Where an event is. */
export interface Mark {
  seq: Seq;
  line: number | null;
}

export const markOf = ({ seq, line }: Event): Mark => ({ seq, line: line ?? null });

/** An event, and what it did or shows. */
export interface Citation extends Mark {
  text: string;
}

/** A citation that spells out its event. */
export interface EventRef extends Citation {
  pid: number | null;
  /** The command line of its process. */
  command: string | null;
  /** The event as strace prints it. */
  call: string;
  /** Calls only: the name as written, and the errno of a failure. */
  syscall?: string;
  errno?: string | null;
}

/** `state` is the one just before the event. */
export function eventRefIn(state: State, event: Event, text: string): EventRef {
  const command = commandOf(taskOf(state, event)?.program) ?? null;
  const call = event.kind === "call" && { syscall: event.call, errno: event.errno ?? null };
  return { ...markOf(event), pid: event.pid || null, command, call: eventText(event), ...call, text };
}

export const eventRefAt = (trace: Trace, seq: Seq, text: string): EventRef =>
  eventRefIn(trace.stateAt(seq - 1), trace.event(seq), text);

/** `line 12`, or `event 12` where there is no source. */
export const positionOf = ({ seq, line }: { seq: Seq; line?: number | null }): string =>
  line ? `line ${line}` : `event ${seq}`;

/** An earlier event that helped to make something so. `text` ends a sentence about its process: `removed /a`. */
export interface Cause extends Citation {
  pid?: number;
  command?: string;
}

/** `remark` goes after what the event did. */
export function causeAt(trace: Trace, seq: Seq, remark = ""): Cause {
  const event = trace.event(seq), state = trace.stateAt(seq - 1), { pid } = event;
  const before = taskOf(state, event)?.program;
  apply(state, event);
  const command = commandOf(taskOf(state, event)?.program ?? before);
  const verb = event.kind === "call" || event.kind === "enter" ? "called " : "";
  return { ...markOf(event), pid, command, text: (actionText(state, event) ?? verb + eventText(event)) + remark };
}

/** The same in other words. */
export const causeSaying = (trace: Trace, seq: Seq, text: string): Cause => ({ ...causeAt(trace, seq), text });
