/** Who waits for whom after an event, and where the run's time went. */

import type { Event, Seq, Time } from "../../kernel/mod.ts";
import {
  type Cost,
  costText,
  type CriticalPath,
  criticalPath,
  type WaitGraph,
  waitGraph,
  type WaitNode,
  wasInterrupted,
} from "../../trace/analysis/waiting/mod.ts";
import { type Mark, markOf } from "../../trace/analysis/common/event-ref.ts";
import { callOf } from "../../trace/calls/call.ts";
import { NEAR, sharedStateAt } from "../../trace/index/state-cursor.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { memoized } from "../server/memo.ts";

export interface Waits extends WaitGraph {
  seq: Seq;
  /** The task whose event this is. */
  current?: number;
  tasks: (WaitNode & { began?: Mark })[];
  /** The event after which the graph was so, if that is not `seq`. */
  earlier?: Mark;
  /** Tasks for which there was no room. */
  omitted: number;
}

const MAX_TASKS = 60;
const MAX_OBJECTS = 6;
const MAX_PARTIES = 8;
const MAX_COSTS = 6;

const isBrokenOff = (event: Event): boolean => event.kind === "call" && wasInterrupted(event, callOf(event));

/**
 * A hang is explained at the event where a signal broke off its wait. By then that signal, a timeout's or Ctrl-C's, has
 * woken the others too, so the graph worth seeing is the last one before it.
 */
function lastQuietEvent(trace: Trace, end: Event): Seq | undefined {
  if (end.kind !== "call" || end.entered === undefined || !isBrokenOff(end)) return undefined;
  const events = [...trace.events(Math.max(end.entered + 1, end.seq - NEAR), end.seq)];
  let first = events.findIndex((event) => event === end || event.kind === "signal" && event.signal !== "SIGCHLD");
  while (first > 0 && isBrokenOff(events[first - 1])) first--;
  return events.at(first)!.seq - 1;
}

/** Those in a deadlock are kept first, then those whose wait matters. */
export function waitsAt(trace: Trace, seq: Seq): Waits {
  const event = trace.event(seq), earlier = lastQuietEvent(trace, event);
  const markAt = (seq: Seq | undefined) => seq ? markOf(trace.event(seq)) : undefined;
  const { tasks, waits, deadlocked } = waitGraph(sharedStateAt(trace, earlier ?? seq));
  const due = waits.filter(({ idle }) => !idle),
    byPid = Map.groupBy([...due, ...waits.filter(({ idle }) => idle)], ({ pid }) => pid);
  const involved = due.flatMap(({ pid, parties }) => [pid, ...parties.map(({ pid }) => pid)]);
  const kept = new Set([...new Set([...deadlocked, ...involved, ...tasks.map(({ pid }) => pid)])].slice(0, MAX_TASKS));
  return {
    seq,
    current: event.pid,
    earlier: markAt(earlier),
    tasks: tasks.filter(({ pid }) => kept.has(pid)).map((task) => ({ ...task, began: markAt(task.since) })),
    waits: [...kept].flatMap((pid) => byPid.get(pid)?.slice(0, MAX_OBJECTS) ?? [])
      .map((wait) => ({ ...wait, parties: wait.parties.slice(0, MAX_PARTIES) })),
    deadlocked: deadlocked.filter((pid) => kept.has(pid)),
    omitted: tasks.length - kept.size,
  };
}

export const criticalPathOf = (trace: Trace): CriticalPath =>
  memoized(trace, "critical path", () => criticalPath(trace));

export interface CostRow extends Pick<Cost, "kind" | "command" | "time"> {
  text: string;
  /** The end of its longest stretch. */
  seq: Seq;
}

export function costsOf(trace: Trace): { total: Time; costs: CostRow[] } {
  const { start, end, costs } = criticalPathOf(trace);
  return {
    total: end - start,
    costs: costs.slice(0, MAX_COSTS).filter(({ time }) => time >= (end - start) / 100).map((cost) => {
      return { kind: cost.kind, command: cost.command, time: cost.time, text: costText(cost), seq: cost.longest.to };
    }),
  };
}
