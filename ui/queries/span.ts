import type { Seq } from "../../kernel/mod.ts";

/** A run of events, both ends included. */
export interface Span {
  from: Seq;
  to: Seq;
}

/** The widest span of which every event is read to draw it. */
export const DETAILED_EVENTS = 20_000;

/** About how many marks fit side by side. */
export const COLUMNS = 600;

/** Up to this many events, an analysis of the whole trace is quick enough to start without being asked for. */
export const SHORT_TRACE = 200_000;

export const sizeOf = ({ from, to }: Span): number => to - from + 1;

export const isWithin = (seq: number, { from, to }: Span): boolean => from <= seq && seq <= to;
