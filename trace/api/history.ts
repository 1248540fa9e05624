/** The past of an emulated kernel, without a saved log. */

import { apply, emptyState, revert, type Seq, type State } from "../../kernel/mod.ts";
import type { Emulator } from "../emulator/emulator.ts";
import { sourceOf } from "../emulator/source.ts";
import { IndexedTrace } from "../index/indexed-trace.ts";
import { Packer } from "../index/packed-block.ts";
import { MemoryStore } from "../index/store.ts";
import { SourceStorer, storedBacking } from "../index/stored-source.ts";
import type { Trace } from "../index/trace.ts";

export class History {
  readonly #cursor: { state: State; at: Seq };
  #trace?: Trace;

  constructor(private readonly emulator: Emulator) {
    this.#cursor = { state: emptyState(emulator.state.profile), at: 0 };
  }

  /** The number of events. */
  get length(): number {
    return this.emulator.tx.seq - 1;
  }

  /** Valid until the next call. It costs as much as `seq` is far from the last that was asked for. */
  stateAt(seq: Seq): State {
    if (seq === this.length) return this.emulator.state;
    const { events } = this.emulator, cursor = this.#cursor;
    while (cursor.at < seq) apply(cursor.state, events[cursor.at++]);
    while (cursor.at > seq) revert(cursor.state, events[--cursor.at]);
    return cursor.state;
  }

  /** The events so far, indexed. */
  get trace(): Trace {
    const { events } = this.emulator;
    if (this.#trace?.length === events.length) return this.#trace;
    const store = new MemoryStore(), storer = new SourceStorer(store, sourceOf(this.emulator, { kind: "library" }));
    const packer = new Packer();
    for (const block of [...packer.add(events), ...packer.rest()]) storer.add(block);
    storer.finish();
    return this.#trace = new IndexedTrace("the kernel's log", storedBacking(store));
  }
}
