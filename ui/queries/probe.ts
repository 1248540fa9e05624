/** Runs a probe program on a trace that is open. */

import { extname } from "node:path";
import { sourceOfTrace } from "../../trace/index/stored-source.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { InputError } from "../../trace/io/input-error.ts";
import type { Report } from "../../trace/probe/report.ts";
import type { ProbeJob } from "../server/probe-worker.ts";

const TIME_LIMIT_MS = 120_000;
/** A program that is in a loop stops itself, and names the loop. */
const GRACE_MS = 2000;
const TAB = 8;

/** The package has it built, beside this file. */
const WORKER = new URL(
  extname(import.meta.url) === ".ts" ? "../server/probe-worker.ts" : "probe-worker.js",
  import.meta.url,
);

const untabbed = (line: string): string =>
  line.split("\t").reduce((done, part) => done.padEnd(done.length + TAB - done.length % TAB) + part);

/** `cancelled` ends the run, when nobody waits for it any more. */
export async function probeOf(
  trace: Trace,
  program: string,
  parameters: string[] | undefined,
  cancelled: AbortSignal,
): Promise<Report> {
  const { promise, resolve, reject } = Promise.withResolvers<Report>();
  const worker = new Worker(WORKER, { type: "module" }), batches = sourceOfTrace(trace).batches[Symbol.asyncIterator]();
  const stop = () => reject(new InputError("The program has run out of time. `sysreel probe` has no such limit."));
  const timer = setTimeout(stop, TIME_LIMIT_MS + GRACE_MS);
  cancelled.addEventListener("abort", stop);
  worker.onerror = (event) => (event.preventDefault(), reject(new Error(event.message)));
  worker.onmessage = ({ data }) => {
    if (data !== "more") return resolve(data);
    batches.next().then(({ value = null }) => worker.postMessage(value)).catch(reject);
  };
  const { header, notes } = trace, flag = new Int32Array(new SharedArrayBuffer(4));
  worker.postMessage(
    { program, parameters, header, notes, timeLimit: TIME_LIMIT_MS, cancelled: flag } satisfies ProbeJob,
  );
  const report = await promise.finally(() => {
    clearTimeout(timer);
    Atomics.store(flag, 0, 1);
    worker.terminate();
  });
  for (const item of report.items) if (item.type === "line") item.text = untabbed(item.text);
  return report;
}
