/** An object's life as tracks: each value, from the event that set it. */

import { apply, type Event, revert, type Seq } from "../../kernel/mod.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { NEAR, sharedStateAt } from "../../trace/index/state-cursor.ts";
import { DETAILED_EVENTS, sizeOf, type Span } from "./span.ts";
import type { TrackSource, Value } from "./track-sources.ts";

/** Without a value, the object does not exist. */
export interface Sample {
  seq: Seq;
  value?: Value;
  /** The event only showed what was so already. */
  learned?: boolean;
  alarming?: boolean;
}

/** `to` falls short of what was asked if the object changes too often to follow at once. */
export interface Tracks extends Span, Pick<TrackSource, "kind" | "ending"> {
  title?: string;
  tracks: { name: string; steps: Sample[]; look?: "path" | "tall" }[];
  complete: boolean;
}

const BUDGET_MS = 400;
const MAX_STEPS = 1500;

const eventsAbout = ({ subjects, influences = [] }: TrackSource) => [...subjects, ...influences];

/** The tracks that an event changes by what it does, as opposed to what it teaches. */
function changedBy(trace: Trace, { read }: TrackSource, event: Event): Set<string> {
  const { seq, effects } = event, state = sharedStateAt(trace, seq - 1), changed = new Set<string>();
  let before = read(state)?.values;
  effects.forEach((effect, index) => {
    apply(state, { seq, effects: [effect] });
    const isLearned = effect.origin === "learned", next = effects[index + 1];
    if (next && (next.origin === "learned") === isLearned) return;
    const after = read(state)?.values;
    for (const name in { ...before, ...after }) if (!isLearned && before?.[name] !== after?.[name]) changed.add(name);
    before = after;
  });
  revert(state, event);
  return changed;
}

export function tracksOf(trace: Trace, source: TrackSource, { from, to }: Span): Tracks {
  const { ending, read } = source;
  const deadline = sizeOf({ from, to }) > DETAILED_EVENTS ? performance.now() + BUDGET_MS : Infinity;
  const tracks = new Map<string, Sample[]>();
  let title: string | undefined, kind = source.kind;
  let room = MAX_STEPS;

  function sample(seq: Seq, event?: Event): void {
    const now = read(sharedStateAt(trace, seq)), teaches = event?.effects.some(({ origin }) => origin === "learned");
    let changed: Set<string> | undefined;
    title = now?.title ?? title;
    kind = now?.kind ?? kind;
    for (const name of Object.keys(now?.values ?? {})) if (!tracks.has(name)) tracks.set(name, []);
    for (const [name, steps] of tracks) {
      const value = now?.values[name];
      if (value === steps.at(-1)?.value) continue;
      const learned = teaches && !(changed ??= changedBy(trace, source, event!)).has(name);
      steps.push({ seq, value, learned: learned || undefined, alarming: now?.alarming?.[name] || undefined });
      room--;
    }
  }

  function result(to: Seq, complete: boolean): Tracks {
    const shown = Array.from(tracks, ([name, steps]) => ({ name, steps, look: source.looks?.[name] }))
      .filter(({ steps }) => steps.some(({ value }) => value !== "" && value !== undefined));
    return { kind, ending, title, from, to, complete, tracks: shown };
  }
  sample(from - 1);
  for (const event of trace.touching(eventsAbout(source), from, to)) {
    if (room <= 0 || performance.now() > deadline) return result(event.seq - 1, false);
    if (event.effects.length > 0) sample(event.seq, event);
  }
  return result(to, true);
}

/** From the first event that concerns the object to the last. Null if that is too much to draw at once. */
export function lifeOf(trace: Trace, { subjects }: TrackSource): Span | null {
  let life: Span | null = null;
  let effort = 0;
  for (const { seq } of trace.touching(subjects)) {
    effort += Math.min(NEAR, seq - (life?.to ?? seq));
    if (effort > DETAILED_EVENTS) return null;
    life ??= { from: seq, to: seq };
    life.to = seq;
  }
  return life;
}

/** If time runs out first, `found` is false and `seq` is where to go on from. */
export function nextChange(
  trace: Trace,
  source: TrackSource,
  at: Seq,
  way: 1 | -1,
): { seq: Seq | null; found: boolean } {
  const deadline = performance.now() + BUDGET_MS;
  const subjects = eventsAbout(source);
  const events = way > 0 ? trace.touching(subjects, at + 1) : trace.touchingBackwards(subjects, at - 1);
  for (const event of events) {
    if (event.effects.length > 0 && changedBy(trace, source, event).size > 0) return { seq: event.seq, found: true };
    if (performance.now() > deadline) return { seq: event.seq, found: false };
  }
  return { seq: null, found: false };
}
