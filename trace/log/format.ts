/** The lines of an event log: a header, the events, and a last line of notes if reading the source left any. */

import { Buffer } from "node:buffer";
import type { Event, Profile } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import { MAX_LINE_BYTES } from "../io/lines.ts";
import type { Header, Notes } from "./source.ts";

export const LOG_VERSION = 2;
/** A log is written, compressed, indexed and read back in runs of whole lines of about this size. */
export const CHUNK_BYTES = 256 * 1024;

export const headerOf = (profile: Profile, source: Header["source"]): Header => ({
  sysreel: "log",
  version: LOG_VERSION,
  profile: profile.name,
  source,
});

/** Whether the first line of a file is meant as a log's header, whatever else is wrong with it. */
export const looksLikeHeader = (line: string): boolean => /^\s*\{.*"sysreel"\s*:\s*"log"/.test(line.slice(0, 4096));

/** Events are in today's format, whichever one they were read from. */
export const headerLine = ({ sysreel, version: _, ...rest }: Header): string =>
  JSON.stringify({ sysreel, version: LOG_VERSION, ...rest }) + "\n";

export const madeByNewer = (sign: string): string =>
  `a newer version of sysreel made this log (${sign}); upgrade to read it`;

export function parseHeader(line: string, file: string): Header {
  const refuse = (reason: string) => new InputError(reason, file, 1);
  const header = parseJson(line.trim()) as Partial<Header> | undefined;
  if (header?.sysreel !== "log" || !Number.isInteger(header.version) || header.version! < 1) {
    throw refuse("the log's header is damaged");
  }
  if (header.version! > LOG_VERSION) {
    throw refuse(madeByNewer(`it has format version ${header.version}, and this one reads up to ${LOG_VERSION}`));
  }
  const { profile, source } = header;
  if (typeof profile !== "string" || typeof source?.kind !== "string" || typeof (source.name ?? "") !== "string") {
    throw refuse("the log's header is damaged");
  }
  return header as Header;
}

/** Shaped like an event, so that a reader of one event a line needs no special case. */
export function notesLine({ skippedLines, warnings, losses }: Notes, events: number): string {
  if (skippedLines === 0 && warnings.length === 0 && !losses?.length) return "";
  return JSON.stringify({ kind: "notes", seq: events + 1, effects: [], skippedLines, warnings, losses }) + "\n";
}

/** `undefined` if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Undoes what JSON does to an unknown value in a list, and marks a gap in a log that has it only in words. */
export function revived(event: Event): Event {
  if (event.kind === "call" && event.output?.numbers) {
    event.output.numbers = event.output.numbers.map((number) => number ?? undefined);
  } else if (event.kind === "setup" && event.text === "lines are missing here") event.gap = true;
  return event;
}

/** Some events, and their lines. */
export interface Chunk {
  events: Event[];
  text: string;
}

/** Gathers the lines of events into chunks. */
export class Chunker {
  #chunk: Chunk = { events: [], text: "" };

  /** The chunks that these events fill. */
  *add(events: readonly Event[]): Iterable<Chunk> {
    for (const event of events) {
      const line = JSON.stringify(event);
      if (line.length > CHUNK_BYTES && Buffer.byteLength(line) >= MAX_LINE_BYTES) {
        throw new InputError(
          `event ${event.seq} is too large for a log, whose lines end at ${MAX_LINE_BYTES >> 20} MiB`,
        );
      }
      this.#chunk.events.push(event);
      this.#chunk.text += line + "\n";
      if (this.#chunk.text.length >= CHUNK_BYTES) yield* this.rest();
    }
  }

  /** The chunk in hand, however small. */
  *rest(): Iterable<Chunk> {
    const chunk = this.#chunk;
    this.#chunk = { events: [], text: "" };
    if (chunk.events.length > 0) yield chunk;
  }
}
