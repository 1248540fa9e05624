/** The other end of import-thread.ts. It only reads, so it can be stopped at any moment. */

import { parentPort, workerData } from "node:worker_threads";
import { packed } from "../index/packed-block.ts";
import { InputError } from "../io/input-error.ts";
import type { ImportJob, ImportMessage } from "./import-thread.ts";
import { openSource } from "./open.ts";

/** Enough to even out stretches that are slow for one thread or the other. A block is some 30 KB. */
const MAX_BACKLOG = 256;

const { path, facts, redact, backlog } = workerData as ImportJob;
const send = (message: ImportMessage): void => parentPort!.postMessage(message);

try {
  let progress: ImportMessage["progress"];
  const onProgress = (...latest: NonNullable<typeof progress>) => void (progress = latest);
  const { header, notes, blocks } = packed(await openSource(path, facts, { cache: false, redact, onProgress }));
  send({ header });
  for await (const block of blocks) {
    Atomics.add(backlog, 0, 1);
    send({ block, progress });
    // In short spells, since a thread that waits cannot be stopped.
    while (Atomics.wait(backlog, 0, MAX_BACKLOG, 50) === "timed-out");
  }
  send({ notes });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  send({ refusal: [error.reason, error.file, error.line] });
}
