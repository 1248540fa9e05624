/** Indexes a stream of events that has no log file of its own, and keeps the events, packed, beside the index. */

import { type Event, reapply } from "../../kernel/mod.ts";
import { profileOf } from "../log/reader.ts";
import type { Source } from "../log/source.ts";
import type { Progress } from "../io/bytes.ts";
import type { Trace } from "./trace.ts";
import { IndexBuilder, readBlocks, readSummary } from "./builder.ts";
import { type Backing, IndexedTrace } from "./indexed-trace.ts";
import { packed, type PackedBlock, type PackedSource, unpack } from "./packed-block.ts";
import type { Onlooker } from "./scan.ts";
import { MemoryStore, type Store } from "./store.ts";

const partOf = (store: Store, name: "events" | "effects", offset: number): Uint8Array | undefined =>
  [...store.parts(`${name}/${offset}`)][0];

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
    const { state } = this.#builder, bytes = block[0].length + block[1].length;
    this.store.append(`events/${this.#offset}`, block[0]);
    this.store.append(`effects/${this.#offset}`, block[1]);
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
  read({ offset }) {
    const events = partOf(store, "events", offset), effects = partOf(store, "effects", offset);
    return events && effects ? unpack(events, effects) : [];
  },
  close: () => store.close(),
});

/** The events in a store as a stream again, which closes the store. `onlyTaskEffects` lets it leave out the others. */
export function storedSource(store: Store, onProgress?: Progress, onlyTaskEffects = false): Source {
  const { header, notes, counts } = readSummary(store);
  async function* batches(): AsyncIterable<Event[]> {
    try {
      for (const { offset, lastSeq } of readBlocks(store)) {
        onProgress?.(lastSeq, counts.events);
        yield unpack(partOf(store, "events", offset)!, onlyTaskEffects ? undefined : partOf(store, "effects", offset));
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
