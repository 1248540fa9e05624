/** The event list, a page at a time. A search goes on from where the last request left it. */

import { apply, canonicalErrno, type Event, type Seq, type State } from "../../kernel/mod.ts";
import { eventText, resultText } from "../../trace/analysis/common/describe.ts";
import { concernsPath, type Filter, matcher } from "../../trace/analysis/common/filter.ts";
import { callOf } from "../../trace/calls/call.ts";
import { bareResult } from "../../trace/calls/result.ts";
import { getOrInsert } from "../../trace/index/store.ts";
import { partitionPoint } from "../../trace/index/binary-search.ts";
import type { Subject, Trace } from "../../trace/index/trace.ts";
import { memoized } from "../server/memo.ts";

export interface Search extends Filter {
  /** Part of the event's text, in any case. */
  text?: string;
}

export interface Row {
  seq: Seq;
  /** Where its call starts in the log. */
  line?: number;
  pid?: number;
  /** Missing for an event that is no call. */
  call?: string;
  text: string;
  /** Where in `text` the first path ends. */
  pathEnd?: number;
  result?: string;
  tone?: "failed" | "waiting" | "aside";
}

export interface Rows {
  /** The index of `rows[0]` among all `total` rows. */
  first: number;
  rows: Row[];
  total: number;
  /** The index of the row of event `around`, or else of the next after it. */
  found?: number;
  /** The share of the trace that was searched so far. */
  searched: number;
  /** The search goes on when it is asked again. */
  unfinished: boolean;
}

const PAGE = 120;
const ROWS_KEPT = 2000;
const MAX_TEXT = 240;
const SLICE_MS = 40;
/** How many events are searched between two looks at the clock. */
const STRIDE = 2000;

export function rowOf(event: Event): Row {
  const { seq, line, pid } = event;
  if (event.kind !== "call" && event.kind !== "enter") {
    return { seq, line, pid, text: eventText(event).slice(0, MAX_TEXT), tone: "aside" };
  }
  const path = callOf(event).paths.find(({ path }) => path !== "");
  const pathEnd = path && 1 + event.args.slice(0, path.index + 1).join(", ").length;
  const row = { seq, line, pid, text: `(${event.args.join(", ")})`.slice(0, (pathEnd ?? 0) + MAX_TEXT), pathEnd };
  if (event.kind === "enter") return { ...row, call: event.name, result: "begins", tone: "aside" };
  if (event.blocked) return { ...row, call: event.call, result: "asleep", tone: "waiting" };
  const result = event.errno ?? bareResult(resultText(event));
  return { ...row, call: event.call, result, tone: event.errno ? "failed" : undefined };
}

/** What the index can look up, to spare reading the events that cannot match. */
function subjectsOf({ pid, call, errno, failed, verdict }: Filter): Subject[] | undefined {
  if (errno) return errno.map((name) => ({ errno: canonicalErrno(name.toUpperCase()) }));
  if (pid) return pid.map((pid) => ({ pid }));
  if (call && !call.some((name) => name.includes("*"))) return call.map((call) => ({ call }));
  if (verdict) return verdict.map((verdict) => ({ verdict }));
  if (failed) return [{ failed }];
}

class Searcher {
  readonly found: Seq[] = [];
  #next: Seq;
  /** Matches lie far apart, so reading a page of them again would cost a block each. */
  readonly #rows = new Map<Seq, Row>();
  /** The state before `#next`, kept only to match paths. */
  #state?: State;

  constructor(private readonly trace: Trace, private readonly search: Search) {
    this.#next = Math.max(1, search.from ?? 1);
  }

  get #last(): Seq {
    return Math.min(this.trace.length, this.search.to ?? Infinity);
  }

  get searched(): number {
    return this.#next > this.#last ? 1 : (this.#next - 1) / this.#last;
  }

  rows(start: number): Row[] {
    if (this.#rows.size > 2 * ROWS_KEPT) this.#rows.clear();
    return this.found.slice(start, start + PAGE).map((seq) =>
      getOrInsert(this.#rows, seq, () => rowOf(this.trace.event(seq)))
    );
  }

  advance(): void {
    const deadline = performance.now() + SLICE_MS;
    while (this.#next <= this.#last && performance.now() < deadline) {
      const to = Math.min(this.#last, this.#next + STRIDE - 1);
      this.#scan(this.#next, to);
      this.#next = to + 1;
    }
  }

  #scan(from: Seq, to: Seq): void {
    const { trace, search } = this;
    const matches = matcher(search);
    const text = search.text?.toLowerCase();
    const state = search.path === undefined ? undefined : this.#state ??= trace.stateAt(from - 1);
    const subjects = state ? undefined : subjectsOf(search);
    for (const event of subjects ? trace.touching(subjects, from, to) : trace.events(from, to)) {
      const wanted = matches(event) && (!text || eventText(event).toLowerCase().includes(text)) &&
        (!state || concernsPath(state, event, search.path!));
      if (wanted && this.found.push(event.seq) <= ROWS_KEPT) this.#rows.set(event.seq, rowOf(event));
      if (state) apply(state, event);
    }
  }
}

/** A page from the row `first`, or else with the event `around` in its middle. */
export function rowsOf(trace: Trace, search: Search, { first, around }: { first?: number; around?: Seq }): Rows {
  const key = JSON.stringify(search);
  const searcher = key === "{}" ? undefined : memoized(trace, key, () => new Searcher(trace, search), 0);
  searcher?.advance();
  const total = searcher?.found.length ?? trace.length;
  const found = around === undefined
    ? undefined
    : searcher
    ? partitionPoint(searcher.found, (seq) => seq < around)
    : around - 1;
  const start = Math.max(0, Math.min(first ?? (found ?? 0) - PAGE / 2, total - PAGE));
  const rows = searcher?.rows(start) ?? Array.from(trace.events(start + 1, start + PAGE), rowOf);
  const searched = searcher?.searched ?? 1;
  return { first: start, rows, total, found, searched, unfinished: searched < 1 };
}
