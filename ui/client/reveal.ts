/** Scrolls just before the next paint, when the page must be laid out anyway. */
export function reveal(find: () => Element | null | undefined): void {
  requestAnimationFrame(() => find()?.scrollIntoView({ block: "nearest" }));
}
