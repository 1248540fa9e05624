/**
 * Which blocks concern which subject. A row for each would cost more than the import itself, so subjects are hashed
 * and kept as packed pairs (hash, block) in a fixed number of lists. A look-up scans one list; a collision only
 * costs reading a block in vain.
 */

import type { Event } from "../../kernel/mod.ts";
import type { Store } from "./store.ts";
import { type Term, visitTerms } from "./subjects.ts";

const LISTS = 512;
const RECENT = 8192;
const PAIRS_IN_MEMORY = 1 << 20;

/** FNV-1a, cut to what the engine holds without boxing. */
function hashOf(kind: number, id: number, text: string): number {
  let hash = Math.imul(Math.imul(0x811c9dc5 ^ kind, 0x01000193) ^ id, 0x01000193);
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash ^ hash >>> 15) & 0x3fffffff;
}

const listName = (list: number): string => `postings/${list}`;

export class PostingsWriter {
  readonly #lists = Array.from({ length: LISTS }, (): number[] => []);
  /** The block's hashes, each in its one place. A pair that is listed twice does no harm. */
  readonly #recent = new Int32Array(RECENT);
  #pairs = 0;

  constructor(private readonly store: Store) {}

  add(block: number, events: readonly Event[]): void {
    const recent = this.#recent.fill(-1);
    const note = (kind: number, id: number, text: string): void => {
      const hash = hashOf(kind, id, text);
      if (recent[hash % RECENT] === hash) return;
      recent[hash % RECENT] = hash;
      this.#lists[hash % LISTS].push(hash, block);
      this.#pairs++;
    };
    for (const event of events) visitTerms(event, note);
    if (this.#pairs > PAIRS_IN_MEMORY) this.flush();
  }

  flush(): void {
    for (const [list, pairs] of this.#lists.entries()) {
      if (pairs.length > 0) this.store.append(listName(list), new Uint8Array(new Int32Array(pairs.splice(0)).buffer));
    }
    this.#pairs = 0;
  }
}

/** The blocks that may concern any of the terms, in order. */
export function blocksConcerning(store: Store, terms: readonly Term[]): number[] {
  const hashes = new Set(terms.map((term) => hashOf(...term))), blocks = new Set<number>();
  for (const list of new Set([...hashes].map((hash) => hash % LISTS))) {
    for (const part of store.parts(listName(list))) {
      const pairs = new Int32Array(new Uint8Array(part).buffer);
      for (let at = 0; at < pairs.length; at += 2) if (hashes.has(pairs[at])) blocks.add(pairs[at + 1]);
    }
  }
  return [...blocks].sort((a, b) => a - b);
}
