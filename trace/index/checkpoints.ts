/**
 * Checkpoints that store only what changed, and states that load from them record by record.
 *
 * Each collection (the inodes, one directory's entries, one table's descriptors) is a group of versioned keys in the
 * store, so one record at any checkpoint is one look-up. When a group holds mostly dead versions, the collection
 * moves to a fresh group. Listing it therefore costs what it then held, however long its past.
 */

import {
  emptyState,
  type Id,
  MemoryNestedMap,
  type NestedMap,
  type Profile,
  type Seq,
  type State,
  type Table,
} from "../../kernel/mod.ts";
import { getOrInsert, type Key, type Store } from "./store.ts";

/** The group that says which group holds each collection. Those count up from the next number. */
const DIRECTORY = 1;
/** A table is kept as a nested map with this one owner. */
const TABLE: Id = 0;

type AnyMap = NestedMap<Key, unknown>;

/** A state with the same collections, whatever they are, each replaced by another. */
function stateOver(
  state: State,
  tableFor: (name: string, table: Map<Key, unknown>) => Table<unknown>,
  mapFor: (name: string, map: AnyMap) => AnyMap,
): State {
  const collections = Object.entries(state).map(([name, value]) => {
    if (value instanceof Map) return [name, tableFor(name, value)];
    return [name, value instanceof MemoryNestedMap ? mapFor(name, value) : value];
  });
  return Object.fromEntries(collections) as State;
}

const tableOver = (map: AnyMap): Table<unknown> => ({
  get: (id) => map.get(TABLE, id),
  set: (id, value) => map.put(TABLE, id, value),
  delete: (id) => map.put(TABLE, id, undefined),
  values: () => map.of(TABLE).values(),
});

/** Notes which keys of a collection may have changed since the last checkpoint. */
abstract class Watched {
  /** By owner and key: whether the last checkpoint has it. */
  readonly touched = new Map<Id, Map<Key, boolean>>();
  readonly groups = new Map<Id, { id: number; rows: number }>();

  constructor(readonly name: string) {}

  abstract of(owner: Id): ReadonlyMap<Key, unknown>;
}

class WatchedTable extends Watched implements Table<unknown> {
  readonly #keys = getOrInsert(this.touched, TABLE, newKeys);

  constructor(name: string, private readonly table: Map<Key, unknown>) {
    super(name);
  }

  /** Reducers change records in place, so a read counts as a change. */
  get(id: Id): unknown {
    const value = this.table.get(id);
    if (!this.#keys.has(id)) this.#keys.set(id, value !== undefined);
    return value;
  }

  set(id: Id, value: unknown): void {
    this.get(id);
    this.table.set(id, value);
  }

  delete(id: Id): void {
    this.get(id);
    this.table.delete(id);
  }

  values(): Iterable<unknown> {
    return this.table.values();
  }

  of(): ReadonlyMap<Key, unknown> {
    return this.table;
  }
}

class WatchedMap extends Watched implements AnyMap {
  constructor(name: string, private readonly map: AnyMap) {
    super(name);
  }

  get(owner: Id, key: Key): unknown {
    return this.map.get(owner, key);
  }

  put(owner: Id, key: Key, value: unknown): void {
    const keys = getOrInsert(this.touched, owner, newKeys);
    if (!keys.has(key)) keys.set(key, this.map.get(owner, key) !== undefined);
    this.map.put(owner, key, value);
  }

  of(owner: Id): ReadonlyMap<Key, unknown> {
    return this.map.of(owner);
  }
}

const newKeys = (): Map<Key, boolean> => new Map();

export class CheckpointWriter {
  /** Fold events into this. */
  readonly state: State;
  /** The same state, for those who only read it. */
  readonly view: State;
  readonly #collections: Watched[] = [];
  #lastGroup = DIRECTORY;

  constructor(private readonly store: Store, profile: Profile) {
    const listed = <One extends Watched>(one: One): One => (this.#collections.push(one), one);
    this.view = emptyState(profile);
    this.state = stateOver(
      this.view,
      (name, table) => listed(new WatchedTable(name, table)),
      (name, map) => listed(new WatchedMap(name, map)),
    );
  }

  /** Saves the state as that after event `seq`. */
  save(seq: Seq): void {
    for (const collection of this.#collections) {
      for (const [owner, keys] of collection.touched) {
        if (keys.size > 0) this.#saveCollection(collection, owner, keys, seq);
        keys.clear();
      }
      if (collection instanceof WatchedMap) collection.touched.clear();
    }
  }

  #saveCollection(map: Watched, owner: Id, touched: Map<Key, boolean>, seq: Seq): void {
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
export function loadCheckpoint(store: Store, profile: Profile, seq: Seq): State {
  if (seq === 0) return emptyState(profile);
  const mapFor = (name: string) => new LazyMap(store, name, seq);
  return stateOver(emptyState(profile), (name) => tableOver(mapFor(name)), mapFor);
}
