/** A lane for each task that lives in a span of events, with no more marks than a screen has room for. */

import type { Event } from "../../kernel/state/event.ts";
import type { Seq, Time } from "../../kernel/state/state.ts";
import { wakerOf } from "../../trace/analysis/common/waker.ts";
import { endOf } from "../../trace/index/task-lifetimes.ts";
import type { TaskLife, Trace } from "../../trace/index/trace.ts";
import { type Command, commandsOf } from "./processes.ts";
import { DETAILED_EVENTS, sizeOf, type Span } from "./span.ts";

/** A call that other events overtook. Its `to` is missing if it has not completed by the end of the span. */
export interface Wait {
  call: string;
  from: Seq;
  to?: Seq;
  duration?: Time;
  /** In uninterruptible sleep (state D). */
  deep?: boolean;
  wokenBy?: { seq: Seq; pid: number };
}

export interface Lane extends Span {
  pid: number;
  thread: boolean;
  programs: Command[];
  /** At most one of each in a column. */
  calls: Seq[];
  failures: Seq[];
  waits: Wait[];
}

export interface Lanes extends Span {
  lanes: Lane[];
  /** Tasks for which there was no room: the shortest-lived. */
  omitted: number;
  /** False if the span is too wide for marks. */
  detailed: boolean;
  ticks: { seq: Seq; time?: Time }[];
}

const MAX_LANES = 300;
const COLUMNS = 600;
const TICKS = 5;

function ticksOf(trace: Trace, span: Span): Lanes["ticks"] {
  const rough = sizeOf(span) / TICKS;
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(rough)));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= 0.75 * rough) ?? 10);
  const ticks = [];
  for (let seq = Math.ceil(span.from / step) * step; seq <= span.to; seq += step) {
    ticks.push({ seq, time: endOf(trace.event(seq)) });
  }
  return ticks;
}

const sleepsUninterruptibly = ({ effects }: Event): boolean =>
  effects.some((effect) => effect.type === "task.blocked" && effect.to?.state === "D");

/** The wait that an event begins, if any. */
function waitFrom(event: Event | undefined): Wait | undefined {
  if (event?.kind === "enter") return { call: event.name, from: event.seq, deep: sleepsUninterruptibly(event) };
  if (event?.kind === "call" && event.blocked) {
    return { call: event.call, from: event.seq, deep: sleepsUninterruptibly(event) };
  }
}

/** The wait that an event completes, if any. */
function waitUntil(event: Event): Wait | undefined {
  if (event.kind !== "call" || event.entered === undefined) return undefined;
  const deep = event.effects.some((effect) => effect.type === "task.woken" && effect.from?.state === "D");
  return { call: event.call, from: event.entered, deep };
}

class LanePainter {
  readonly lanes: Lane[];
  readonly #byPid: Map<number, Lane[]>;
  readonly #waiting = new Map<Lane, Wait>();
  /** Those that make or complete a call in the span. */
  readonly #active = new Set<Lane>();
  readonly #exited = new Set<number>();
  readonly #column: number;

  constructor(private readonly trace: Trace, private readonly span: Span, lifetimes: readonly TaskLife[]) {
    this.lanes = lifetimes.map((life) => {
      const { pid, tgid, firstSeq: from, lastSeq, exit } = life;
      const to = exit ? lastSeq : trace.length;
      return { pid, thread: pid !== tgid, programs: commandsOf(life), from, to, calls: [], failures: [], waits: [] };
    });
    this.#byPid = Map.groupBy(this.lanes, ({ pid }) => pid);
    this.#column = sizeOf(span) / COLUMNS;
  }

  paint(): void {
    const { trace, span } = this;
    for (const event of trace.events(span.from, span.to)) this.#add(event);
    for (const lane of this.lanes) {
      if (!this.#active.has(lane) && !this.#exited.has(lane.pid)) this.#begin(lane, waitFrom(this.#lastOwn(lane)));
    }
    for (const [lane, wait] of this.#waiting) lane.waits.push(wait);
  }

  /** What an idle task did last before the span, which tells whether it is in a call. It may read a distant block of the log. */
  #lastOwn({ pid, from }: Lane): Event | undefined {
    return Iterator.from(this.trace.touchingBackwards({ pid }, this.span.from - 1, from))
      .find((event) => event.pid === pid);
  }

  #add(event: Event): void {
    const { seq, pid = NaN } = event;
    for (const { type, id } of event.effects) if (type === "task.exited") this.#exited.add(id);
    const lane = this.#byPid.get(pid)?.findLast(({ from }) => from <= seq);
    if (!lane) return;
    const begun = waitFrom(event);
    if (begun || event.kind === "call") this.#active.add(lane);
    if (begun) return this.#begin(lane, begun);
    if (event.kind === "call") this.#mark(event.errno ? lane.failures : lane.calls, seq);
    if (event.kind === "call" || event.kind === "exit") this.#end(lane, event);
  }

  #mark(marks: Seq[], seq: Seq): void {
    if (seq - (marks.at(-1) ?? -Infinity) >= this.#column) marks.push(seq);
  }

  #begin(lane: Lane, wait: Wait | undefined): void {
    if (wait) this.#waiting.set(lane, wait);
  }

  #end(lane: Lane, event: Event): void {
    const wait = this.#waiting.get(lane) ?? waitUntil(event);
    this.#waiting.delete(lane);
    if (!wait || event.seq - wait.from < 4 * this.#column && !wait.deep) return;
    const duration = event.time === undefined || event.kind !== "call" ? undefined : endOf(event)! - event.time;
    const waker = event.kind === "call" ? wakerOf(this.trace, event) : undefined;
    const wokenBy = waker?.pid === undefined ? undefined : { seq: waker.seq, pid: waker.pid };
    lane.waits.push({ ...wait, to: event.seq, duration, wokenBy });
  }
}

export function lanesOf(trace: Trace, span: Span): Lanes {
  const alive = trace.tasks().filter((life) => life.firstSeq <= span.to && (!life.exit || life.lastSeq >= span.from));
  const longest = new Set(
    alive.toSorted((a, b) => (b.lastSeq - b.firstSeq) - (a.lastSeq - a.firstSeq)).slice(0, MAX_LANES),
  );
  const painter = new LanePainter(trace, span, alive.filter((life) => longest.has(life)));
  const detailed = sizeOf(span) <= DETAILED_EVENTS;
  if (detailed) painter.paint();
  return { ...span, lanes: painter.lanes, omitted: alive.length - longest.size, detailed, ticks: ticksOf(trace, span) };
}
