import type { Event } from "../../kernel/mod.ts";

/** How many events a trace has, how many calls got each verdict, and how many lines could not be read. */
export interface Counts {
  events: number;
  predicted: number;
  learned: number;
  diverged: number;
  passed: number;
  skippedLines: number;
}

export const noCounts = (): Counts => ({
  events: 0,
  predicted: 0,
  learned: 0,
  diverged: 0,
  passed: 0,
  skippedLines: 0,
});

export function countEvents(counts: Counts, events: readonly Event[]): void {
  counts.events += events.length;
  for (const event of events) if (event.kind === "call" && event.verdict) counts[event.verdict]++;
}
