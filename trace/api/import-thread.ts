/** Reads and imports a trace on a second thread, while this one indexes and analyses the events that it hands over. */

import { on } from "node:events";
import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import type { StartingFacts } from "../import/starting-facts.ts";
import type { PackedBlock, PackedSource } from "../index/packed-block.ts";
import type { Progress } from "../io/bytes.ts";
import { InputError } from "../io/input-error.ts";
import type { Header, Notes } from "../log/source.ts";

export interface ImportJob {
  path: string;
  facts: StartingFacts;
  redact?: boolean;
  /** Holds how many blocks have been sent and not yet taken. */
  backlog: Int32Array;
}

/** The header comes first, and the notes or a refusal last. */
export interface ImportMessage {
  header?: Header;
  block?: PackedBlock;
  progress?: Parameters<Progress>;
  notes?: Notes;
  refusal?: ConstructorParameters<typeof InputError>;
}

/** The package has it built, beside this file. */
const WORKER = new URL(`import-worker${extname(import.meta.url)}`, import.meta.url);

async function* messagesOf(request: Omit<ImportJob, "backlog">): AsyncGenerator<ImportMessage, void> {
  const backlog = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(WORKER, { workerData: { ...request, backlog } satisfies ImportJob });
  try {
    for await (const [message] of on(worker, "message", { close: ["exit"] }) as AsyncIterable<[ImportMessage]>) {
      if (message.refusal) throw new InputError(...message.refusal);
      // A caller that fails before it reads on must be able to exit.
      worker.unref();
      yield message;
      worker.ref();
      if (message.notes) return;
      if (!message.block) continue;
      Atomics.sub(backlog, 0, 1);
      Atomics.notify(backlog, 0);
    }
    throw new Error("the thread that imports the trace ended early");
  } finally {
    await worker.terminate();
  }
}

/** The thread runs until the blocks have been read, or the loop over them is left. */
export async function importOnThread(
  request: Omit<ImportJob, "backlog">,
  onProgress?: Progress,
): Promise<PackedSource> {
  const messages = messagesOf(request), notes: Notes = { skippedLines: 0, warnings: [] };
  const { header } = (await messages.next()).value!;
  async function* blocks(): AsyncIterable<PackedBlock> {
    for await (const message of messages) {
      Object.assign(notes, message.notes);
      if (message.progress) onProgress?.(...message.progress);
      if (message.block) yield message.block;
    }
  }
  return { header: header!, notes, blocks: blocks() };
}
