/** The timeline of one file, module or task. It reads only the blocks that the index names. */

import { apply, type Event, type Id, type Seq, type State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { InputError } from "../../io/input-error.ts";
import { NEAR } from "../../index/state-cursor.ts";
import type { Subject, Trace } from "../../index/trace.ts";
import { applyAndDescribe, changeText } from "../common/describe.ts";
import { MODULE_USE } from "../common/habits.ts";
import { answerFor, callContextOf, explainRmmod } from "../explain/mod.ts";
import { pathSelection, type Selection } from "./path.ts";
import { type EventRef, eventRefIn } from "../common/event-ref.ts";

export type Target = { path: string } | { inode: Id } | { module: string } | { pid: number };

export interface Span {
  from?: Seq;
  to?: Seq;
}

/** An event of a timeline. */
export interface TimelineEntry extends Omit<EventRef, "text"> {
  errno: string | null;
  /** What it changed, in words. */
  changes: string[];
  /** How many further events of the same process are folded into it, and the last of them. */
  more: number;
  lastSeq: Seq;
}

const moduleLookedAt = (event: Event): string | undefined =>
  event.kind === "call" ? MODULE_USE.exec(callOf(event).paths[0]?.path ?? "")?.[1] : undefined;

/** Why a removal was refused: by the kernel, or by an `rmmod` that looked in /sys and gave up. */
function refusalAt(trace: Trace, event: Event): string | undefined {
  if (event.kind !== "call") return undefined;
  if (callOf(event).name === "delete_module" && event.errno) return answerFor(trace, event, {}).headline;
  return moduleLookedAt(event) && explainRmmod(callContextOf(trace, event))?.headline;
}

function moduleSelection(trace: Trace, written: string): Selection {
  const name = written.replaceAll("-", "_");
  const subjects: Subject[] = [];
  for (const { effects } of trace.touching([{ effect: "module.loaded" }, { effect: "module.name" }])) {
    for (const { type, id, to } of effects) {
      const called = type === "module.loaded" ? to?.name : type === "module.name" ? to : undefined;
      if (called === name || called === written) subjects.push({ module: id });
    }
  }
  const names = (event: Event) =>
    event.kind === "call" &&
    (callOf(event).module === name ||
      event.why?.facts.some((fact) => "module" in fact && fact.kind !== "holder" && fact.module === name) === true);
  const calls = ["delete_module", "init_module", "finit_module"].map((call) => ({ call }));
  const isDeclined = (event: Event) => moduleLookedAt(event) === name && refusalAt(trace, event) !== undefined;
  return {
    subjects,
    also: [[[...calls, { errno: "ENXIO" }], names], [[{ call: "open" }, { call: "openat" }], isDeclined]],
  };
}

function selectionOf(trace: Trace, target: Target): Selection {
  if ("path" in target) return pathSelection(trace, target.path);
  return "module" in target ? moduleSelection(trace, target.module) : { subjects: [target], also: [] };
}

/** Joins streams that are each in order, dropping repeats. */
function* merged(streams: Iterator<Event>[]): Iterable<Event> {
  const heads: (Event | undefined)[] = streams.map((stream) => stream.next().value);
  while (true) {
    const next = heads.reduce((least, head) => head && (!least || head.seq < least.seq) ? head : least);
    if (!next) return;
    yield next;
    heads.forEach((head, at) => head?.seq === next.seq && (heads[at] = streams[at].next().value));
  }
}

function describeTarget(target: Target): string {
  if ("path" in target) return target.path;
  return "module" in target ? `a module ${target.module}` : "pid" in target ? `pid ${target.pid}` : "that file";
}

/** Every event that concerns the target. A path stands for each file that has had it, under all of their names. */
export function* historyOf(trace: Trace, target: Target, span: Span = {}): Iterable<Event> {
  const { subjects, also } = selectionOf(trace, target);
  const eventsOf = (some: Subject[]) => Iterator.from(trace.touching(some, span.from, span.to));
  const streams = [eventsOf(subjects), ...also.map(([more, wanted]) => eventsOf(more).filter(wanted))];
  let isKnown = span.from !== undefined || span.to !== undefined;
  for (const event of merged(streams)) {
    isKnown = true;
    yield event;
  }
  if (!isKnown) throw new InputError(`the trace shows nothing of ${describeTarget(target)}`, trace.name);
}

const MINOR_EFFECT = /^(inode\.(size|times)|fd\.|file\.)/;

/** Whether it changes at most contents and descriptors. */
const isQuiet = (event: Event): boolean =>
  event.kind === "call" && !event.errno &&
  !callOf(event).opensForWriting &&
  event.effects.every(({ type, origin }) => origin === "learned" || (!origin && MINOR_EFFECT.test(type)));

/** Whether it only closes a file that still has a name or another user. */
const isRelease = (event: Event): boolean =>
  (event.kind === "exit" || (event.kind === "call" && callOf(event).is("close", "exit", "dup"))) &&
  !event.effects.some(({ type, from }) => type === "inode.freed" && from?.orphanOf);

/** A history for reading: a process's run of stats, reads or writes is folded into one entry, unless `all` is set. */
export function* timelineOf(
  trace: Trace,
  target: Target,
  options: Span & { all?: boolean } = {},
): Iterable<TimelineEntry> {
  let state: State | undefined;
  let position = 0;
  let pending: TimelineEntry | undefined;
  let run: string | undefined;
  for (const event of historyOf(trace, target, options)) {
    if (event.kind === "enter" && event.effects.length === 0) continue;
    if (!options.all && ("path" in target || "inode" in target) && isRelease(event)) continue;
    const writes = event.kind === "call" && callOf(event).is("write");
    const refusal = "module" in target ? refusalAt(trace, event) : undefined;
    const kind = !options.all && !refusal && isQuiet(event) ? `${event.pid} ${writes}` : undefined;
    if (pending && kind !== undefined && kind === run) {
      pending.more++;
      pending.lastSeq = event.seq;
      continue;
    }
    if (pending) yield pending;
    if (!state || event.seq - position > NEAR) state = trace.stateAt(event.seq - 1);
    else for (const passed of trace.events(position + 1, event.seq - 1)) apply(state, passed);
    const { text: _, ...ref } = eventRefIn(state, event, "");
    const changes = applyAndDescribe(state, event)
      .filter(({ minor, effect }) =>
        !minor && effect.origin !== "learned" && (options.all || !MINOR_EFFECT.test(effect.type))
      )
      .map((change) => `${change.effect.origin ? "changed outside the log: " : ""}${changeText(change)}`);
    if (refusal) changes.push(`refused: ${refusal}`);
    pending = { ...ref, errno: event.kind === "call" && event.errno || null, changes, more: 0, lastSeq: event.seq };
    position = event.seq;
    run = kind;
  }
  if (pending) yield pending;
}
