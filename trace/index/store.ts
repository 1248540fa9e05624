/** The storage behind an index: versioned keys and lists of blobs. This file has the interface and its in-memory form. */

import type { Seq } from "../../kernel/mod.ts";

export type Key = string | number;

export interface Store {
  /** From event `since` on, `key` of `group` holds `value`; `undefined` removes it. `since` never goes back. */
  put(group: number, key: Key, since: Seq, value: string | undefined): void;
  get(group: number, key: Key, at: Seq): string | undefined;
  all(group: number, at: Seq): Iterable<[Key, string]>;
  /** Adds a part to a named list. */
  append(list: string, part: Uint8Array): void;
  parts(list: string): Iterable<Uint8Array>;
  /** Ends a run of writes. Until then, reads may miss them. */
  commit(): void;
  close(): void;
}

type Versions = { since: Seq; value: string | undefined }[];

const valueAt = (versions: Versions | undefined, at: Seq): string | undefined =>
  versions?.findLast(({ since }) => since <= at)?.value;

/** The value under a key, which is made if it is missing. */
export function getOrInsert<K, Value>(map: Map<K, Value>, key: K, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, value = make());
  return value;
}

export class MemoryStore implements Store {
  readonly #groups = new Map<number, Map<Key, Versions>>();
  readonly #lists = new Map<string, Uint8Array[]>();

  put(group: number, key: Key, since: Seq, value: string | undefined): void {
    const versions = getOrInsert(getOrInsert(this.#groups, group, () => new Map<Key, Versions>()), key, () => []);
    if (versions.at(-1)?.since === since) versions.pop();
    versions.push({ since, value });
  }

  get(group: number, key: Key, at: Seq): string | undefined {
    return valueAt(this.#groups.get(group)?.get(key), at);
  }

  *all(group: number, at: Seq): Iterable<[Key, string]> {
    for (const [key, versions] of this.#groups.get(group) ?? []) {
      const value = valueAt(versions, at);
      if (value !== undefined) yield [key, value];
    }
  }

  append(list: string, part: Uint8Array): void {
    getOrInsert(this.#lists, list, () => []).push(part);
  }

  parts(list: string): Iterable<Uint8Array> {
    return this.#lists.get(list) ?? [];
  }

  commit(): void {}

  close(): void {}
}
