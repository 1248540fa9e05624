/** A trace in the JSON trace event format, which ui.perfetto.dev and chrome://tracing open. */

import type { Id, Seq } from "../../kernel/mod.ts";
import { commandLine, eventText, resultText } from "../analysis/common/describe.ts";
import { wakerOf } from "../analysis/common/waker.ts";
import { callOf } from "../calls/call.ts";
import type { Trace } from "../index/trace.ts";
import { printableJson, wholeSlice } from "../text/printable.ts";
import { type EventContext, eventsInContext, provenWhy, startOf } from "./context.ts";

/** Perfetto keeps pid 0 for the idle task. These two lie beyond any real pid. */
const WHOLE_TRACE = 2 ** 22 + 1;
const UNNAMED = 2 ** 22 + 2;
/** Where the trace has no usable clock, each event gets this many microseconds. */
const STEP = 10;
const MAX_NAME = 100;
/** A sleeper returns within so many events of its waker. */
const RECENT = 1 << 14;

interface Slice {
  pid: number;
  tid: number;
  ts: number;
  dur: number;
}

/** The whole seconds of `strace -t` cannot order calls. */
const hasFineClock = (trace: Trace): boolean =>
  trace.blocks().some(({ firstTime = 0, lastTime = 0 }) => firstTime % 1e6 !== 0 || lastTime % 1e6 !== 0);

function* names(trace: Trace, isTimed: boolean): Iterable<object> {
  const named = (what: string, pid: number, tid: number, name: string) => ({
    ph: "M",
    name: what,
    pid: pid || UNNAMED,
    tid: tid || UNNAMED,
    args: { name: wholeSlice(name, 0, MAX_NAME) },
  });
  yield named("process_name", WHOLE_TRACE, WHOLE_TRACE, isTimed ? "all tasks" : "all tasks (in order, not to scale)");
  for (const { pid, tgid, programs } of trace.tasks()) {
    const program = programs.at(-1);
    if (pid === tgid) yield named("process_name", pid, pid, commandLine(program ?? {}) ?? "?");
    yield named("thread_name", tgid, pid, program?.comm ?? "?");
  }
}

function sliceOf({ event, path }: EventContext): object {
  const where = { seq: event.seq, line: event.line };
  if (event.kind === "call") {
    const { call, errno, verdict } = event, { rule, path: fault_path } = provenWhy(event) ?? {};
    const args = Object.fromEntries(callOf(event).named().map(([name, arg]) => [name, arg.plain()]));
    const details = { ...where, args, path, result: resultText(event), errno, verdict, rule, fault_path };
    return { name: errno ? `${call} ${errno}` : call, cat: errno ? "failure" : "call", args: details };
  }
  if (event.kind === "signal") return { name: event.signal, cat: "signal", args: { ...where, info: event.info } };
  return { name: event.kind === "enter" ? event.name : eventText(event), cat: event.kind, args: where };
}

/** Follows the three counters, and says which have changed. */
class Counters {
  private readonly descriptors = new Map<Id, number>();
  private tasks = 0;
  private failures = 0;

  *after({ event, state }: EventContext, { pid, ts, dur }: Slice): Iterable<object> {
    const counter = (pid: number, name: string, count: number) => ({
      ph: "C",
      name,
      pid,
      ts: ts + dur,
      args: { count },
    });
    const table = state.tasks.get(event.pid ?? NaN)?.table ?? NaN;
    const [tasks, descriptors] = [this.tasks, this.descriptors.get(table)];
    for (const effect of event.effects) {
      const { type, id } = effect;
      if (type === "task.spawned") this.tasks++;
      else if (type === "task.exited" || (type === "task.reaped" && !effect.from?.exit)) this.tasks--;
      else if (type === "table.freed") this.descriptors.delete(id);
      else if (type === "fd.opened" || type === "fd.closed" || type === "fd.forgotten") {
        const step = Number(effect.to?.file !== undefined) - Number(effect.from?.file !== undefined);
        this.descriptors.set(id, (this.descriptors.get(id) ?? 0) + step);
      }
    }
    if (this.tasks !== tasks) yield counter(WHOLE_TRACE, "live tasks", this.tasks);
    if (event.kind === "call" && event.errno) yield counter(WHOLE_TRACE, "failed calls", ++this.failures);
    const open = this.descriptors.get(table);
    if (open !== descriptors) yield counter(pid, "known descriptors", open ?? 0);
  }
}

