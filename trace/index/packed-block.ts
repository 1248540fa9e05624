/**
 * Events in the form that the index keeps and that threads exchange. Only the code that wrote it ever reads it.
 *
 * A part is a run of variable-length numbers, and then a JSON list of the distinct strings and objects that they refer
 * to. So a field costs a byte or two, and reading it back parses nothing. Most effects go into a second part, which a
 * reader that folds no state can skip.
 */

import { Buffer } from "node:buffer";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { type CallEvent, type Effect, type Event, interned } from "../../kernel/mod.ts";
import { CHUNK_BYTES, revived } from "../log/format.ts";
import type { Source } from "../log/source.ts";

export type PackedBlock = [events: Uint8Array, effects: Uint8Array];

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
const EFFECT_FIELDS = ["type", "id", "key", "from", "to", "was", "origin"];

/** How an event is written: as one value, or field by field with its effects in the first part or in the second. */
const WHOLE = 0, WITH_EFFECTS = 1, EFFECTS_APART = 2;

class PartWriter {
  characters = 0;
  #bytes = Buffer.allocUnsafe(64 * 1024);
  #length = LENGTH_BYTES;
  readonly #values = new Map<unknown, number>();

  /** 0 is `undefined`, an even code a whole number, and an odd one a place in the list of values. */
  put(value: unknown): void {
    if (value === undefined) return this.count(0);
    if (Number.isInteger(value) && value as number >= 0 && value as number < 2 ** 51) {
      return this.count(2 * (value as number) + 2);
    }
    let code = this.#values.get(value);
    if (code === undefined) {
      this.#values.set(value, code = 2 * this.#values.size + 1);
      if (typeof value === "string") this.characters += value.length;
    }
    this.count(code);
  }

  count(number: number): void {
    if (this.#length + 8 > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * this.#bytes.length);
    const bytes = this.#bytes;
    for (; number > 127; number = Math.floor(number / 128)) bytes[this.#length++] = number & 127 | 128;
    bytes[this.#length++] = number;
  }

  /** What was written. It then starts again. */
  take(): Uint8Array {
    this.#bytes.writeUInt32LE(this.#length);
    const values = Buffer.from(JSON.stringify([...this.#values.keys()]));
    const part = Buffer.concat([this.#bytes.subarray(0, this.#length), values]);
    this.#values.clear();
    this.#length = LENGTH_BYTES;
    this.characters = 0;
    // A copy, since zlib gives a view of a larger buffer, all of which would be sent to another thread.
    return new Uint8Array(deflateRawSync(part, { level: 1, chunkSize: 64 * 1024 }));
  }
}

class PartReader {
  readonly #bytes: Buffer;
  readonly #values: unknown[];
  readonly #words: string[];
  readonly #end: number;
  #at = LENGTH_BYTES;

  constructor(part: Uint8Array) {
    this.#bytes = inflateRawSync(part, { chunkSize: 128 * 1024 });
    this.#end = this.#bytes.readUInt32LE();
    this.#values = JSON.parse(this.#bytes.toString("utf8", this.#end));
    this.#words = new Array(this.#values.length);
  }

  get hasMore(): boolean {
    return this.#at < this.#end;
  }

  get<Value>(): Value {
    const code = this.count();
    return (code === 0 ? undefined : code & 1 ? this.#values[code >> 1] : code / 2 - 1) as Value;
  }

  /** A string from a small vocabulary. */
  word<Word extends string>(): Word {
    const code = this.count();
    return code === 0 ? undefined! : (this.#words[code >> 1] ??= interned(this.#values[code >> 1] as string)) as Word;
  }

  count(): number {
    const bytes = this.#bytes;
    let byte = bytes[this.#at++], number = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) number += ((byte = bytes[this.#at++]) & 127) * scale;
    return number;
  }
}

/** Whether it has no other fields, and has these in this order, so that it is written to a log the same afterwards. */
function hasOnly(object: object, fields: readonly string[]): boolean {
  let at = 0;
  for (const name in object) while (fields[at++] !== name) if (at >= fields.length) return false;
  return true;
}

function formOf(event: Event): number {
  if (event.kind !== "call" || !hasOnly(event, CALL_FIELDS)) return WHOLE;
  let form = EFFECTS_APART;
  for (const effect of event.effects) {
    if (!hasOnly(effect, EFFECT_FIELDS)) return WHOLE;
    if (effect.type.startsWith("task.")) form = WITH_EFFECTS;
  }
  return form;
}

function writeCall(part: PartWriter, event: CallEvent): void {
  part.put(event.line);
  part.put(event.endLine);
  part.put(event.time);
  part.put(event.endTime);
  part.put(event.pid);
  part.put(event.call);
  part.count(event.args.length);
  for (const arg of event.args) part.put(arg);
  part.put(event.ret);
  part.put(event.errno);
  part.put(event.result);
  part.put(event.injected);
  part.put(event.headless);
  part.put(event.entered);
  part.put(event.wokenBy);
  part.put(event.verdict);
  part.put(event.expected);
  part.put(event.inode);
  part.put(event.why);
  part.put(event.rules);
}

// deno-fmt-ignore
const readCall = (part: PartReader, seq: number, effects: PartReader | undefined): CallEvent => ({
  seq, kind: "call", line: part.get(), endLine: part.get(), time: part.get(), endTime: part.get(), pid: part.get(),
  call: part.word(), args: readArgs(part), ret: part.get(), errno: part.word(), result: part.get(), injected: part.get(),
  headless: part.get(), entered: part.get(), wokenBy: part.get(), verdict: part.get(), expected: part.get(),
  inode: part.get(), why: part.get(), rules: part.get(), effects: effects ? readEffects(effects) : [],
});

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
  readonly #first = new PartWriter();
  readonly #second = new PartWriter();
  #items = 0;

  /** The blocks that these events fill. */
  *add(events: readonly Event[]): Iterable<PackedBlock> {
    const first = this.#first, second = this.#second;
    for (const event of events) {
      const form = formOf(event);
      if (this.#items === 0) first.count(event.seq);
      first.count(form);
      if (form === WHOLE) first.put(event);
      else {
        writeCall(first, event as CallEvent);
        writeEffects(form === WITH_EFFECTS ? first : second, event.effects);
      }
      this.#items += 1 + event.effects.length;
      if (this.#items >= BLOCK_ITEMS || first.characters + second.characters >= CHUNK_BYTES) yield* this.rest();
    }
  }

  /** The block in hand, however small. */
  *rest(): Iterable<PackedBlock> {
    if (this.#items === 0) return;
    this.#items = 0;
    yield [this.#first.take(), this.#second.take()];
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

/** Without the second part, only the events that change a task are sure to have their effects. */
export function unpack(events: Uint8Array, effects?: Uint8Array): Event[] {
  const first = new PartReader(events), second = effects && new PartReader(effects), all: Event[] = [];
  for (let seq = first.count(); first.hasMore; seq++) {
    const form = first.count();
    all.push(form === WHOLE ? revived(first.get()) : readCall(first, seq, form === WITH_EFFECTS ? first : second));
  }
  return all;
}

export async function* unpackAll(blocks: PackedSource["blocks"]): Source["batches"] {
  for await (const block of blocks) yield unpack(...block);
}
