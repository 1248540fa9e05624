/** A range of events as a trace of its own: set-up events that give the state before it, and then the range. */

import {
  applyNew,
  change,
  type Effect,
  type EffectType,
  emptyState,
  type Event,
  type Id,
  RECORD_KINDS,
  type Seq,
  slotOf,
  type State,
  SYSTEM,
  type TableName,
} from "../../kernel/mod.ts";
import type { Trace } from "../index/trace.ts";
import { noteLoss } from "../log/losses.ts";
import type { Source } from "../log/source.ts";

const EFFECTS_PER_EVENT = 1000;
/** Each record comes after those that it keeps alive. */
const ORDER = ["fileSystems", "inodes", ...Object.keys(RECORD_KINDS).filter((name) => name !== "tasks"), "tasks"];
/** The fields of events and of effects' values that hold an event's number. */
const SEQ_FIELDS = ["seq", "at", "cause", "entered", "wokenBy", "renewed", "userNamespace"];

/** The effects that lead from the empty state to this one. */
function* effectsCreating(state: State): Iterable<Effect> {
  const keyed = (type: EffectType, owner: Id, values: ReadonlyMap<string | number, unknown>): Effect[] =>
    [...values].map(([key, value]) => change(type, owner, value as never, key));
  for (const table of new Set(ORDER as TableName[])) {
    const type = Object.keys(RECORD_KINDS[table].effects)[0] as EffectType, { factsOf } = slotOf({ type });
    // A file system and its root refer to each other, as may an orphan and its directory, so those links come last.
    const later = table === "fileSystems" ? { root: undefined } : table === "inodes" ? { orphanOf: undefined } : {};
    for (const record of state[table].values()) {
      yield change(type, record.id, factsOf!({ ...record, ...later }) as never);
    }
  }
  for (const { id, root } of state.fileSystems.values()) if (root !== undefined) yield change("fs.root", id, root);
  for (const { id, orphanOf } of state.inodes.values()) {
    if (orphanOf) yield change("inode.orphaned", id, orphanOf);
    yield* keyed("link.added", id, state.entries.of(id));
    yield* keyed("link.absent", id, state.absences.of(id));
    yield* keyed("epoll.watch", id, state.watches.of(id));
  }
  for (const { id } of state.tables.values()) yield* keyed("fd.opened", id, state.descriptors.of(id));
  for (const id of new Set([...state.tasks.values()].flatMap(({ memory }) => memory ?? []))) {
    yield* keyed("mapping.added", id, state.mappings.of(id));
  }
  yield* keyed("setting.changed", SYSTEM, state.settings.of(SYSTEM));
}

/** A copy in which each event's number has gone through `renumber`. */
function renumbered<Value>(value: Value, renumber: (seq: Seq) => Seq | undefined): Value {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => renumbered(item, renumber)) as Value;
  // In what an NFS client has cached, `at` is a time.
  if ("changedBy" in value) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [
      name,
      typeof inner === "number" && SEQ_FIELDS.includes(name) ? renumber(inner) : renumbered(inner, renumber),
    ]),
  ) as Value;
}

const isAlwaysStamped = ({ type }: Effect): boolean => type.startsWith("lock.") || type.startsWith("mapping.");

export function partOf(trace: Trace, from: Seq, to: Seq): Source {
  const before = trace.stateAt(from - 1), state = emptyState(before.profile), notes = structuredClone(trace.notes);
  const known = Array.from(from > 1 ? effectsCreating(before) : [], (one): Effect => ({ ...one, origin: "learned" }));
  const setups = Math.ceil(known.length / EFFECTS_PER_EVENT), { name, kind } = trace.header.source;
  const inPart = (seq: Seq): Seq | undefined => seq >= from && seq <= to ? seq - from + setups + 1 : undefined;
  if (from > 1) noteLoss(notes, { kind: "attached" }, "");
  if (to < trace.length) noteLoss(notes, { kind: "cut-off" }, "");
  notes.warnings.push(`this is a part of a longer trace: its events ${from} to ${to}, of ${trace.length}`);

  function applied(event: Event, effects: readonly Effect[]): Event {
    // As a stamp, 0 says that no event of the log made a fact so. A lock or a mapping always has one, and gets the first.
    event.effects = effects.map((effect) =>
      renumbered(effect, (seq) => inPart(seq) ?? Number(isAlwaysStamped(effect)))
    );
    for (const effect of event.effects) applyNew(state, effect, event.seq);
    return event;
  }

  async function* batches(): AsyncIterable<Event[]> {
    const text = `the state before event ${from} of the whole trace`;
    for (let seq = 1; seq <= setups; seq++) {
      yield [applied({ seq, kind: "setup", text, effects: [] }, known.splice(0, EFFECTS_PER_EVENT))];
    }
    for (const { firstSeq, lastSeq } of trace.blocks()) {
      if (lastSeq < from || firstSeq > to) continue;
      const events = [...trace.events(Math.max(from, firstSeq), Math.min(to, lastSeq))];
      yield events.map((event) => applied(renumbered({ ...event, effects: [] }, inPart), event.effects));
    }
  }
  return { header: { ...trace.header, source: { kind, name } }, notes, batches: batches() };
}
