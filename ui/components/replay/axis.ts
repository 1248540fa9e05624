/** The shared axis counts events, since most logs have no times. Each event has a slot, and stands in its middle. */

import type { JSX } from "preact";
import { clamp, percent } from "../../client/format.ts";
import { sizeOf, type Span } from "../../queries/span.ts";

/** From 0 at the left edge to 1 at the right. */
export const shareOf = (seq: number, span: Span): number => (seq - span.from + 0.5) / sizeOf(span);

export const leftOf = (seq: number, span: Span): JSX.CSSProperties => ({ left: percent(shareOf(seq, span)) });

/** The part of a stretch that is in view, if any. */
export function boxOf(from: number, to: number, span: Span): JSX.CSSProperties | undefined {
  if (to < span.from - 0.5 || from > span.to + 0.5) return undefined;
  const [left, right] = [from, to].map((seq) => clamp(shareOf(seq, span), 0, 1));
  return { left: percent(left), width: percent(right - left) };
}

/** The event under the pointer, with a fraction. */
export function seqAt(clientX: number, plot: Element, span: Span): number {
  const { left, width } = plot.getBoundingClientRect();
  return span.from - 0.5 + clamp((clientX - left) / width, 0, 1) * sizeOf(span);
}
