/**
 * Checkpoints that store only what changed, and states that load from them record by record.
 *
 * Each collection (the inodes, one directory's entries, one table's descriptors) is a group of versioned keys in the
 * store, so one record at any checkpoint is one look-up. When a group holds mostly dead versions, the collection
 * moves to a fresh group. Listing it therefore costs what it then held, however long its past.
 */

import type { Profile } from "../../kernel/state/profiles.ts";
import { MemoryNestedMap, type NestedMap, type Table } from "../../kernel/state/collections.ts";
import { emptyState, type Id, type Seq, type State } from "../../kernel/state/state.ts";
import { getOrInsert, type Key, type Store } from "./store.ts";

/** The group that says which group holds each collection. Those count up from the next number. */
const DIRECTORY = 1;
/** A table is kept as a nested map with this one owner. */
const TABLE: Id = 0;

type AnyMap = NestedMap<Key, unknown>;

/** A state with the kernel's own collections, whatever they are, each backed by a nested map. */
function stateOver(profile: Profile, mapFor: (name: string, isTable: boolean) => AnyMap): State {
  const collections = Object.entries(emptyState(profile)).map(([name, empty]) => {
    if (empty instanceof Map) return [name, tableOver(mapFor(name, true))];
    return [name, empty instanceof MemoryNestedMap ? mapFor(name, false) : empty];
  });
  return Object.fromEntries(collections) as State;
}

const tableOver = (map: AnyMap): Table<unknown> => ({
  get: (id) => map.get(TABLE, id),
  set: (id, value) => map.put(TABLE, id, value),
  delete: (id) => map.put(TABLE, id, undefined),
  values: () => map.of(TABLE).values(),
});

/** Notes which keys may have changed since the last checkpoint. */
class WatchedMap extends MemoryNestedMap<Key, unknown> {
  /** By owner and key: whether the last checkpoint has it. */
  readonly touched = new Map<Id, Map<Key, boolean>>();
  readonly groups = new Map<Id, { id: number; rows: number }>();

  /** Reducers change a table's records in place, so there a read counts as a change. */
  constructor(readonly name: string, private readonly readsChange: boolean) {
    super();
  }

  override get(owner: Id, key: Key): unknown {
    if (this.readsChange) this.#touch(owner, key);
    return super.get(owner, key);
  }

  override put(owner: Id, key: Key, value: unknown): void {
    this.#touch(owner, key);
    super.put(owner, key, value);
  }

  #touch(owner: Id, key: Key): void {
    const keys = getOrInsert(this.touched, owner, newKeys);
    if (!keys.has(key)) keys.set(key, super.get(owner, key) !== undefined);
  }
}

const newKeys = (): Map<Key, boolean> => new Map();

export class CheckpointWriter {
  /** Fold events into this. */
  readonly state: State;
  readonly #maps: WatchedMap[] = [];
  #lastGroup = DIRECTORY;

  constructor(private readonly store: Store, profile: Profile) {
    this.state = stateOver(profile, (name, isTable) => {
      this.#maps.push(new WatchedMap(name, isTable));
      return this.#maps.at(-1)!;
    });
  }

  /** Saves the state as that after event `seq`. */
  save(seq: Seq): void {
    for (const map of this.#maps) {
      for (const [owner, keys] of map.touched) this.#saveCollection(map, owner, keys, seq);
      map.touched.clear();
    }
  }

  #saveCollection(map: WatchedMap, owner: Id, touched: Map<Key, boolean>, seq: Seq): void {
    const values = map.of(owner), group = map.groups.get(owner);
    if (values.size === 0) {
      if (map.groups.delete(owner)) this.store.put(DIRECTORY, `${map.name}/${owner}`, seq, undefined);
    } else if (!group || group.rows > 4 * values.size + 500) {
      const id = ++this.#lastGroup;
      map.groups.set(owner, { id, rows: values.size });
      this.store.put(DIRECTORY, `${map.name}/${owner}`, seq, String(id));
      for (const [key, value] of values) this.store.put(id, key, seq, JSON.stringify(value));
    } else {
      for (const [key, wasThere] of touched) {
        const value = values.get(key);
        if (value === undefined && !wasThere) continue;
        this.store.put(group.id, key, seq, JSON.stringify(value));
        group.rows++;
      }
    }
  }
}

/** One collection, as far as it has been loaded or changed. */
interface Loaded {
  /** Where the rest is, if there is any. */
  group?: number;
  /** Until the rest is loaded, `undefined` marks a key that is known not to be there. */
  values: Map<Key, unknown>;
}

class LazyMap implements AnyMap {
  readonly #owners = new Map<Id, Loaded>();

  constructor(private readonly store: Store, private readonly name: string, private readonly at: Seq) {}

  get(owner: Id, key: Key): unknown {
    const { group, values } = this.#loaded(owner);
    // Callers look up ids that may be unknown.
    if (group !== undefined && key !== undefined && !values.has(key)) {
      const text = this.store.get(group, key, this.at);
      values.set(key, text && JSON.parse(text));
    }
    return values.get(key);
  }

  put(owner: Id, key: Key, value: unknown): void {
    const { group, values } = this.#loaded(owner);
    if (value === undefined && group === undefined) values.delete(key);
    else values.set(key, value);
  }

  of(owner: Id): ReadonlyMap<Key, unknown> {
    const loaded = this.#loaded(owner), { group, values } = loaded;
    if (group === undefined) return values;
    for (const [key, text] of this.store.all(group, this.at)) if (!values.has(key)) values.set(key, JSON.parse(text));
    // Sorted, so that the order does not depend on what was asked for before.
    const present = [...values].filter(([, value]) => value !== undefined).sort(([a], [b]) => a < b ? -1 : 1);
    loaded.group = undefined;
    return loaded.values = new Map(present);
  }

  #loaded(owner: Id): Loaded {
    return getOrInsert(this.#owners, owner, () => {
      const group = this.store.get(DIRECTORY, `${this.name}/${owner}`, this.at);
      return { group: group === undefined ? undefined : Number(group), values: new Map() };
    });
  }
}

/** The state that was saved as `seq`, or the empty one for 0. */
export const loadCheckpoint = (store: Store, profile: Profile, seq: Seq): State =>
  stateOver(profile, (name) => new LazyMap(store, name, seq));
