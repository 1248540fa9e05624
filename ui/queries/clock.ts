/** When the events of a span happened, exactly enough to place them on a screen. */

import type { Seq, Time } from "../../kernel/mod.ts";
import { endOf } from "../../trace/index/task-lifetimes.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { COLUMNS, DETAILED_EVENTS, sizeOf, type Span } from "./span.ts";

/** Both rise from one knot to the next, and between two the time passes evenly. */
export type Knot = [seq: Seq, time: Time];

/** The emulator's times only count its calls. */
export const hasRealTimes = ({ header: { source: { kind } } }: Trace): boolean => kind === "strace" || kind === "truss";

function* stampsIn(trace: Trace, span: Span): Iterable<[Seq, Time | undefined]> {
  const [first] = trace.events(span.from, span.from);
  // A call that fills the start of the span began before it ended.
  yield [span.from - 1, span.from > 1 ? endOf(trace.event(span.from - 1)) : first?.time];
  if (sizeOf(span) <= DETAILED_EVENTS) {
    for (const event of trace.events(span.from, span.to)) yield [event.seq, endOf(event)];
    return;
  }
  for (const { lastSeq, lastTime } of trace.blocks()) {
    if (lastSeq >= span.from && lastSeq < span.to) yield [lastSeq, lastTime];
  }
  yield [span.to, endOf(trace.event(span.to))];
}

/** Undefined if the log has no times, or too coarse ones to show any passing within the span. */
export function clockOf(trace: Trace, span: Span): Knot[] | undefined {
  if (!hasRealTimes(trace)) return undefined;
  const all: Knot[] = [];
  for (const [seq, time] of stampsIn(trace, span)) {
    if (time !== undefined) all.push([seq, Math.max(time, all.at(-1)?.[1] ?? time)]);
  }
  const column = all.length > 1 ? (all.at(-1)![1] - all[0][1]) / COLUMNS : 0;
  if (column === 0) return undefined;
  // The first and the last event of each column are kept, so both sides of a pause are.
  const columnOf = (index: number) => all[index] && Math.floor((all[index][1] - all[0][1]) / column);
  return all.filter((_, index) => columnOf(index - 1) !== columnOf(index) || columnOf(index) !== columnOf(index + 1));
}
