/** A lane for each task that lives in a span of events, with no more marks than a screen has room for. */

import type { Event, Seq, Time } from "../../kernel/mod.ts";
import { canSleep, type Segment } from "../../trace/analysis/waiting/mod.ts";
import { callOf } from "../../trace/calls/call.ts";
import { wakerOf } from "../../trace/analysis/common/waker.ts";
import { endOf } from "../../trace/index/task-lifetimes.ts";
import type { TaskLife, Trace } from "../../trace/index/trace.ts";
import { roundNumbers } from "./numbers.ts";
import { type Command, commandsOf } from "./processes.ts";
import { clockOf, hasRealTimes, type Knot } from "./clock.ts";
import { criticalPathOf } from "./waits.ts";
import { COLUMNS, DETAILED_EVENTS, sizeOf, type Span } from "./span.ts";

/** A call that slept, or that other events overtook. Its `to` is missing if it has not completed by the span's end. */
export interface Wait {
  call: string;
  from: Seq;
  to?: Seq;
  start?: Time;
  end?: Time;
  duration?: Time;
  /** The log has no durations, and `end` is only the time of its next line. */
  isBound?: boolean;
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
  /** Its parts of the critical path, if that was asked for. */
  critical: Pick<Segment, "from" | "to" | "start" | "end">[];
}

export interface Lanes extends Span {
  lanes: Lane[];
  /** Tasks for which there was no room: the shortest-lived. */
  omitted: number;
  /** False if the span is too wide for marks. */
  detailed: boolean;
  clock?: Knot[];
  /** Round event numbers. The page draws its own from `clock`; these are for other clients of the route. */
  ticks: { seq: Seq; time?: Time }[];
}

const MAX_LANES = 300;
/** A call that took less has not slept. */
const LEAST_SLEEP = 1000;

const sleepsUninterruptibly = ({ effects }: Event): boolean =>
  effects.some((effect) => effect.type === "task.blocked" && effect.to?.state === "D");

/** The wait that an event begins, if any. */
function waitFrom(event: Event | undefined): Wait | undefined {
  const call = event?.kind === "enter" ? event.name : event?.kind === "call" && event.blocked ? event.call : undefined;
  return call === undefined
    ? undefined
    : { call, from: event!.seq, start: event!.time, deep: sleepsUninterruptibly(event!) };
}

/** The wait that an event completes, if any: one that began earlier, or one that the log has in a single line. */
function waitUntil(event: Event, next: Event | undefined): Wait | undefined {
  if (event.kind !== "call") return undefined;
  const { call, seq, entered, time: start, endTime, wokenBy } = event;
  if (entered !== undefined) {
    const deep = event.effects.some((effect) => effect.type === "task.woken" && effect.from?.state === "D");
    return { call, from: entered, start, deep };
  }
  const end = endTime ?? (callOf(event).waits ? next?.time : undefined);
  if (wokenBy === undefined && !(end! - start! >= LEAST_SLEEP && canSleep(callOf(event)))) return undefined;
  return { call, from: seq, start, end, isBound: endTime === undefined && end !== undefined || undefined };
}

function emptyLane(life: TaskLife, to: Seq): Lane {
  const { pid, tgid, firstSeq: from } = life, programs = commandsOf(life);
  return { pid, thread: pid !== tgid, programs, from, to, calls: [], failures: [], waits: [], critical: [] };
}

class LanePainter {
  readonly lanes: Lane[];
  readonly #byPid: Map<number, Lane[]>;
  readonly #waiting = new Map<Lane, Wait>();
  /** Those that make or complete a call in the span. */
  readonly #active = new Set<Lane>();
  readonly #exited = new Set<number>();
  /** How many events, and how much time, a column stands for. */
  readonly #column: { events: number; time: Time };
  readonly #lastMarks = new Map<Seq[], Event>();

