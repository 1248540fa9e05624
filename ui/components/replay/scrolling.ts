/** Scrolling through more rows than a browser can lay out. The caller owns the position; the scroll bar mirrors it. */

import type { JSX, RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { clamp } from "../../client/format.ts";

export const ROW_HEIGHT = 22;
/** Beyond this, a pixel of the scroll bar stands for several of the list. */
const TALLEST = 4_000_000;

/** How many rows fit into the element. */
export function useRoom(ref: RefObject<HTMLElement>): number {
  const [pixels, setPixels] = useState(0);
  useLayoutEffect(() => {
    const list = ref.current!, observer = new ResizeObserver(() => setPixels(list.clientHeight));
    observer.observe(list);
    setPixels(list.clientHeight);
    return () => observer.disconnect();
  }, []);
  return pixels / ROW_HEIGHT;
}

interface Viewport {
  total: number;
  room: number;
  /** The row at the top, with a fraction. */
  top: number;
}

/** `scrolled` hears only of the user's own scrolling. */
export function useScrollBar(
  ref: RefObject<HTMLElement>,
  { total, room, top }: Viewport,
  scrolled: (top: number) => void,
): { height: number; handlers: JSX.HTMLAttributes<HTMLDivElement> } {
  const height = Math.min(TALLEST, total * ROW_HEIGHT), pixels = Math.round(room * ROW_HEIGHT);
  const last = Math.max(0, total - room), pixelsPerRow = last > 0 ? (height - pixels) / last : ROW_HEIGHT;
  const placed = useRef<{ scrollTop: number; height: number; pixels: number }>();

  // Just before the next paint, when the page must be laid out anyway. Until then the scroll bar means nothing.
  useLayoutEffect(() => {
    const was = placed.current, scrollTop = top * pixelsPerRow;
    if (was && Math.abs(was.scrollTop - scrollTop) < 1 && was.height === height && was.pixels === pixels) return;
    placed.current = undefined;
    const frame = requestAnimationFrame(() => {
      ref.current!.scrollTop = scrollTop;
      placed.current = { scrollTop: ref.current!.scrollTop, height, pixels };
    });
    return () => cancelAnimationFrame(frame);
  }, [top, height, pixels]);

  function onScroll({ currentTarget }: JSX.TargetedEvent<HTMLElement>): void {
    if (!placed.current) return;
    const { scrollTop, clientHeight } = currentTarget;
    // The browser also scrolls a list that changes its size.
    if (scrollTop === placed.current.scrollTop || clientHeight !== pixels) return;
    placed.current.scrollTop = scrollTop;
    scrolled(scrollTop / pixelsPerRow);
  }

  // Left to the browser, the wheel would skip rows in a list that is squeezed.
  function onWheel(event: WheelEvent): void {
    if (height < TALLEST || event.ctrlKey) return;
    event.preventDefault();
    scrolled(clamp(top + event.deltaY / ROW_HEIGHT, 0, last));
  }

  return { height, handlers: { onScroll, onWheel } };
}
