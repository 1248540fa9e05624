/** References to events, as the analyses cite them: where one is in the log, whose it is, and what it shows. */

import type { Event } from "../../../kernel/state/event.ts";
import { apply } from "../../../kernel/state/reducers.ts";
import type { Seq, State } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { actionText, eventText } from "./describe.ts";
import { commandOf } from "../../text/shell-quote.ts";

/** Where an event is. */
export interface Mark {
  seq: Seq;
  line: number | null;
}

export const markOf = ({ seq, line }: Event): Mark => ({ seq, line: line ?? null });

export interface EventRef extends Mark {
  pid: number | null;
  /** The command line of its process. */
  command: string | null;
  /** The event as strace prints it. */
  call: string;
  /** Calls only: the name as written, and the errno of a failure. */
  syscall?: string;
  errno?: string | null;
  /** What it did or shows. */
  text: string;
}

/** `state` is the one just before the event. */
export function eventRefIn(state: State, event: Event, text: string): EventRef {
  const { seq, line = null, pid } = event;
  const command = commandOf(state.tasks.get(pid ?? NaN)?.program) ?? null;
  const call = event.kind === "call" && { syscall: event.call, errno: event.errno ?? null };
  return { seq, line, pid: pid || null, command, call: eventText(event), ...call, text };
}

export const eventRefAt = (trace: Trace, seq: Seq, text: string): EventRef =>
  eventRefIn(trace.stateAt(seq - 1), trace.event(seq), text);

/** `line 12`, or `event 12` where there is no source. */
export const positionOf = ({ seq, line }: { seq: Seq; line?: number | null }): string =>
  line ? `line ${line}` : `event ${seq}`;

/** An earlier event that helped to make something so. */
export interface Cause extends Mark {
  pid?: number;
  /** The command line of the process responsible. */
  command?: string;
  /** What it did, as the rest of a sentence: `changed the mode of /a from 0755 to 0644`. */
  text: string;
}

/** `remark` goes after what the event did. */
export function causeAt(trace: Trace, seq: Seq, remark = ""): Cause {
  const event = trace.event(seq), state = trace.stateAt(seq - 1), { pid } = event;
  const before = state.tasks.get(pid ?? NaN)?.program;
  apply(state, event);
  const command = commandOf(state.tasks.get(pid ?? NaN)?.program ?? before);
  const verb = event.kind === "call" || event.kind === "enter" ? "called " : "";
  return { ...markOf(event), pid, command, text: (actionText(state, event) ?? verb + eventText(event)) + remark };
}
