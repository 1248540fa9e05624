/** Where an event stands between the left edge of a plot (0) and the right (1): by its number, or by its time. */

import type { JSX } from "preact";
import type { Seq, Time } from "../../../kernel/mod.ts";
import { partitionPoint } from "../../../trace/index/binary-search.ts";
import { clamp, percent } from "../../client/format.ts";
import type { Knot } from "../../queries/clock.ts";
import { isWithin, sizeOf, type Span } from "../../queries/span.ts";

export interface Axis {
  span: Span;
  /** `time` is for a point between two events, such as the start of a call. Only a time axis heeds it. */
  shareOf(seq: Seq, time?: Time): number;
  /** With a fraction. */
  seqAt(share: number): number;
  /** What a time axis covers. */
  times?: [Time, Time];
}

/** Each event has a slot, and stands in its middle. */
export const eventAxis = (span: Span): Axis => ({
  span,
  shareOf: (seq) => (seq - span.from + 0.5) / sizeOf(span),
  seqAt: (share) => span.from - 0.5 + share * sizeOf(span),
});

/** Keeps the first and the last event off the edges. */
const PADDING = 0.012;

/** Reads one side of the knots from the other. */
function interpolated(knots: Knot[], given: 0 | 1, value: number): number {
  const next = clamp(partitionPoint(knots, (knot) => knot[given] < value), 1, knots.length - 1);
  const [a, b] = [knots[next - 1], knots[next]], wanted = 1 - given;
  return a[wanted] + clamp((value - a[given]) / (b[given] - a[given]) || 0, 0, 1) * (b[wanted] - a[wanted]);
}

/** An event stands at the time at which it ended. */
export function timeAxis(span: Span, knots: Knot[]): Axis {
  const [start, end] = [knots[0][1], knots.at(-1)![1]], scale = (1 - 2 * PADDING) / (end - start);
  return {
    span,
    times: [start, end],
    shareOf(seq, time) {
      if (time === undefined && !isWithin(seq, span)) return seq < span.from ? 0 : 1;
      return PADDING + ((time ?? interpolated(knots, 0, seq)) - start) * scale;
    },
    seqAt: (share) => interpolated(knots, 1, start + (share - PADDING) / scale),
  };
}

export const leftOf = (seq: Seq, axis: Axis): JSX.CSSProperties => ({ left: percent(axis.shareOf(seq)) });

/** From one event to another, or between two times where the axis has them. */
export interface Stretch {
  from: Seq;
  to?: Seq;
  start?: Time;
  end?: Time;
}

export const widthOf = ({ from, to = Infinity, start, end }: Stretch, { shareOf }: Axis): number =>
  Math.max(0, Math.min(1, shareOf(to, end)) - Math.max(0, shareOf(from, start)));

/** The part of a stretch that is in view, if any. */
export function boxOf(stretch: Stretch, axis: Axis): JSX.CSSProperties | undefined {
  const { from, to = Infinity, start } = stretch;
  if (to < axis.span.from - 0.5 || from > axis.span.to + 0.5) return undefined;
  return { left: percent(clamp(axis.shareOf(from, start), 0, 1)), width: percent(widthOf(stretch, axis)) };
}

export function shareAt(clientX: number, plot: Element): number {
  const { left, width } = plot.getBoundingClientRect();
  return clamp((clientX - left) / width, 0, 1);
}
