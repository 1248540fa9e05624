/** Analyses that read every event in order. One can run while the index is built, which spares reading them twice. */

import { apply, type Event, type State } from "../../kernel/mod.ts";
import type { Trace } from "./trace.ts";

export interface Scanner<Value> {
  /** Called once the event has been applied to the state, which it must leave as it found it. */
  see(event: Event): void;
  end(trace: Trace): Value;
}

export interface Scan<Value = unknown> {
  /** Names the result, which is kept with the index as JSON. */
  key: string;
  start(state: State): Scanner<Value>;
}

export function runScanner<Value>(trace: Trace, start: Scan<Value>["start"]): Value {
  const state = trace.stateAt(0), scanner = start(state);
  for (const event of trace.events()) {
    apply(state, event);
    scanner.see(event);
  }
  return scanner.end(trace);
}

export const resultOf = <Value>(trace: Trace, { key, start }: Scan<Value>): Value =>
  trace.memo(key, () => runScanner(trace, start));

/** Given the state that an index is about to be built from, what to call after each event. */
export type Onlooker = (state: State) => (event: Event) => void;

/** Opens a trace. If that builds its index, the scan looks on, and `resultOf` then has nothing left to do. */
export async function scanWhileOpening(
  scan: Scan | undefined,
  open: (onlooker?: Onlooker) => Promise<Trace>,
): Promise<Trace> {
  if (!scan) return await open();
  let scanner: Scanner<unknown> | undefined;
  const trace = await open((state) => {
    scanner = scan.start(state);
    return (event) => scanner!.see(event);
  });
  try {
    if (scanner) trace.memo(scan.key, () => scanner!.end(trace));
    return trace;
  } catch (error) {
    trace.close();
    throw error;
  }
}
