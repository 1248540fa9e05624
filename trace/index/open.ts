/** Where a trace's index comes from: the cache, or a fresh build in the cache, in a temporary file or in memory. */

import type { Event } from "../../kernel/mod.ts";
import type { Source } from "../log/source.ts";
import { CacheEntry, type CacheSettings, cacheSettings } from "./cache.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { hasSqlite, scratchStore, StoreError } from "./sqlite-store.ts";
import { MemoryStore, type Store } from "./store.ts";
import { IndexedTrace } from "./indexed-trace.ts";
import { packed, type PackedSource, unpack } from "./packed-block.ts";
import type { Trace } from "./trace.ts";
import { SourceStorer, storedBacking, storeSource } from "./stored-source.ts";

/** Anything smaller is imported again faster than it is cached. */
const SMALL_BYTES = 32 * 1024;

/** True leaves it to the environment. */
export type CacheChoice = boolean | CacheSettings;

/** In memory if it is `small`, in the cache if it has an `entry`, and otherwise in a temporary file. */
export interface IndexLocation {
  small?: boolean;
  entry?: CacheEntry;
}

/** `files` are the trace and then whatever else its events depend on, beside `request`. */
export function locateIndex(files: readonly string[], request: unknown, cache: CacheChoice = true): IndexLocation {
  const fingerprint = hasSqlite() ? fingerprintOf(files, request) : undefined;
  if (!fingerprint) return {};
  if (fingerprint.bytes < SMALL_BYTES) return { small: true };
  const settings = cache === true ? cacheSettings() : cache;
  const isCurrent = () => fingerprintOf(files, request)?.version === fingerprint.version;
  return settings ? { entry: new CacheEntry(settings, fingerprint, isCurrent) } : {};
}

/** `fill` runs if the cache lacks the index, and again, outside the cache, if writing there fails. */
export async function openOrBuild(
  { small, entry }: IndexLocation,
  fill: (store: Store) => Promise<void>,
): Promise<Store> {
  const stored = entry?.open();
  if (stored) return stored;
  const draft = entry?.draft();
  try {
    if (draft) {
      await filled(draft.store, fill);
      draft.publish();
      return draft.store;
    }
  } catch (error) {
    draft?.discard();
    if (!(error instanceof StoreError)) throw error;
  }
  return await filled(small ? new MemoryStore() : scratchStore(), fill);
}

async function filled(store: Store, fill: (store: Store) => Promise<void>): Promise<Store> {
  try {
    await fill(store);
    return store;
  } catch (error) {
    store.close();
    throw error;
  }
}

/** A source as a trace that no cache keeps. */
export async function temporaryTrace(source: Source, name: string): Promise<Trace> {
  const store = await openOrBuild({ small: !hasSqlite() }, (store) => storeSource(packed(source), store));
  return new IndexedTrace(name, storedBacking(store));
}

/** The same events. If they are read to the end, the next command finds them in the cache. */
export async function* teeIntoCache(source: PackedSource, entry: CacheEntry): AsyncIterable<Event[]> {
  const draft = entry.draft();
  let storer = draft && new SourceStorer(draft.store, source);
  const tolerating = (work: () => void) => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      storer = undefined;
      draft?.store.close();
      draft?.discard();
    }
  };
  try {
    for await (const block of source.blocks) {
      const events = unpack(...block);
      tolerating(() => storer?.add(block, events));
      yield events;
    }
    tolerating(() => storer?.finish());
    if (storer) draft?.publish();
  } finally {
    draft?.store.close();
    draft?.discard();
  }
}
