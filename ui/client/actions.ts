/** What the replay's keys, buttons and gestures do. */

import { signal } from "@preact/signals";
import type { Seq } from "../../kernel/mod.ts";
import { sizeOf, type Span } from "../queries/span.ts";
import { address, param, type ParamChanges } from "./address.ts";
import { ask } from "./api.ts";
import { clamp } from "./format.ts";
import { traceLength } from "./opened.ts";
import { cursor, go, slide, spanAt, visible, zoomTo } from "./view.ts";

/** Events a second. */
export const SPEEDS: readonly number[] = [1, 3, 10, 30, 100, 1000, 10_000];
const NOTICE_MS = 2500;

export const playing = signal(false);
export const speed = signal(10);
/** Says why a key did nothing. */
export const notice = signal("");

export const seek = (seq: Seq): void => slide({ at: clamp(Math.round(seq), 1, traceLength.value) });

export const step = (events: number): void => seek(cursor() + events);

function tell(message: string): void {
  notice.value = message;
  setTimeout(() => notice.value === message && (notice.value = ""), NOTICE_MS);
}

let jumps = Promise.resolve();

/** Moves the cursor to an event that the server finds. Jumps take turns, and one that the user overtook is dropped. */
function jump(find: () => Promise<Seq | undefined>, none: string, move = go): void {
  playing.value = false;
  jumps = jumps.then(async () => {
    const start = address.peek(), at = await find();
    if (address.peek() !== start) return;
    if (at === undefined) tell(none);
    else move({ at });
  }).catch((error) => tell(error.message));
}

const way = (back: boolean): ParamChanges => ({ back: back ? 1 : undefined });

export function jumpToFailure(back: boolean): void {
  const find = async () => (await ask("nextFailure", { at: cursor(), ...way(back) })).seq ?? undefined;
  jump(find, back ? "No earlier failure" : "No later failure");
}

export function jumpToChange(back: boolean): void {
  const select = param("select");
  if (!select) return tell("Select a file, descriptor, task or module first");
  jump(async () => {
    for (let at: Seq | null = cursor(); at !== null && select === param("select");) {
      const next: { seq: Seq | null; found: boolean } = await ask("nextChange", { select, at, ...way(back) });
      if (next.found) return next.seq!;
      at = next.seq;
    }
  }, back ? "No earlier change" : "No later change");
}

export function jumpToRow(search: ParamChanges, back: boolean): void {
  async function find(): Promise<Seq | undefined> {
    const at = cursor(), { rows } = await ask("rows", { ...search, around: at });
    return (back ? rows.findLast(({ seq }) => seq < at) : rows.find(({ seq }) => seq > at))?.seq;
  }
  jump(find, back ? "No earlier row" : "No later row", slide);
}

export function togglePlay(): void {
  if (!playing.value && cursor() === traceLength.value) seek(1);
  playing.value = !playing.value;
}

export function changeSpeed(by: number): void {
  speed.value = SPEEDS[clamp(SPEEDS.indexOf(speed.value) + by, 0, SPEEDS.length - 1)];
}

const show = (span: Span): void => slide(zoomTo(span));

export const showAll = (): void => show({ from: 1, to: traceLength.value });

/** The event `around` stays where it is among those in view. */
export function zoom(factor: number, around: number = cursor()): void {
  const span = visible();
  const pivot = clamp(around, span.from, span.to);
  const size = sizeOf(spanAt(1, (factor > 1 ? Math.ceil : Math.floor)(sizeOf(span) * factor)));
  show(spanAt(pivot - (pivot - span.from) * size / sizeOf(span), size));
}

/** By a share of what is visible. */
export function pan(share: number, span: Span = visible()): void {
  show(spanAt(span.from + share * sizeOf(span), sizeOf(span)));
}
