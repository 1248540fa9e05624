/** Reads a log's lines in order, folding each event into a state so that damage is found where it lies. */

import {
  emptyState,
  type Event,
  isUtf8,
  nameToBytes,
  type Profile,
  profileNamed,
  type State,
} from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import type { Progress } from "../io/bytes.ts";
import type { Header, Notes, Source } from "./source.ts";
import { flawInEffects, flawInShape, flawInText, isObject, isWholeLine, unknownIn } from "./validate.ts";
import { noteCutOff } from "./losses.ts";
import { upgradeEvent, upgradeNotes } from "./version-1.ts";
import { madeByNewer, parseHeader, parseJson, revived } from "./format.ts";
import type { ByteRange, LogFile } from "./log-file.ts";
import type { Input } from "../io/sniff.ts";
import { PARTIAL_SUFFIX } from "../io/atomic-write.ts";

export function profileOf(header: Header, file: string): Profile {
  const profile = profileNamed(header.profile);
  if (!profile) throw new InputError(`the log's profile ${JSON.stringify(header.profile)} is unknown`, file, 1);
  return profile;
}

class LineParser {
  /** The number of the next line. */
  line = 2;
  #seq = 1;
  #saved: Notes = { skippedLines: 0, warnings: [] };

  constructor(
    private readonly file: string,
    private readonly version: number,
    private readonly state: State,
    private readonly onFolded?: (event: Event) => void,
  ) {}

  take(lines: readonly string[]): Event[] {
    const events: Event[] = [];
    for (const text of lines) {
      const event = this.#parse(text);
      if (event) events.push(event);
      this.line++;
    }
    return events;
  }

  notes(torn: boolean): Notes {
    const { skippedLines, warnings, losses } = this.#saved;
    const notes = { skippedLines, warnings: [...warnings], ...losses && { losses } };
    if (torn) noteCutOff(notes, `${this.file}:${this.line}: the log ends in a torn line, which was left out`);
    return notes;
  }

  #parse(text: string): Event | undefined {
    this.#refuse(flawInText(text));
    const value = parseJson(text);
    if (value === undefined && text.trim() === "") return undefined;
    if (!isObject(value)) return this.#refuse(value === undefined ? "it is not valid JSON" : "it is not an event");
    const unknown = unknownIn(value);
    if (unknown) throw new InputError(madeByNewer(unknown), this.file, this.line);
    this.#refuse(flawInShape(value, this.#seq));
    if (value.kind === "notes") {
      this.#saved = value as unknown as Notes;
      if (this.version === 1) upgradeNotes(this.#saved);
      return undefined;
    }
    const event = value as unknown as Event;
    if (this.version === 1) upgradeEvent(event, this.state);
    this.#refuse(flawInEffects(this.state, event));
    this.#seq++;
    revived(event);
    this.onFolded?.(event);
    return event;
  }

  #refuse(flaw: string | undefined): undefined {
    if (flaw) throw new InputError(`this line of the log is damaged: ${flaw}`, this.file, this.line);
  }
}

/** Reads a log file as far as it goes, and can carry on when there is more. */
export class LogReader {
  offset: number;
  readonly #parser: LineParser;
  #torn = false;
  #newlineOwed = false;

  /** `onFolded` is shown each event while the state is the one after it. */
  constructor(private readonly file: LogFile, state: State, onFolded?: (event: Event) => void) {
    this.offset = file.start;
    this.#parser = new LineParser(file.path, file.header.version, state, onFolded);
  }

  /** Folds each chunk into the state. Stops at the size that the file had at the start, however fast it grows. */
  *chunks(): Iterable<{ events: Event[]; range: ByteRange }> {
    const { size } = this.file.stats();
    while (this.offset < size) {
      const chunk = this.file.chunkAt(this.offset, this.#parser.line);
      if (!chunk) break;
      const lines = chunk.text.split("\n");
      if (this.#newlineOwed && lines[0] === "") lines.shift();
      this.#newlineOwed = lines.at(-1) !== "";
      if (!this.#newlineOwed) lines.pop();
      const events = this.#parser.take(lines);
      this.offset += chunk.range.bytes;
      if (events.length > 0) yield { events, range: chunk.range };
    }
    this.#torn = this.offset < size;
  }

  notes(): Notes {
    const notes = this.#parser.notes(this.#torn);
    if (this.file.path.endsWith(PARTIAL_SUFFIX)) noteCutOff(notes, `${this.file.path}: this log is unfinished`);
    return notes;
  }
}

/** Streams a log file, and closes it at the end. */
export function logFileSource(file: LogFile, onProgress?: Progress): Source {
  const notes: Notes = { skippedLines: 0, warnings: [] };
  const reader = new LogReader(file, emptyState(profileOf(file.header, file.path))), { size } = file.stats();
  async function* batches(): AsyncIterable<Event[]> {
    try {
      for (const { events } of reader.chunks()) {
        onProgress?.(reader.offset, size);
        yield events;
      }
      Object.assign(notes, reader.notes());
    } finally {
      file.close();
    }
  }
  return { header: file.header, batches: batches(), notes };
}

/** The names in a log are escaped already, so this undoes the escaping that the reader of lines adds. */
const asWritten = (line: string): string => isUtf8(line) ? line : new TextDecoder().decode(nameToBytes(line));

/** Streams a log that comes through a pipe, or that another program compressed. */
export function logStreamSource(input: Input): Source {
  const { name } = input, header = parseHeader(input.firstLine, name), notes: Notes = { skippedLines: 0, warnings: [] };
  const parser = new LineParser(name, header.version, emptyState(profileOf(header, name)));
  async function* batches(): AsyncIterable<Event[]> {
    let skip = 1, torn = false;
    for await (const batch of input.lines) {
      const lines = batch.slice(skip).map(asWritten);
      skip = 0;
      torn = input.unterminated && lines.length === 1 && !isWholeLine(lines[0]);
      if (!torn) yield parser.take(lines);
    }
    Object.assign(notes, parser.notes(torn));
    if (input.cutShort) noteCutOff(notes, input.cutShort);
  }
  return { header, batches: batches(), notes };
}
