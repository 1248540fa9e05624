/** The plot under the scrubber: where calls change something, and where they fail. */

import type { Event } from "../../kernel/mod.ts";
import type { Trace } from "../../trace/index/trace.ts";

/** Shares of a stretch of events, from 0 to 1. */
export interface Bin {
  changing: number;
  failing: number;
}

const BINS = 200;
/** Only this many events of a bin are read. Its failures are counted in full, from the index. */
const SAMPLE = 300;

const changes = ({ effects }: Event): boolean => effects.some(({ origin }) => !origin);

export function densityOf(trace: Trace): Bin[] {
  const count = Math.min(BINS, trace.length);
  const size = trace.length / count;
  const bins = Array.from({ length: count }, (_, index): Bin => {
    const from = Math.floor(index * size) + 1;
    const events = [...trace.events(from, Math.min(Math.floor((index + 1) * size), from + SAMPLE - 1))];
    const share = (test: (event: Event) => unknown) => events.filter(test).length / events.length;
    return {
      changing: share(changes),
      failing: size > SAMPLE ? 0 : share((event) => event.kind === "call" && event.errno),
    };
  });
  if (size <= SAMPLE) return bins;
  for (const { firstSeq, lastSeq, failures } of trace.blocks()) {
    const first = Math.floor((firstSeq - 1) / size);
    const last = Math.floor((lastSeq - 1) / size);
    for (let index = first; index <= last; index++) bins[index].failing += failures / (last - first + 1) / size;
  }
  return bins;
}
