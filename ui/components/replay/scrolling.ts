/** Scrolling through more rows than a browser can lay out. */

import type { JSX, RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { clamp } from "../../client/format.ts";

export const ROW_HEIGHT = 22;
/** Beyond this, a pixel of the scroll bar stands for several of the list. */
const TALLEST = 4_000_000;

export interface Scrolling {
  /** The row at the top, with a fraction. */
  top: number;
  /** How many rows fit. */
  room: number;
  height: number;
  scrollTo(top: number): void;
  props: JSX.HTMLAttributes<HTMLDivElement> & { ref: RefObject<HTMLDivElement> };
}

export function useScrolling(total: number): Scrolling {
  const ref = useRef<HTMLDivElement>(null);
  const [wanted, setTop] = useState(0);
  const [pixels, setPixels] = useState(0);
  const placed = useRef(0);
  const room = pixels / ROW_HEIGHT;
  const height = Math.min(TALLEST, total * ROW_HEIGHT);
  const last = Math.max(0, total - room);
  const top = clamp(wanted, 0, last);
  const pixelsPerRow = last > 0 ? (height - pixels) / last : ROW_HEIGHT;

  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setPixels(contentRect.height));
    observer.observe(ref.current!);
    setPixels(ref.current!.clientHeight);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (Math.abs(placed.current - top * pixelsPerRow) < 1) return;
    const frame = requestAnimationFrame(() => {
      ref.current!.scrollTop = top * pixelsPerRow;
      placed.current = ref.current!.scrollTop;
    });
    return () => cancelAnimationFrame(frame);
  }, [top, pixelsPerRow]);

  function onScroll({ currentTarget: { scrollTop, isConnected } }: JSX.TargetedEvent<HTMLDivElement>): void {
    if (!isConnected || scrollTop === placed.current) return;
    placed.current = scrollTop;
    setTop(scrollTop / pixelsPerRow);
  }

  // Left to the browser, the wheel would skip rows in a list that is squeezed.
  function onWheel(event: WheelEvent): void {
    if (height < TALLEST || event.ctrlKey) return;
    event.preventDefault();
    setTop((top) => clamp(top, 0, last) + event.deltaY / ROW_HEIGHT);
  }

  return { top, room, height, scrollTo: setTop, props: { ref, onScroll, onWheel } };
}
