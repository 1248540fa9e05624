import type { CallEntry, Entry } from "../../../../trace/formats/strace/entry.ts";
import { type Recording, recordingOf, type RecordingOptions } from "../../../../trace/formats/strace/reader.ts";

export async function drain({ batches, notes, dialect }: Recording) {
  const entries = (await Array.fromAsync(batches)).flat();
  const calls = entries.filter((entry): entry is CallEntry => entry.kind === "call");
  return { entries, calls, dialect, skipped: notes.skippedLines, warnings: notes.warnings.join("\n") };
}

export async function read(text: string, batchSize = 1000, options: RecordingOptions = {}) {
  const lines = text.split("\n");
  async function* batches() {
    for (let at = 0; at < lines.length; at += batchSize) yield lines.slice(at, at + batchSize);
  }
  return drain(await recordingOf(batches(), "log", options));
}

/** An entry as `LINE PID what`. */
export function brief(entry: Entry): string {
  const call = entry.kind === "call" && `${entry.name}(${entry.args.join("; ")}) ${entry.errno ?? entry.ret}`;
  return `${entry.line} ${entry.pid ?? "-"} ${call || entry.kind}`;
}

/** Without the fields that are undefined. */
export const plain = (value: unknown) => JSON.parse(JSON.stringify(value ?? null));
