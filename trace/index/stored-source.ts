/** Indexes a stream of events that has no log file of its own, and keeps the events, packed, beside the index. */

import { type Event, reapply } from "../../kernel/mod.ts";
import { profileOf } from "../log/reader.ts";
import type { Source } from "../log/source.ts";
import type { Progress } from "../io/bytes.ts";
import type { Trace } from "./trace.ts";
import { IndexBuilder, readBlocks, readSummary } from "./builder.ts";
import { type Backing, IndexedTrace } from "./indexed-trace.ts";
import { packed, type PackedBlock, type PackedSource, type Part, PARTS, unpack } from "./packed-block.ts";
import type { Onlooker } from "./scan.ts";
import { MemoryStore, type Store } from "./store.ts";

/** A block's events, from its parts up to `last`. None if the store lacks one of those. */
function readBlock(store: Store, offset: number, last: Part = "effects"): Event[] {
  const parts = PARTS.slice(0, PARTS.indexOf(last) + 1).map((name) => [...store.parts(`${name}/${offset}`)][0]);
  return parts.every(Boolean) ? unpack(...parts as PackedBlock) : [];
}

export class SourceStorer {
  readonly #builder: IndexBuilder;
  readonly #see?: (event: Event) => void;
  #offset = 0;

  constructor(private readonly store: Store, private readonly source: Omit<Source, "batches">, onlooker?: Onlooker) {
    const { header } = source;
    this.#builder = new IndexBuilder(store, header, profileOf(header, header.source.name ?? "trace"));
    this.#see = onlooker?.(this.#builder.view);
  }

  add(block: PackedBlock, events: readonly Event[] = unpack(...block)): void {
    const { state } = this.#builder, bytes = block.reduce((sum, part) => sum + part.length, 0);
    PARTS.forEach((name, at) => this.store.append(`${name}/${this.#offset}`, block[at]));
    for (const event of events) {
      reapply(state, event);
      this.#see?.(event);
    }
    this.#builder.add(events, { offset: this.#offset, bytes });
    this.#offset += bytes;
  }

  finish(): void {
    this.#builder.commit(this.source.notes);
  }
}

export async function storeSource(source: PackedSource, store: Store, onlooker?: Onlooker): Promise<void> {
  const storer = new SourceStorer(store, source, onlooker);
  for await (const block of source.blocks) storer.add(block);
  storer.finish();
}

export const storedBacking = (store: Store): Backing => ({
  store,
  read: ({ offset }) => readBlock(store, offset),
  close: () => store.close(),
});

/** The events in a store as a stream again, which closes the store. */
export function storedSource(store: Store, onProgress?: Progress, upTo?: Part): Source {
  const { header, notes, counts } = readSummary(store);
  async function* batches(): AsyncIterable<Event[]> {
    try {
      for (const { offset, lastSeq } of readBlocks(store)) {
        onProgress?.(lastSeq, counts.events);
        yield readBlock(store, offset, upTo);
      }
    } finally {
      store.close();
    }
  }
  return { header, notes, batches: batches() };
}

/** A trace's events as a stream again. */
export function sourceOfTrace(trace: Trace): Source {
  async function* batches(): AsyncIterable<Event[]> {
    for (const { firstSeq, lastSeq } of trace.blocks()) yield [...trace.events(firstSeq, lastSeq)];
  }
  return { header: trace.header, notes: { ...trace.notes }, batches: batches() };
}

/** Any source as a trace held in memory. It touches no file, and needs no SQLite. */
export async function memoryTrace(source: Source, name: string = source.header.source.name ?? "trace"): Promise<Trace> {
  const store = new MemoryStore();
  await storeSource(packed(source), store);
  return new IndexedTrace(name, storedBacking(store));
}
