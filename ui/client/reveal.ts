/** Pixels that stay in view beyond the element, if there is room. */
const MARGIN = 30;

/**
 * Scrolls an element's own pane to it, and not the page, which on a phone scrolls too. That happens just before the next
 * paint, when the page must be laid out anyway.
 */
export function reveal(find: () => Element | null | undefined): void {
  requestAnimationFrame(() => {
    const element = find(), pane = element?.closest(".scroll, .lanes");
    if (!pane || !element!.checkVisibility()) return;
    const [inner, outer] = [element!, pane].map((one) => one.getBoundingClientRect());
    const margin = Math.max(0, Math.min(MARGIN, (outer.height - inner.height) / 2));
    pane.scrollTop += Math.min(inner.top - margin - outer.top, Math.max(0, inner.bottom + margin - outer.bottom));
  });
}
