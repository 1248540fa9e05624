/**
 * Events in the form that the index keeps and that threads exchange. Only the code that wrote it ever reads it.
 *
 * A part is a run of variable-length numbers, and then a JSON list of the distinct strings and objects that they refer
 * to. So a field costs a byte or two, and reading it back parses nothing. A block has three parts, so that a reader
 * can stop after those that it needs.
 */

import { Buffer } from "node:buffer";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { type CallEvent, type Effect, type EnterEvent, type Event, interned, type Seq } from "../../kernel/mod.ts";
import { CHUNK_BYTES, revived } from "../log/format.ts";
import type { Source } from "../log/source.ts";

/**
 * `columns` are what a count needs: of each call its name, pid, line, times and result, and the effects that say who a
 * task is. `details` are the other fields, such as arguments, and `effects` the other effects.
 */
export const PARTS = ["columns", "details", "effects"] as const;
export type Part = typeof PARTS[number];
export type PackedBlock = [columns: Uint8Array, details: Uint8Array, effects: Uint8Array];

/** The columns are small, and to inflate them would take a sixth of a count's time. */
const isDeflated = (part: Part): boolean => part !== "columns";

export interface PackedSource extends Omit<Source, "batches"> {
  /** Can be read once. */
  blocks: AsyncIterable<PackedBlock>;
}

/** A block ends when its events and effects number this many, or its strings are as long as a log's chunk. */
const BLOCK_ITEMS = 2000;
const LENGTH_BYTES = 4;

// deno-fmt-ignore
const CALL_FIELDS = [
  "seq", "kind", "line", "endLine", "time", "endTime", "pid", "call", "args", "ret", "errno", "result", "injected",
  "headless", "entered", "wokenBy", "verdict", "expected", "inode", "why", "rules", "effects",
];
const ENTER_FIELDS = ["seq", "kind", "line", "time", "pid", "name", "args", "effects"];
// deno-fmt-ignore
const OTHER_FIELDS = [
  "seq", "kind", "line", "time", "pid", "text", "gap", "code", "signal", "supersededBy", "info", "effects",
];
const EFFECT_FIELDS = ["type", "id", "key", "from", "to", "was", "origin"];

// deno-fmt-ignore
const TASK_IDENTITY = new Set<Effect["type"]>([
  "task.spawned", "task.program", "task.credentials", "task.parent", "task.exited", "task.reaped",
]);

/** How an event is written, as bits: as one value in the columns, or field by field. */
const WHOLE = 0, CALL = 1, ENTER = 2, EFFECTS_IN_COLUMNS = 4, OTHER = 8 | EFFECTS_IN_COLUMNS;

/** In place of the arguments or effects that were not read. */
const NONE: never[] = [];

/** The series of numbers that mostly rise, and so are written as steps. */
const LINES = 0, TIMES = 1;

const isWhole = (value: unknown): value is number =>
  typeof value === "number" && Number.isInteger(value) && value >= 0 && value < 2 ** 51;

type Maybe<Value> = Value | undefined;

class PartWriter {
  characters = 0;
  #bytes = Buffer.allocUnsafe(64 * 1024);
  #length = LENGTH_BYTES;
  readonly #values: unknown[] = [];
  readonly #codes = new Map<string, number>();
  readonly #latest = [0, 0];

  constructor(private readonly part: Part) {}

