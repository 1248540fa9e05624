/** Builds an index a block at a time. A block is a log's chunk or a packed block, and ends in a checkpoint. */

import { Buffer } from "node:buffer";
import { type Event, type Profile, restoreUndo, type State, type Undo, undoOf } from "../../kernel/mod.ts";
import { countEvents, type Counts, noCounts } from "../log/counts.ts";
import type { ByteRange } from "../log/log-file.ts";
import type { Header, Notes } from "../log/source.ts";
import type { BlockSummary, TaskLife } from "./trace.ts";
import { CheckpointWriter } from "./checkpoints.ts";
import { endOf, TaskLifetimes } from "./task-lifetimes.ts";
import { PostingsWriter } from "./postings.ts";
import type { Store } from "./store.ts";

/** The store's group for facts about the whole trace. */
const WHOLE = 0;

export interface Block extends BlockSummary, ByteRange {}

export interface Summary {
  header: Header;
  notes: Notes;
  counts: Counts;
}

export class IndexBuilder {
  readonly #checkpoints: CheckpointWriter;
  readonly #postings: PostingsWriter;
  readonly #lives = new TaskLifetimes();
  readonly #counts = noCounts();
  readonly #newBlocks: Block[] = [];
  #blockCount = 0;

  constructor(private readonly store: Store, private readonly header: Header, profile: Profile) {
    this.#checkpoints = new CheckpointWriter(store, profile);
    this.#postings = new PostingsWriter(store);
  }

  /** The caller folds a block's events into this, reversibly, before adding them. */
  get state(): State {
    return this.#checkpoints.state;
  }

  /** The same state, for those who only read it. */
  get view(): State {
    return this.#checkpoints.view;
  }

  add(events: readonly Event[], range: ByteRange): void {
    const block = summarise(events, range);
    this.#newBlocks.push(block);
    this.#checkpoints.save(block.lastSeq);
    this.#postings.add(this.#blockCount++, events);
    const undo: Undo[] = [];
    for (const { effects } of events) for (const effect of effects) undo.push(undoOf(effect));
    this.#move(`undo/${block.firstSeq}`, undo);
    countEvents(this.#counts, events);
    for (const event of events) this.#lives.add(event);
    this.#move("lives", this.#lives.ended);
  }

  /** Makes all that was added readable. More may follow. */
  commit(notes: Notes): void {
    this.#postings.flush();
    this.#move("blocks", this.#newBlocks);
    const counts = { ...this.#counts, skippedLines: notes.skippedLines };
    this.store.put(WHOLE, "summary", 0, JSON.stringify({ header: this.header, notes, counts } satisfies Summary));
    this.store.put(WHOLE, "lives", 0, JSON.stringify([...this.#lives.current.values()]));
    this.store.commit();
  }

  #move(list: string, values: unknown[]): void {
    if (values.length > 0) this.store.append(list, Buffer.from(JSON.stringify(values.splice(0))));
  }
}

function summarise(events: readonly Event[], range: ByteRange): Block {
  const times = new Extremes(), lines = new Extremes();
  let calls = 0, failures = 0;
  for (const event of events) {
    times.cover(endOf(event));
    lines.cover(event.line);
    if (event.kind !== "call") continue;
    lines.cover(event.endLine);
    calls++;
    if (event.errno) failures++;
  }
  const seqs = { firstSeq: events[0].seq, lastSeq: events.at(-1)!.seq };
  const spans = { firstTime: times.low, lastTime: times.high, firstLine: lines.low, lastLine: lines.high };
  return { ...seqs, ...spans, calls, failures, ...range };
}

class Extremes {
  low?: number;
  high?: number;

  cover(value: number | undefined): void {
    if (value === undefined) return;
    if (this.low === undefined || value < this.low) this.low = value;
    if (this.high === undefined || value > this.high) this.high = value;
  }
}

const readList = <Value>(store: Store, list: string): Value[] =>
  [...store.parts(list)].flatMap((part) => JSON.parse(new TextDecoder().decode(part)));

export const readSummary = (store: Store): Summary => JSON.parse(store.get(WHOLE, "summary", 0)!);

/** Gives a block's events, fresh from the log, what it takes to step back over them. */
export function readUndo(store: Store, block: Block, events: readonly Event[]): void {
  const undo = readList<Undo>(store, `undo/${block.firstSeq}`);
  let next = 0;
  for (const { effects } of events) for (const effect of effects) restoreUndo(effect, undo[next++]);
}

export const readBlocks = (store: Store): Block[] => readList(store, "blocks");

export function readLives(store: Store): TaskLife[] {
  const lives = readList<TaskLife>(store, "lives").concat(JSON.parse(store.get(WHOLE, "lives", 0)!));
  return lives.sort((a, b) => a.firstSeq - b.firstSeq || a.pid - b.pid);
}
