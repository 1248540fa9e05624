/** Searches of the events around the one that is explained. Each has a reach, so that its cost is bounded. */

import type { CallEvent, Event, Seq, State } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";

/** In events: how far a process is followed, and how far back a call that set something up is looked for. */
export const WINDOW = 20_000;
const LOOK_BACK = 100_000;

/** The calls of these names, newest first. */
export function callsBefore(trace: Trace, names: string[], seq: Seq, reach = LOOK_BACK): IteratorObject<CallEvent> {
  const events = trace.touchingBackwards(names.map((call) => ({ call })), seq - 1, seq - reach);
  return Iterator.from(events).filter((event) => event.kind === "call");
}

/** The events of a task's process, in any of the threads that it has in `state`. */
export function processEvents(trace: Trace, state: State, pid: number, from: Seq, to: Seq): IteratorObject<Event> {
  const tgid = state.tasks.get(pid)?.tgid ?? pid;
  const threads = [...state.children.of(tgid).keys()].filter((child) => state.tasks.get(child)?.tgid === tgid);
  const pids = new Set([pid, tgid, ...threads]);
  return Iterator.from(trace.touching([...pids].map((pid) => ({ pid })), from, to)).filter(({ pid }) => pids.has(pid!));
}
