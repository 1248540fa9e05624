/** Events with what only the state can tell about them. */

import { apply, type CallEvent, emptyState, type Event, type State, type Time } from "../../kernel/mod.ts";
import { pathsNamedBy } from "../calls/operands.ts";
import { chosenProfile } from "../text/suggest.ts";
import type { Trace } from "../index/trace.ts";

export interface EventContext {
  event: Event;
  /** The state after it, until the next is asked for. */
  state: State;
  tgid?: number;
  /** The name of the program that made the call. */
  comm?: string;
  /** The first file that the call names. */
  path?: string;
}

export function* eventsInContext(trace: Trace): Iterable<EventContext> {
  const state = emptyState(chosenProfile(trace.header.profile));
  /** The process of each task until its exit line, which may come after the state has let go of the task. */
  const processes = new Map<number, number | undefined>();
  for (const event of trace.events()) {
    const pid = event.pid ?? NaN, before = state.tasks.get(pid);
    const comm = before?.program.comm;
    const path = event.kind === "call" ? pathsNamedBy(state, event)[0] : undefined;
    apply(state, event);
    for (const effect of event.effects) if (effect.type === "task.spawned") processes.set(effect.id, effect.to?.tgid);
    yield { event, state, tgid: (before ?? state.tasks.get(pid))?.tgid ?? processes.get(pid), comm, path };
    if (event.kind === "exit" && event.supersededBy === undefined) processes.delete(pid);
  }
}

/** Why a call failed, unless several causes remain possible. */
export const provenWhy = (event: Event): CallEvent["why"] =>
  event.kind === "call" && !event.why?.candidates ? event.why : undefined;

/** The earliest time in the trace, if it has any. */
export function startOf(trace: Trace): Time | undefined {
  const block = trace.blocks().find(({ firstTime }) => firstTime !== undefined);
  const times = block ? [...trace.events(block.firstSeq, block.lastSeq)].flatMap(({ time }) => time ?? []) : [];
  return times.length > 0 ? times.reduce((a, b) => Math.min(a, b)) : undefined;
}

/** Whether a trace's clock counts from 1970, not from midnight or from its first line. */
export const isDated = (start: Time | undefined): boolean => start !== undefined && start >= 86_400e6;
