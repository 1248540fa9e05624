/** Runs one probe program, apart from the server, which goes on answering however heavy it is. */

import type { Event } from "../../kernel/mod.ts";
import type { Source } from "../../trace/log/source.ts";
import { probeReport } from "../../trace/probe/report.ts";

export interface ProbeJob extends Pick<Source, "header" | "notes"> {
  program: string;
  parameters?: string[];
  timeLimit: number;
  /** Shared with the server, which sets it: `terminate` does not reach a worker that is busy. */
  cancelled: Int32Array;
}

const nextMessage = <Data>(): Promise<Data> =>
  new Promise((resolve) => addEventListener("message", ({ data }) => resolve(data), { once: true }));

/** The next batch is asked for before this one is worked through, so the server reads it meanwhile. */
async function* batches(): AsyncIterable<Event[]> {
  const request = () => (postMessage("more"), nextMessage<Event[] | null>());
  for (let coming = request(), batch; (batch = await coming);) {
    coming = request();
    yield batch;
  }
}

nextMessage<ProbeJob>().then(async ({ program, header, notes, cancelled, ...options }) =>
  postMessage(
    await probeReport(program, () => ({ header, notes, batches: batches() }), {
      ...options,
      isCancelled: () => Atomics.load(cancelled, 0) > 0,
    }),
  )
);
