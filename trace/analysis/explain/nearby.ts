/** Searches of the events around the one that is explained. Each has a reach, so that its cost is bounded. */

import {
  type CallEvent,
  effectOf,
  type EffectType,
  type Event,
  type Id,
  type Seq,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import type { Exit } from "../common/task.ts";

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

/** The event at which a call began. It took effect somewhere between there and its return. */
export const entryOf = (event: Event): Seq => event.kind === "call" ? event.entered ?? event.seq : event.seq;

/** How the process `tgid` ended, if this event of one of its tasks ended it, and not just one thread. */
export function processExitIn(event: Event, tgid: number | undefined): Exit | undefined {
  const exit = effectOf(event, "task.exited", event.pid)?.to;
  const endsAll = event.pid === tgid || exit?.signal || event.kind === "call" && callOf(event).name === "exit_group";
  return endsAll ? exit : undefined;
}

/** Unlike `effectOf`, it also counts an effect that the event only revealed. */
export const hasEffect = ({ effects }: Event, type: EffectType, id: Id | undefined): boolean =>
  effects.some((effect) => effect.type === type && effect.id === id);