  /** 0 is `undefined`, an even code a whole number, and an odd one a place in the list of values. */
  put(value: unknown): void {
    this.count(value === undefined ? 0 : this.#codeOf(value));
  }

  /** The same, but an even code is the step from the last number that had one. */
  putRising(series: number, value: number | undefined): void {
    if (value === undefined) return this.count(0);
    const step = value - this.#latest[series];
    if (!isWhole(value) || step < 0) return this.count(2 * this.#values.push(value) - 1);
    this.#latest[series] = value;
    this.count(2 * step + 2);
  }

  #codeOf(value: unknown): number {
    if (isWhole(value)) return 2 * value + 2;
    if (typeof value !== "string") return 2 * this.#values.push(value) - 1;
    let code = this.#codes.get(value);
    if (code === undefined) {
      this.#codes.set(value, code = 2 * this.#values.push(value) - 1);
      this.characters += value.length;
    }
    return code;
  }

  count(number: number): void {
    if (number < 128 && this.#length < this.#bytes.length) this.#bytes[this.#length++] = number;
    else this.#countLong(number);
  }

  #countLong(number: number): void {
    if (this.#length + 8 > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * this.#bytes.length);
    const bytes = this.#bytes;
    let at = this.#length;
    for (; number >= 2 ** 30; number = Math.floor(number / 128)) bytes[at++] = number & 127 | 128;
    let rest = number | 0;
    for (; rest > 127; rest >>= 7) bytes[at++] = rest | 128;
    bytes[at] = rest;
    this.#length = at + 1;
  }

  /** What was written. It then starts again. */
  take(): Uint8Array {
    this.#bytes.writeUInt32LE(this.#length);
    const values = Buffer.from(JSON.stringify(this.#values.splice(0)));
    const part = Buffer.concat([this.#bytes.subarray(0, this.#length), values]);
    this.#codes.clear();
    this.#latest.fill(0);
    this.#length = LENGTH_BYTES;
    this.characters = 0;
    // A copy, since either may be a view of a larger buffer, all of which would be sent to another thread.
    return new Uint8Array(isDeflated(this.part) ? deflateRawSync(part, { level: 1, chunkSize: 64 * 1024 }) : part);
  }
}

/** The vocabulary comes from the trace, so a damaged one could have any number of words. */
const WORDS = new Map<string, string>(), MAX_WORDS = 4096;

function wordFor(text: string): string {
  let word = WORDS.get(text);
  if (word === undefined && WORDS.size < MAX_WORDS) WORDS.set(text, word = interned(text));
  return word ?? text;
}

/** A division would give an id as a float, which is slow to look up. */
const wholeOf = (code: number): number => (code < 2 ** 30 ? code >> 1 : code / 2) - 1;

class PartReader {
  readonly #bytes: Buffer;
  readonly #values: unknown[];
  readonly #words: string[];
  readonly #latest = [0, 0];
  readonly #end: number;
  #at = LENGTH_BYTES;

  constructor(part: Part, bytes: Uint8Array) {
    this.#bytes = isDeflated(part)
      ? inflateRawSync(bytes, { chunkSize: 128 * 1024 })
      : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#end = this.#bytes.readUInt32LE();
    this.#values = JSON.parse(this.#bytes.toString("utf8", this.#end));
    this.#words = new Array(this.#values.length);
  }

  get hasMore(): boolean {
    return this.#at < this.#end;
  }

  get<Value>(): Value {
    const code = this.count();
    return (code === 0 ? undefined : code & 1 ? this.#values[code >> 1] : wholeOf(code)) as Value;
  }

  rising(series: number): number | undefined {
    const code = this.count();
    if (code === 0 || code & 1) return code === 0 ? undefined : this.#values[code >> 1] as number;
    return this.#latest[series] += wholeOf(code);
  }

  /** A string from a small vocabulary. */
  word<Word extends string>(): Word {
    const code = this.count();
    return code === 0 ? undefined! : (this.#words[code >> 1] ??= wordFor(this.#values[code >> 1] as string)) as Word;
  }

  count(): number {
    const byte = this.#bytes[this.#at++];
    return byte < 128 ? byte : byte - 128 + 128 * this.count();
  }
}

/** Whether it has no other fields, and has these in this order, so that it is written to a log the same afterwards. */
function hasOnly(object: object, fields: readonly string[]): boolean {
  let at = 0;
  for (const name in object) while (fields[at++] !== name) if (at >= fields.length) return false;
  return true;
}

function formOf(event: Event): number {
  let form = event.kind === "call" ? CALL : event.kind === "enter" ? ENTER : OTHER;
  if (!hasOnly(event, form === CALL ? CALL_FIELDS : form === ENTER ? ENTER_FIELDS : OTHER_FIELDS)) return WHOLE;
  for (const effect of event.effects) {
    if (!hasOnly(effect, EFFECT_FIELDS)) return WHOLE;
    if (TASK_IDENTITY.has(effect.type)) form |= EFFECTS_IN_COLUMNS;
  }
  return form;
}

function writeCall(columns: PartWriter, details: PartWriter, event: CallEvent): void {
  columns.putRising(LINES, event.line);
  details.put(event.endLine);
  columns.putRising(TIMES, event.time);
  columns.putRising(TIMES, event.endTime);
  columns.put(event.pid);
  columns.put(event.call);
  writeArgs(details, event.args);
  columns.put(event.ret);
  columns.put(event.errno);
  columns.put(event.result);
  details.put(event.injected);
  columns.put(event.headless);
  columns.put(event.entered);
  details.put(event.wokenBy);
  details.put(event.verdict);
  details.put(event.expected);
  details.put(event.inode);
  details.put(event.why);
  details.put(event.rules);
}

// deno-fmt-ignore
const readCall = (columns: PartReader, details: Maybe<PartReader>, effects: Maybe<PartReader>, seq: Seq): CallEvent => ({
  seq, kind: "call", line: columns.rising(LINES), endLine: details?.get(), time: columns.rising(TIMES),
  endTime: columns.rising(TIMES), pid: columns.get(), call: columns.word(), args: details ? readArgs(details) : NONE,
  ret: columns.get(), errno: columns.word(), result: columns.get(), injected: details?.get(), headless: columns.get(),
  entered: columns.get(), wokenBy: details?.get(), verdict: details?.get(), expected: details?.get(),
  inode: details?.get(), why: details?.get(), rules: details?.get(), effects: effects ? readEffects(effects) : NONE,
});

function writeEnter(columns: PartWriter, details: PartWriter, event: EnterEvent): void {
  columns.putRising(LINES, event.line);
  columns.putRising(TIMES, event.time);
  columns.put(event.pid);
  columns.put(event.name);
  writeArgs(details, event.args);
}

// deno-fmt-ignore
const readEnter = (columns: PartReader, details: Maybe<PartReader>, effects: Maybe<PartReader>, seq: Seq): EnterEvent => ({
  seq, kind: "enter", line: columns.rising(LINES), time: columns.rising(TIMES), pid: columns.get(),
  name: columns.word(), args: details ? readArgs(details) : NONE, effects: effects ? readEffects(effects) : NONE,
});

/** These are rare, but each further shape of event or effect would slow all the code that reads them. */
function readOther(columns: PartReader): Event {
  const { seq, kind, line, time, pid, text, gap, code, signal, supersededBy, info } = columns.get<
    Record<string, never>
  >();
  const event = {
    seq,
    kind,
    line,
    time,
    pid,
    text,
    gap,
    code,
    signal,
    supersededBy,
    info,
    effects: readEffects(columns),
  };
  return event as Event;
}

function writeArgs(part: PartWriter, args: readonly string[]): void {
  part.count(args.length);
  for (const arg of args) part.put(arg);
}

function readArgs(part: PartReader): string[] {
  const args = new Array<string>(part.count());
  for (let at = 0; at < args.length; at++) args[at] = part.get();
  return args;
}

function writeEffects(part: PartWriter, effects: readonly Effect[]): void {
  part.count(effects.length);
  for (const { type, id, key, from, to, was, origin } of effects) {
    part.put(type);
    part.put(id);
    part.put(key);
    part.put(from);
    part.put(to);
    part.put(was);
    part.put(origin);
  }
}

function readEffects(part: PartReader): Effect[] {
  const effects = new Array<Effect>(part.count());
  for (let at = 0; at < effects.length; at++) {
    // deno-fmt-ignore
    effects[at] = {
      type: part.word(), id: part.get(), key: part.get(), from: part.get(), to: part.get(), was: part.get(),
      origin: part.get(),
    } as Effect;
  }
  return effects;
}

/** Gathers events into blocks. */
export class Packer {
  readonly #parts = PARTS.map((part) => new PartWriter(part));
  #items = 0;

  /** The blocks that these events fill. */
  *add(events: readonly Event[]): Iterable<PackedBlock> {
    const [columns, details, effects] = this.#parts;
    for (const event of events) {
      const form = formOf(event);
      if (this.#items === 0) columns.count(event.seq);
      columns.count(form);
      if (form === WHOLE) columns.put(event);
      else {
        if (event.kind === "call") writeCall(columns, details, event);
        else if (event.kind === "enter") writeEnter(columns, details, event);
        else columns.put({ ...event, effects: undefined });
        writeEffects(form & EFFECTS_IN_COLUMNS ? columns : effects, event.effects);
      }
      this.#items += 1 + event.effects.length;
      const characters = columns.characters + details.characters + effects.characters;
      if (this.#items >= BLOCK_ITEMS || characters >= CHUNK_BYTES) yield* this.rest();
    }
  }

  /** The block in hand, however small. */
  *rest(): Iterable<PackedBlock> {
    if (this.#items === 0) return;
    this.#items = 0;
    yield this.#parts.map((part) => part.take()) as PackedBlock;
  }
}

/** The events before an error still come out. */
async function* blocksOf(batches: Source["batches"]): AsyncIterable<PackedBlock> {
  const packer = new Packer();
  try {
    for await (const events of batches) yield* packer.add(events);
  } catch (error) {
    yield* packer.rest();
    throw error;
  }
  yield* packer.rest();
}

export const packed = ({ header, notes, batches }: Source): PackedSource => (
  { header, notes, blocks: blocksOf(batches) }
);

/** What the later parts hold is missing from the events, if they are left out. */
export function unpack(...block: Partial<PackedBlock>): Event[] {
  const [first, details, lastPart] = block.map((bytes, at) => bytes && new PartReader(PARTS[at], bytes));
  const columns = first!, all: Event[] = [];
  for (let seq = columns.count(); columns.hasMore; seq++) {
    const form = columns.count(), effects = form & EFFECTS_IN_COLUMNS ? columns : lastPart;
    if (form & CALL) all.push(readCall(columns, details, effects, seq));
    else if (form & ENTER) all.push(readEnter(columns, details, effects, seq));
    else all.push(form === OTHER ? readOther(columns) : revived(columns.get()));
  }
  return all;
}

export async function* unpackAll(blocks: PackedSource["blocks"]): Source["batches"] {
  for await (const block of blocks) yield unpack(...block);
}
