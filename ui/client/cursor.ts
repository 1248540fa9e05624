/** The one cursor, the selection and the zoom, and the ways to move them. */

import { signal } from "@preact/signals";
import type { Seq } from "../../kernel/state/state.ts";
import { DETAILED_EVENTS, sizeOf, type Span } from "../queries/span.ts";
import { go, numberParam, param, type ParamChanges, slide } from "./url-state.ts";
import { ask, traceLength } from "./api.ts";
import { clamp } from "./format.ts";

/** Events a second. */
export const SPEEDS: readonly number[] = [1, 3, 10, 30, 100, 1000, 10_000];
const NARROWEST = 8;
/** Few enough events to read again at each seek. */
const AROUND = 1000;
const NOTICE_MS = 2500;

export const playing = signal(false);
export const speed = signal(10);
/** The event at the cursor, once it has been fetched. */
export const currentEvent = signal<{ seq: Seq; pid?: number } | undefined>(undefined);
/** Says why a key did nothing. */
export const notice = signal("");

/** Without one in the URL it is the last event, and so follows a log that grows. */
export const cursor = (): Seq => clamp(numberParam("at") ?? Infinity, 1, traceLength.value);

export const seek = (seq: Seq): void => slide({ at: clamp(Math.round(seq), 1, traceLength.value) });

export const step = (events: number): void => seek(cursor() + events);

/** Selecting an object lets the zoom fit its life. */
export const selecting = (select: string | undefined): ParamChanges => ({ select, zoom: undefined });

export const showing = (at: Seq, select?: string): ParamChanges => ({
  view: "replay",
  at,
  ...select && selecting(select),
});

function tell(message: string): void {
  notice.value = message;
  setTimeout(() => notice.value === message && (notice.value = ""), NOTICE_MS);
}

export async function jumpToFailure(back: boolean): Promise<void> {
  const { seq } = await ask("nextFailure", { at: cursor(), back: back ? 1 : undefined });
  if (seq === null) tell(back ? "No earlier failure" : "No later failure");
  else go({ at: seq });
}

export async function jumpToChange(back: boolean): Promise<void> {
  const select = param("select");
  if (!select) return tell("Select a file, descriptor, task or module first");
  for (let at: Seq | null = cursor(); at !== null && select === param("select");) {
    const next: { seq: Seq | null; found: boolean } = await ask("nextChange", {
      select,
      at,
      back: back ? 1 : undefined,
    });
    if (next.found) return go({ at: next.seq! });
    at = next.seq;
  }
  tell(back ? "No earlier change" : "No later change");
}

/** Runs an action that asks the server, and shows what went wrong. */
export const reporting = (action: Promise<void>): void => void action.catch((error) => tell(error.message));

export function togglePlay(): void {
  if (!playing.value && cursor() === traceLength.value) seek(1);
  playing.value = !playing.value;
}

export function changeSpeed(by: number): void {
  speed.value = SPEEDS[clamp(SPEEDS.indexOf(speed.value) + by, 0, SPEEDS.length - 1)];
}

/** A span of that size and start, moved to lie inside the trace. */
export function spanAt(start: number, wanted: number): Span {
  const size = Math.min(traceLength.value, Math.max(NARROWEST, Math.round(wanted)));
  const from = clamp(Math.round(start), 1, traceLength.value - size + 1);
  return { from, to: from + size - 1 };
}

/** What the timeline shows. By default that is everything, or in a long trace the events around the cursor. */
export function visible(): Span {
  const [, from, to] = /^(\d+)-(\d+)$/.exec(param("zoom") ?? "")?.map(Number) ?? [];
  if (from !== undefined) return spanAt(from, to - from + 1);
  if (traceLength.value <= DETAILED_EVENTS) return spanAt(1, DETAILED_EVENTS);
  const half = AROUND / 2;
  return spanAt((Math.round(cursor() / half) - 1) * half, AROUND);
}

export const show = ({ from, to }: Span): void => slide({ zoom: `${from}-${to}` });

export const showAll = (): void => show({ from: 1, to: traceLength.value });

/** The event `around` stays where it is on the screen. */
export function zoom(factor: number, around: number = cursor()): void {
  const span = visible();
  const pivot = clamp(around, span.from, span.to);
  const size = Math.max(NARROWEST, (factor > 1 ? Math.ceil : Math.floor)(sizeOf(span) * factor));
  show(spanAt(pivot - (pivot - span.from) * size / sizeOf(span), size));
}

/** By a share of what is visible. */
export function pan(share: number, span: Span = visible()): void {
  show(spanAt(span.from + share * sizeOf(span), sizeOf(span)));
}
