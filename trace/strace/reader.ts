/** A strace or truss log, as a stream of entries. */

import { InputError } from "../input-error.ts";
import { readLines } from "../input/lines.ts";
import type { Notes } from "../source.ts";
import type { EnterEntry, Entry } from "./entry.ts";
import { joinHalves, parseLine } from "./syntax.ts";

export interface Recording {
  name: string;
  dialect: "strace" | "truss";
  /** Can be read once. */
  batches: AsyncIterable<Entry[]>;
  notes: Notes;
}

export const openRecording = (path: string): Promise<Recording> => recordingOf(readLines(path), path);

export function recordingOf(lines: AsyncIterable<string[]>, name: string): Promise<Recording> {
  const notes: Notes = { skippedLines: 0, warnings: [] };
  async function* batches(): AsyncGenerator<Entry[]> {
    const open = new Map<number | undefined, EnterEntry>();
    let line = 0;
    for await (const batch of lines) {
      const entries: Entry[] = [];
      for (const text of batch) {
        const entry = parseLine(text, ++line);
        if (entry?.kind === "enter") open.set(entry.pid, entry);
        if (!entry) notes.skippedLines++;
        else if (entry.kind !== "resumed") entries.push(entry);
        else if (open.has(entry.pid)) entries.push(joinHalves(open.get(entry.pid)!, entry));
      }
      yield entries;
    }
    if (notes.skippedLines === line) throw new InputError("no system call found", name, 1);
  }
  return Promise.resolve({ name, dialect: "strace", batches: batches(), notes });
}
