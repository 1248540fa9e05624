/** The index of a log file, whose events stay in the file. */

import { setImmediate } from "node:timers/promises";
import type { Event } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import type { Progress } from "../io/bytes.ts";
import { parseJson, revived } from "../log/format.ts";
import type { LogFile } from "../log/log-file.ts";
import { LogReader, profileOf } from "../log/reader.ts";
import { type Block, IndexBuilder } from "./builder.ts";
import type { Backing, Memos } from "./indexed-trace.ts";
import type { Onlooker } from "./scan.ts";
import { scratchStore } from "./sqlite-store.ts";
import type { Store } from "./store.ts";

/** Fills a store from a log, and can carry on as the log grows. */
export class LogIndexer {
  readonly #builder: IndexBuilder;
  readonly #reader: LogReader;

  constructor(private readonly file: LogFile, readonly store: Store, onlooker?: Onlooker) {
    this.#builder = new IndexBuilder(store, file.header, profileOf(file.header, file.path));
    this.#reader = new LogReader(file, this.#builder.state, onlooker?.(this.#builder.view));
  }

  async catchUp(onProgress?: Progress, stopped?: () => boolean): Promise<void> {
    const { size } = this.file.stats();
    for (const { events, range } of this.#reader.chunks()) {
      this.#builder.add(events, range);
      onProgress?.(this.#reader.offset, size);
      // Lets a server answer requests meanwhile.
      await setImmediate();
      if (stopped?.()) return;
    }
    this.#builder.commit(this.#reader.notes());
  }
}

export class LogBacking implements Backing {
  sourceLine?: (event: Event) => string | undefined;
  #follower?: LogIndexer;
  /** An earlier store stays open, since states that were handed out still load from it. */
  readonly #stores: Store[];
  #closed = false;

  /** `size` is how much of the file, at least, the store covers. */
  constructor(private readonly file: LogFile, private size: number, public store: Store, public memos?: Memos) {
    this.#stores = [store];
  }

  /** For a log that is expected to grow. */
  static async following(file: LogFile, onProgress?: Progress): Promise<LogBacking> {
    const backing = new LogBacking(file, file.stats().size, scratchStore());
    backing.#follower = new LogIndexer(file, backing.store);
    try {
      await backing.#follower.catchUp(onProgress);
    } catch (error) {
      backing.store.close();
      throw error;
    }
    return backing;
  }

  read(block: Block): Event[] {
    const events: Event[] = [];
    for (const line of this.file.read(block)?.split("\n") ?? []) {
      const event = line === "" ? undefined : parseJson(line) as Event | undefined;
      const isNext = event?.seq === block.firstSeq + events.length && (event.kind as string) !== "notes";
      if (isNext) events.push(revived(event));
    }
    return events;
  }

  /** A cached index is shared and final, so a log that grows after all gets one of its own. */
  async refresh(): Promise<boolean> {
    const { size } = this.file.stats();
    if (size === this.size) return false;
    if (size < this.size) throw new InputError("the log has shrunk since it was opened", this.file.path);
    if (!this.#follower) {
      this.#follower = new LogIndexer(this.file, scratchStore());
      this.#stores.push(this.#follower.store);
    }
    await this.#follower.catchUp(undefined, () => this.#closed);
    this.size = size;
    this.store = this.#follower.store;
    this.memos = undefined;
    return true;
  }

  close(): void {
    this.#closed = true;
    for (const store of this.#stores) store.close();
    this.file.close();
  }
}
