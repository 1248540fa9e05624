/** The two containers of which a state is made. */

import type { Id } from "./state.ts";

/** Records by id. A `Map` is one; an index supplies another that loads records as they are asked for. */
export interface Table<Value> {
  get(id: Id): Value | undefined;
  set(id: Id, value: Value): unknown;
  delete(id: Id): unknown;
  values(): Iterable<Value>;
}

/** Values by owner and key, such as the entries of each directory. */
export interface NestedMap<Key, Value> {
  get(owner: Id, key: Key): Value | undefined;
  /** `undefined` removes the key. */
  put(owner: Id, key: Key, value: Value | undefined): void;
  of(owner: Id): ReadonlyMap<Key, Value>;
}

/** The record behind an id that another record holds. A missing one means that the state is broken. */
export function need<Value>(table: Table<Value>, id: Id | undefined): Value {
  const value = table.get(id as Id);
  if (value === undefined) throw new RangeError(`no record has the id ${id}`);
  return value;
}

const NOTHING: ReadonlyMap<never, never> = new Map<never, never>();

export class MemoryNestedMap<Key, Value> implements NestedMap<Key, Value> {
  readonly owners: Map<Id, Map<Key, Value>> = new Map();

  get(owner: Id, key: Key): Value | undefined {
    return this.owners.get(owner)?.get(key);
  }

  put(owner: Id, key: Key, value: Value | undefined): void {
    const values = this.owners.get(owner);
    if (value === undefined) {
      if (values?.delete(key) && values.size === 0) this.owners.delete(owner);
    } else if (values) values.set(key, value);
    else this.owners.set(owner, new Map<Key, Value>().set(key, value));
  }

  of(owner: Id): ReadonlyMap<Key, Value> {
    return this.owners.get(owner) ?? NOTHING;
  }
}
