/** Probes on a running kernel, where they can also make calls fail. */

import { apply, emptyState, errnoName, errnoNumber, type State } from "../../kernel/mod.ts";
import type { Emulator, Interceptor } from "../emulator/emulator.ts";
import { InputError } from "../io/input-error.ts";
import { Attachments } from "./attachments.ts";
import { reporting } from "./diagnostics.ts";
import type { Sink } from "./output/output.ts";
import { asText } from "./output/text.ts";
import { resolvePattern } from "./points/catalog.ts";
import { readString, readStrings } from "./points/args.ts";
import { type Field, type Hit, isPointer } from "./points/point.ts";
import { loadProgram, type Program, startProgram } from "./program.ts";
import { converter } from "./run/values.ts";
import { needsState, Tracer } from "./tracer.ts";

/** What a callback is told when its probe fires. */
export interface ProbeHit {
  /** The attach point's full name. */
  probe: string;
  /** The event, unless this is BEGIN, END or an interval; the same goes for the task. */
  seq?: number;
  pid?: number;
  tid?: number;
  comm?: string;
  /** Microseconds on the kernel's clock. */
  time: number;
  /** The tracepoint's fields, as `sysreel probe -lv` lists them, with strings read through their pointers. */
  args: Record<string, number | string | string[] | undefined>;
  /** At `sys_enter`: makes the call fail with this errno, such as "EIO". */
  override(errno: string): void;
}

/** A probe on a running kernel. */
export interface Probe {
  /** What a program has printed so far. */
  readonly output: string;
  /** What it would have written to standard error. */
  readonly warnings: readonly string[];
  /** Runs END, prints the maps and stops. Returns all of the output. */
  detach(): string;
}

/** A probe folds a state of its own, so that it can see both sides of an event. */
function replica({ state: { profile }, events }: Emulator): State {
  const state = emptyState(profile);
  for (const event of events) apply(state, event);
  return state;
}

function callsOf({ attachments }: Tracer): Interceptor["calls"] {
  const lists = attachments.all.flatMap(({ point: { trigger } }) =>
    trigger.on === "enter" || trigger.on === "return" ? [trigger.calls] : []
  );
  return lists.includes(undefined) ? "all" : lists.flatMap((names) => names!);
}

function connect(emulator: Emulator, tracer: Tracer): void {
  const { tx } = emulator;
  /** By pid: the call whose sys_enter has fired. An earlier probe's override keeps that from happening before it. */
  const entered = new Map<number, string>();
  const interceptor: Interceptor = ({ pid, name, args, line }) => {
    let injected: string | undefined;
    const position = { seq: tx.seq, time: tx.time, pid, line };
    if (!tracer.stopped) tracer.enter(position, name, args, (errno) => injected ??= errno);
    entered.set(pid, name);
    return injected;
  };
  tracer.begin(tx.time);
  emulator.intercept(Object.assign(interceptor, { calls: callsOf(tracer) }));
  emulator.subscribe((event) => {
    const fired = event.kind === "call" && entered.get(event.pid) === event.call && entered.delete(event.pid);
    if (!tracer.stopped) tracer.step(event, fired);
  });
}

/** Gives the function that ends the run, which returns the status passed to `exit()`. */
export function attachProgram(emulator: Emulator, program: Program, sink: Sink): () => number {
  const { tracer, finish } = startProgram(program, replica(emulator), false, sink);
  connect(emulator, tracer);
  return () => (tracer.advance(emulator.tx.time), finish());
}

function handleOf(start: (sink: Sink) => () => unknown): Probe {
  const probe = { output: "", warnings: [] as string[], detach };
  let finish: (() => unknown) | undefined = start({
    print: (output) => void (probe.output += asText(output)),
    warn: (message) => void probe.warnings.push(message),
  });
  function detach(): string {
    const once = finish;
    finish = undefined;
    once?.();
    return probe.output;
  }
  return probe;
}

export function probeWithProgram(emulator: Emulator, text: string, parameters?: readonly string[]): Probe {
  const program = loadProgram({ name: "program", text }, { parameters, live: true });
  return handleOf((sink) => attachProgram(emulator, program, sink));
}

function plainValue(hit: Hit, { type, read }: Field): ProbeHit["args"][string] {
  const value = converter(type)(read(hit));
  if (typeof value === "bigint") return Number(BigInt.asIntN(64, value));
  if (!isPointer(value)) return typeof value === "string" ? value : undefined;
  return value.shown.elements?.[0]?.string ? readStrings(hit, value) : readString(hit, value);
}

function describeHit(hit: Hit): ProbeHit {
  const { point, seq, task, time = 0 } = hit;
  const args = Object.fromEntries([...point.fields].map(([name, field]) => [name, plainValue(hit, field)]));
  function override(errno: string): void {
    const name = errnoName(errnoNumber(errno) ?? 0);
    if (!name) throw new InputError(`${JSON.stringify(errno)} is not an errno`);
    if (point.trigger.on !== "enter") {
      throw new InputError(`override() must come before the call, not at ${point.name}`);
    }
    hit.inject?.(name);
  }
  return { probe: point.name, seq, pid: task?.tgid, tid: task?.tid, comm: task?.comm, time, args, override };
}

export function probeWithCallback(emulator: Emulator, pattern: string, callback: (hit: ProbeHit) => void): Probe {
  const points = reporting(
    { name: "pattern", text: pattern },
    () => resolvePattern({ text: pattern, start: 0, end: pattern.length }),
  );
  const attachments = new Attachments(
    points.map((point) => ({ point, reads: 0, handle: (hit) => callback(describeHit(hit)) })),
  );
  return handleOf(() => {
    const folds = points.some(needsState);
    const tracer = new Tracer({ attachments, state: replica(emulator), folds, recorded: false, warn() {} });
    connect(emulator, tracer);
    return () => (tracer.advance(emulator.tx.time), tracer.end());
  });
}
