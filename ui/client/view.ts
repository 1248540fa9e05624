/** What the address says of the cursor, the selection and the zoom, and the changes that move them. */

import { untracked } from "@preact/signals";
import type { Seq } from "../../kernel/mod.ts";
import { wholeNumber } from "../queries/numbers.ts";
import { DETAILED_EVENTS, isWithin, sizeOf, type Span } from "../queries/span.ts";
import { addressAfter, param, type ParamChanges, push, replace } from "./address.ts";
import { answer, type Query } from "./api.ts";
import { clamp } from "./format.ts";
import { traceLength } from "./opened.ts";

const NARROWEST = 8;
/** Few enough events to read again at each seek. */
const AROUND = 1000;

/** The cursor that stays on the last event of a log that grows. */
export const END = "end";

const seqNamed = (at: string | number | undefined): Seq =>
  clamp(wholeNumber(String(at)) ?? Infinity, 1, traceLength.value);

export const cursor = (): Seq => seqNamed(param("at"));

/** A span of that size and start, moved to lie inside the trace. */
export function spanAt(start: number, wanted: number): Span {
  const size = Math.min(traceLength.value, Math.max(NARROWEST, Math.round(wanted)));
  const from = clamp(Math.round(start), 1, traceLength.value - size + 1);
  return { from, to: from + size - 1 };
}

export const zoomTo = ({ from, to }: Span): ParamChanges => ({ zoom: `${from}-${to}` });

function chosenZoom(): Span | undefined {
  const [, from, to] = /^(\d+)-(\d+)$/.exec(param("zoom") ?? "")?.map(Number) ?? [];
  return from === undefined ? undefined : spanAt(from, to - from + 1);
}

/** The life of the selected object, if the zoom is to follow it. */
export const framedLife = (): Query<Span | null> | undefined =>
  param("select") && !chosenZoom() ? answer("life", { select: param("select") }, traceLength.value) : undefined;

function frame(): Span | undefined {
  const { data: life, stale } = framedLife() ?? {};
  if (!life || stale) return undefined;
  const from = Math.min(life.from, cursor()), size = Math.max(life.to, cursor()) - from + 1;
  const margin = Math.max(3, size * 0.12);
  return spanAt(from - margin, size + 2 * margin);
}

/** What the timeline shows: the zoom, the selection's life, everything, or in a long trace what is near the cursor. */
export function visible(): Span {
  const half = AROUND / 2;
  return chosenZoom() ?? frame() ??
    (traceLength.value <= DETAILED_EVENTS
      ? spanAt(1, DETAILED_EVENTS)
      : spanAt((Math.round(cursor() / half) - 1) * half, AROUND));
}

/** The timeline holds still while the cursor moves within it, and goes along when the cursor leaves it. */
function withZoom(changes: ParamChanges): ParamChanges {
  const span = "at" in changes && !("zoom" in changes) && untracked(() => chosenZoom() ?? frame());
  if (!span) return changes;
  const at = untracked(() => seqNamed(changes.at));
  return { ...changes, ...zoomTo(isWithin(at, span) ? span : spanAt(at - sizeOf(span) / 2, sizeOf(span))) };
}

/** A step that Back undoes. */
export const go = (changes: ParamChanges): void => push(withZoom(changes));

/** A step too small to remember. */
export const slide = (changes: ParamChanges): void => replace(withZoom(changes));

export const hrefOf = (changes: ParamChanges): string => addressAfter(withZoom(changes));

/** Selecting an object lets the zoom fit its life. */
export const selecting = (select: string | undefined): ParamChanges => ({ select, zoom: undefined });

export const showing = (at: Seq, select?: string): ParamChanges => ({
  view: "replay",
  at,
  ...select && selecting(select),
});
