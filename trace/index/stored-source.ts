/** Indexes a stream of events that has no log file of its own, and keeps the events, compressed, beside the index. */

import { Buffer } from "node:buffer";
import type { Event } from "../../kernel/state/event.ts";
import { applyReversibly } from "../../kernel/state/reducers.ts";
import { type Chunk, Chunker } from "../log/format.ts";
import { packMember, unpackMember } from "../log/gzip-blocks.ts";
import { profileOf } from "../log/reader.ts";
import type { Source } from "../log/source.ts";
import type { Progress } from "../io/bytes.ts";
import type { Trace } from "./trace.ts";
import { IndexBuilder } from "./builder.ts";
import { type Backing, IndexedTrace } from "./indexed-trace.ts";
import { MemoryStore, type Store } from "./store.ts";

export class SourceStorer {
  readonly #chunker = new Chunker();
  readonly #builder: IndexBuilder;
  #offset = 0;

  constructor(private readonly store: Store, private readonly source: Source) {
    const { header } = source;
    this.#builder = new IndexBuilder(store, header, profileOf(header, header.source.name ?? "trace"));
  }

  add(events: readonly Event[]): void {
    for (const chunk of this.#chunker.add(events)) this.#keep(chunk);
  }

  finish(): void {
    for (const chunk of this.#chunker.rest()) this.#keep(chunk);
    this.#builder.commit(this.source.notes);
  }

  #keep({ events, text }: Chunk): void {
    const member = packMember(text);
    this.store.append(`events/${this.#offset}`, member);
    for (const { seq, effects } of events) {
      for (const effect of effects) applyReversibly(this.#builder.state, effect, seq);
    }
    this.#builder.add(events, { offset: this.#offset, bytes: member.length });
    this.#offset += member.length;
  }
}

export async function storeSource(source: Source, store: Store): Promise<void> {
  const storer = new SourceStorer(store, source);
  for await (const events of source.batches) storer.add(events);
  storer.finish();
}

export const storedBacking = (store: Store): Backing => ({
  store,
  read({ offset }) {
    const [member] = store.parts(`events/${offset}`);
    return member && unpackMember(Buffer.from(member.buffer, member.byteOffset, member.length));
  },
  close: () => store.close(),
});

/** A trace's events as a stream again. `onEnd` runs however the reading ends. */
export function sourceOfTrace(trace: Trace, onProgress?: Progress, onEnd?: () => void): Source {
  async function* batches(): AsyncIterable<Event[]> {
    try {
      for (const { firstSeq, lastSeq } of trace.blocks()) {
        onProgress?.(lastSeq, trace.length);
        yield [...trace.events(firstSeq, lastSeq)];
      }
    } finally {
      onEnd?.();
    }
  }
  return { header: trace.header, notes: { ...trace.notes }, batches: batches() };
}

/** Any source as a trace held in memory. It touches no file, and needs no SQLite. */
export async function memoryTrace(source: Source, name: string = source.header.source.name ?? "trace"): Promise<Trace> {
  const store = new MemoryStore();
  await storeSource(source, store);
  return new IndexedTrace(name, storedBacking(store));
}
