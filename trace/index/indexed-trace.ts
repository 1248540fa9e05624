/** Answers a trace's queries from its index and the few blocks of events that each one needs. */

import QuickLRU from "quick-lru";
import { apply, type Event, type Seq, type State, type Time } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import type { Counts } from "../log/counts.ts";
import { profileOf } from "../log/reader.ts";
import type { Header, Notes } from "../log/source.ts";
import type { Subject, TaskLife, Trace } from "./trace.ts";
import { type Block, readBlocks, readLives, readSummary, readUndo, type Summary } from "./builder.ts";
import { loadCheckpoint } from "./checkpoints.ts";
import { endOf } from "./task-lifetimes.ts";
import { blocksConcerning } from "./postings.ts";
import type { Store } from "./store.ts";
import { concerns, termOf } from "./subjects.ts";
import { partitionPoint } from "./binary-search.ts";

/** The cache holds between this many parsed blocks and twice as many. */
const BLOCKS_IN_MEMORY = 24;

/** Where results of analyses outlive the process. */
export interface Memos {
  recall(key: string): string | undefined;
  keep(key: string, json: string): void;
}

/** An index, with the log that it describes. */
export interface Backing {
  readonly store: Store;
  readonly memos?: Memos;
  /** A block's events. Some are missing if the log has changed. */
  read(block: Block): Event[];
  sourceLine?(event: Event): string | undefined;
  /** Indexes what the log has gained. True if the store may have changed. */
  refresh?(): Promise<boolean>;
  close(): void;
}

export class IndexedTrace implements Trace {
  #summary!: Summary;
  #blocks!: Block[];
  #tasks?: TaskLife[];
  readonly #recent = new QuickLRU<Block, Event[]>({ maxSize: BLOCKS_IN_MEMORY });
  readonly #memos = new Map<string, string>();
  #refreshed: Promise<boolean> = Promise.resolve(false);
  #closed = false;

  constructor(readonly name: string, private readonly backing: Backing) {
    this.#load();
  }

  get header(): Header {
    return this.#summary.header;
  }

  get notes(): Notes {
    return this.#summary.notes;
  }

  get counts(): Counts {
    return this.#summary.counts;
  }

  get length(): number {
    return this.counts.events;
  }

  event(seq: Seq): Event {
    this.#require(seq, 1);
    const block = this.#blocks[this.#indexOf(seq)];
    return this.#eventsOf(block)[seq - block.firstSeq];
  }

  *events(from: Seq = 1, to: Seq = this.length): Iterable<Event> {
    const blocks = this.#blocks;
    for (let index = this.#indexOf(from); index < blocks.length && blocks[index].firstSeq <= to; index++) {
      for (const event of this.#eventsOf(blocks[index])) if (event.seq >= from && event.seq <= to) yield event;
    }
  }

  stateAt(seq: Seq): State {
    this.#require(seq, 0);
    const saved = this.#blocks[this.#indexOf(seq + 1) - 1]?.lastSeq ?? 0;
    const state = loadCheckpoint(this.backing.store, profileOf(this.header, this.name), saved);
    for (const event of this.events(saved + 1, seq)) apply(state, event);
    return state;
  }

  seqAtLine(line: number): Seq | undefined {
    let best: Event | undefined;
    for (const block of this.#blocks) {
      if (!(block.firstLine! <= line && line <= block.lastLine!)) continue;
      for (const event of this.#eventsOf(block)) {
        if (event.kind === "call" && (event.line === line || event.endLine === line)) return event.seq;
        if (event.line === line && (!best || best.kind === "setup")) best = event;
      }
    }
    return best?.seq;
  }

  seqAtTime(time: Time): Seq {
    const block = this.#blocks.findLast(({ firstTime }) => firstTime! <= time);
    return block ? this.#eventsOf(block).findLast((event) => endOf(event)! <= time)!.seq : 0;
  }

  touching(subject: Subject | Subject[], from: Seq = 1, to: Seq = this.length): Iterable<Event> {
    return this.#touching(subject, from, to, (list) => list);
  }

  touchingBackwards(subject: Subject | Subject[], from: Seq = this.length, to: Seq = 1): Iterable<Event> {
    return this.#touching(subject, to, from, (list) => list.toReversed());
  }

  blocks(): readonly Block[] {
    return this.#blocks;
  }

  tasks(): readonly TaskLife[] {
    return this.#tasks ??= readLives(this.backing.store);
  }

  sourceLine(event: Event): string | undefined {
    return this.backing.sourceLine?.(event);
  }

  memo<Value>(key: string, compute: () => Value): Value {
    // The value goes through JSON the first time too, so that every caller gets the same.
    let json = this.#memos.get(key) ?? this.backing.memos?.recall(key);
    if (json === undefined) {
      json = JSON.stringify({ value: compute() });
      this.backing.memos?.keep(key, json);
    }
    this.#memos.set(key, json);
    return JSON.parse(json).value;
  }

  /** Refreshes run one at a time. Once one has found damage, all later ones fail with the same error. */
  refresh(): Promise<boolean> {
    return this.#refreshed = this.#refreshed.then(async () => {
      const { length } = this;
      if (!this.#closed && await this.backing.refresh?.() && !this.#closed) this.#load();
      return this.length > length;
    });
  }

  close(): void {
    if (!this.#closed) this.backing.close();
    this.#closed = true;
  }

  #load(): void {
    this.#summary = readSummary(this.backing.store);
    this.#blocks = readBlocks(this.backing.store);
    this.#tasks = undefined;
    this.#recent.clear();
    this.#memos.clear();
  }

  #require(seq: Seq, least: Seq): void {
    if (Number.isInteger(seq) && seq >= least && seq <= this.length) return;
    throw new RangeError(`there is no event ${seq}: ${this.name} has ${this.length}`);
  }

  /** The index of the first block that reaches `seq`. */
  #indexOf(seq: Seq): number {
    return partitionPoint(this.#blocks, ({ lastSeq }) => lastSeq < seq);
  }

  *#touching(subject: Subject | Subject[], low: Seq, high: Seq, order: <T>(list: T[]) => T[]): Iterable<Event> {
    const terms = [subject].flat().map(termOf), blocks = this.#blocks;
    for (const index of order(blocksConcerning(this.backing.store, terms))) {
      const block = blocks[index];
      if (!block || block.lastSeq < low || block.firstSeq > high) continue;
      for (const event of order(this.#eventsOf(block))) {
        if (event.seq >= low && event.seq <= high && concerns(event, terms)) yield event;
      }
    }
  }

  #eventsOf(block: Block): Event[] {
    let events = this.#recent.get(block);
    if (!events) this.#recent.set(block, events = this.#parse(block));
    return events;
  }

  #parse(block: Block): Event[] {
    if (this.#closed) throw new Error("the trace is closed");
    const events = this.backing.read(block);
    if (events.length !== block.lastSeq - block.firstSeq + 1) {
      throw new InputError("the log or its index has changed since it was opened; try again", this.name);
    }
    readUndo(this.backing.store, block, events);
    return events;
  }
}