  constructor(
    private readonly trace: Trace,
    private readonly span: Span,
    lifetimes: readonly TaskLife[],
    clock?: Knot[],
  ) {
    this.lanes = lifetimes.map((life) => emptyLane(life, life.exit ? life.lastSeq : trace.length));
    this.#byPid = Map.groupBy(this.lanes, ({ pid }) => pid);
    this.#column = {
      events: sizeOf(span) / COLUMNS,
      time: clock ? (clock.at(-1)![1] - clock[0][1]) / COLUMNS : Infinity,
    };
  }

  paint(): void {
    const { trace, span } = this;
    const events = Array.from(trace.events(span.from, span.to + 1), this.#timed);
    events.forEach((event, index) => event.seq <= span.to && this.#add(event, events[index + 1]));
    for (const lane of this.lanes) {
      if (!this.#active.has(lane) && !this.#exited.has(lane.pid)) this.#begin(lane, waitFrom(this.#lastOwn(lane)));
    }
    for (const [lane, wait] of this.#waiting) lane.waits.push(wait);
  }

  readonly #timed = (event: Event): Event =>
    hasRealTimes(this.trace) ? event : { ...event, time: undefined, endTime: undefined } as Event;

  /** Segments that would touch on the screen become one. */
  highlight(segments: Segment[]): void {
    for (const { pid, from, to, start, end } of segments) {
      if (to < this.span.from || from > this.span.to) continue;
      const parts = this.#laneAt(pid, to)?.critical, last = parts?.at(-1);
      if (last && (start <= last.end || this.#columnsIn(from - last.to - 1, start - last.end) < 1)) {
        Object.assign(last, { to, end });
      } else parts?.push({ from, to, start, end });
    }
  }

  #laneAt(pid: number, seq: Seq): Lane | undefined {
    return this.#byPid.get(pid)?.findLast(({ from }) => from <= seq);
  }

  /** How wide a stretch is on whichever axis shows it wider. */
  #columnsIn(events: number, time: Time): number {
    return Math.max(events / this.#column.events, time / this.#column.time || 0);
  }

  /** What an idle task did last before the span, which tells whether it is in a call. It may read a distant block of the log. */
  #lastOwn({ pid, from }: Lane): Event | undefined {
    return Iterator.from(this.trace.touchingBackwards({ pid }, this.span.from - 1, from))
      .map(this.#timed).find((event) => event.pid === pid);
  }

  #add(event: Event, next?: Event): void {
    const { seq, pid = NaN } = event;
    for (const { type, id } of event.effects) if (type === "task.exited") this.#exited.add(id);
    const lane = this.#laneAt(pid, seq);
    if (!lane) return;
    const begun = waitFrom(event);
    if (begun || event.kind === "call") this.#active.add(lane);
    if (begun) return this.#begin(lane, begun);
    if (event.kind === "call") this.#mark(event.errno ? lane.failures : lane.calls, event);
    if (event.kind === "call" || event.kind === "exit") this.#end(lane, event, next);
  }

  #mark(marks: Seq[], event: Event): void {
    const last = this.#lastMarks.get(marks);
    if (last && this.#columnsIn(event.seq - last.seq, endOf(event)! - endOf(last)!) < 1) return;
    marks.push(event.seq);
    this.#lastMarks.set(marks, event);
  }

  #begin(lane: Lane, wait: Wait | undefined): void {
    if (wait) this.#waiting.set(lane, wait);
  }

  #end(lane: Lane, event: Event, next?: Event): void {
    const wait = this.#waiting.get(lane) ?? waitUntil(event, next);
    this.#waiting.delete(lane);
    const end = wait?.end ?? endOf(event);
    if (!wait || this.#columnsIn(event.seq - wait.from + 1, end! - wait.start!) < 2 && !wait.deep) return;
    const waker = event.kind === "call" ? wakerOf(this.trace, event) : undefined;
    const wokenBy = waker?.pid === undefined ? undefined : { seq: waker.seq, pid: waker.pid };
    const duration = end === undefined || wait.start === undefined ? undefined : end - wait.start;
    lane.waits.push({ ...wait, to: event.seq, end, duration, wokenBy });
  }
}

export function lanesOf(trace: Trace, span: Span, withPath = false): Lanes {
  const alive = trace.tasks().filter((life) => life.firstSeq <= span.to && (!life.exit || life.lastSeq >= span.from));
  const longest = new Set(
    alive.toSorted((a, b) => (b.lastSeq - b.firstSeq) - (a.lastSeq - a.firstSeq)).slice(0, MAX_LANES),
  );
  const clock = clockOf(trace, span),
    painter = new LanePainter(trace, span, alive.filter((life) => longest.has(life)), clock);
  const detailed = sizeOf(span) <= DETAILED_EVENTS;
  if (detailed) painter.paint();
  if (withPath) painter.highlight(criticalPathOf(trace).segments);
  const ticks = roundNumbers(span.from, span.to)[0].map((seq) => ({ seq, time: endOf(trace.event(seq)) }));
  return { ...span, lanes: painter.lanes, omitted: alive.length - longest.size, detailed, clock, ticks };
}
