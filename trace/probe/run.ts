/** Runs a program over a trace. */

import { emptyState, type Event } from "../../kernel/mod.ts";
import { profileOf } from "../log/reader.ts";
import type { Source } from "../log/source.ts";
import { Lookahead } from "./lookahead.ts";
import type { Sink } from "./output/output.ts";
import { type Program, startProgram } from "./program.ts";
import { onlyAggregates, Repeats } from "./repeats.ts";

/** Hands events to the tracer, and may hold some back until it is flushed. */
interface Queue {
  /** Output waits for what it holds. */
  readonly isHolding?: boolean;
  push(event: Event): void;
  flush(): void;
}

export interface RunOptions {
  /** Ends the run as Ctrl-C ends bpftrace: END runs and the maps are printed. */
  signal?: AbortSignal;
  /** For a pipe: how many milliseconds output may be held back for a call that has not returned. */
  patience?: number;
  /** Called whenever the run is about to wait for more of the trace. */
  onIdle?(): void;
}

/** Resolves to the status that the program passed to `exit()`. */
export async function runProgram(
  program: Program,
  source: Source,
  sink: Sink,
  options: RunOptions = {},
): Promise<number> {
  const { kind, name = "trace" } = source.header.source, state = emptyState(profileOf(source.header, name));
  const session = startProgram(program, state, kind === "strace" || kind === "truss", sink), { tracer } = session;
  const queue = onlyAggregates(program) ? new Repeats(session) : new Lookahead(tracer);
  // BEGIN reads the clock, which starts with the first event that is not set-up.
  let setup: Event[] | undefined = [];
  function begin(time?: number): void {
    const held = setup!;
    setup = undefined;
    tracer.begin(time);
    for (const event of held) queue.push(event);
  }
  function take(events: Event[]): void {
    for (const event of events) {
      if (setup && event.kind !== "setup") begin(event.time);
      if (!setup?.push(event)) queue.push(event);
    }
  }

  const batches = source.batches[Symbol.asyncIterator]();
  let interrupted = false;
  try {
    while (!tracer.stopped && !options.signal?.aborted) {
      options.onIdle?.();
      const next = await nextBatch(batches, queue, options);
      if ((interrupted = !next) || next.done) break;
      take(next.value);
    }
  } finally {
    // A source that is waiting for a pipe would not answer.
    if (!interrupted) await batches.return?.();
  }
  if (setup) begin();
  queue.flush();
  return session.finish();
}

/** Undefined if the run is interrupted first. */
function nextBatch(
  batches: AsyncIterator<Event[]>,
  queue: Queue,
  { signal, patience, onIdle }: RunOptions,
): Promise<IteratorResult<Event[]> | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      try {
        queue.flush();
        onIdle?.();
      } catch (error) {
        reject(error);
      }
    };
    const timer = patience !== undefined && queue.isHolding ? setTimeout(giveUp, patience) : undefined;
    const interrupt = (): void => (clearTimeout(timer), resolve(undefined));
    signal?.addEventListener("abort", interrupt);
    batches.next().then(resolve, reject).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", interrupt);
    });
  });
}