/** From the start of one slice to the end of another. */
function* arrow(name: string, id: number, from: Slice, to: Slice): Iterable<object> {
  const flow = { name, cat: name, id };
  yield { ph: "s", ...flow, pid: from.pid, tid: from.tid, ts: from.ts + 0.25 };
  yield { ph: "f", bp: "e", ...flow, pid: to.pid, tid: to.tid, ts: Math.max(from.ts + 0.5, to.ts + to.dur - 0.25) };
}

function* traceEvents(trace: Trace): Iterable<object> {
  const start = hasFineClock(trace) ? startOf(trace) : undefined;
  const causes = new Map<Seq | undefined, Slice | undefined>();
  for (const failure of trace.touching({ failed: true })) causes.set(provenWhy(failure)?.cause, undefined);
  const counters = new Counters(), recent: Slice[] = [];
  /** By thread: the call that it is in, and the end of its last slice. */
  const threads = new Map<number, { begun?: [EventContext, Slice]; end: number }>();
  const timeOf = (time: number | undefined, seq: Seq) => start === undefined ? seq * STEP : (time ?? start) - start;
  let now = 0;

  yield* names(trace, start !== undefined);
  for (const context of eventsInContext(trace)) {
    const { event, tgid } = context;
    const tid = event.pid === undefined ? WHOLE_TRACE : event.pid || UNNAMED;
    const thread = threads.get(tid) ?? { end: 0 };
    const call = event.kind === "call" ? event : undefined;
    // The slices of a thread must not overlap, and an arrow needs some width to hold on to.
    const ts = Math.max(thread.end, timeOf(event.time, call?.entered ?? event.seq));
    const end = start === undefined ? (event.seq + 1) * STEP : timeOf(call?.endTime, event.seq);
    const slice: Slice = { pid: tgid || tid, tid, ts, dur: Math.max(1, end - ts) };
    now = Math.max(now, ts + slice.dur);
    threads.set(tid, thread);
    if (causes.has(event.seq)) causes.set(event.seq, slice);
    yield* counters.after(context, slice);

    if (event.kind === "enter" || call?.blocked) thread.begun = [context, slice];
    else if (event.kind !== "setup" || causes.has(event.seq)) {
      if (call?.entered) thread.begun = undefined;
      thread.end = ts + slice.dur;
      yield { ph: "X", ...slice, ...sliceOf(context) };
    }
    if (event.kind === "exit" && !thread.begun) threads.delete(tid);

    recent[event.seq % RECENT] = slice;
    const cause = causes.get(provenWhy(event)?.cause), waker = call && wakerOf(trace, call);
    if (cause) yield* arrow("cause", event.seq, cause, slice);
    if (waker && event.seq - waker.seq < RECENT) {
      yield* arrow("wakes", trace.length + event.seq, recent[waker.seq % RECENT], slice);
    }
  }
  // A call that never returned lasts to the end.
  for (const { begun } of threads.values()) {
    if (begun) yield { ph: "X", ...begun[1], dur: now - begun[1].ts, ...sliceOf(begun[0]) };
  }
}

export function* perfettoJson(trace: Trace): Iterable<string> {
  let separator = '{"traceEvents":[\n';
  for (const event of traceEvents(trace)) {
    yield separator + printableJson(event);
    separator = ",\n";
  }
  yield "\n]}\n";
}
