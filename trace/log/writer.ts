import type { Source } from "./source.ts";
import { countEvents, type Counts, noCounts } from "./counts.ts";
import { Chunker, headerLine, notesLine } from "./format.ts";
import { packMember } from "./gzip-blocks.ts";
import { replaceFile, type ReplaceOptions } from "../io/atomic-write.ts";

/**
 * Saves a source as an event log, compressed if `path` ends in `.gz`. Each batch is in the file before the next is
 * asked for, so a crash loses no earlier one. The files that the source reads are never overwritten.
 */
export function saveLog(
  source: Source & { inputs?: readonly string[] },
  path: string,
  options: ReplaceOptions = {},
): Promise<Counts> {
  const { name } = source.header.source;
  const inputs = [...options.inputs ?? [], ...source.inputs ?? (name === undefined ? [] : [name])];
  return replaceFile(path, async (write) => {
    const append = /\.gz$/i.test(path) ? (text: string) => write(packMember(text)) : write;
    const counts = noCounts(), chunker = new Chunker();
    append(headerLine(source.header));
    for await (const events of source.batches) {
      countEvents(counts, events);
      for (const { text } of chunker.add(events)) append(text);
      for (const { text } of chunker.rest()) append(text);
    }
    const notes = notesLine(source.notes, counts.events);
    if (notes) append(notes);
    return { ...counts, skippedLines: source.notes.skippedLines };
  }, { ...options, inputs });
}
