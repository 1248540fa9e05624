/**
 * The only writers of the state. Each type of effect names a slot; going forward writes `to` there and going back
 * writes `from`, so the two cannot disagree. Back-references follow in `refcounts.ts` and `names.ts`.
 */

import { need, type Table } from "./collections.ts";
import type { Ancestry, Effect, EffectType, OtherValues } from "./effects.ts";
import { Extending } from "./extending.ts";
import { countName } from "./names.ts";
import type { Mapping } from "./process.ts";
import { RECORD_KINDS, type RecordKind, TABLE_NAMES, type TableName, type Target } from "./records.ts";
import * as count from "./refcounts.ts";
import { type Descriptor, type DirEntry, type Seq, type Stamped, stampOf, type State } from "./state.ts";

type Fields = Record<string, unknown>;
type AnyRecord = Stamped & Fields;

/** The record that an effect removed. */
class Removed extends Extending {
  #record?: Fields;

  static keep(effect: Effect, record: Fields): void {
    (#record in effect ? effect : new Removed(effect)).#record = record;
  }

  static by(effect: Effect): Fields | undefined {
    return #record in effect ? effect.#record : undefined;
  }
}

export interface Slot extends Target {
  /** What the effect's `id` names, to the index. */
  subject?: string;
  /** Gives what was there before. `seq` is missing on the way back. */
  write(state: State, effect: Effect, value: unknown, seq?: Seq): unknown;
  /** For a stamped field, its record's stamps. */
  stamps?(state: State, effect: Effect): Record<string, Seq>;
  /** For a whole record, its declared facts and no more. */
  factsOf?(record: Fields): Fields;
  /** For a whole record, the fields that the reducers keep beside its facts. */
  derived?: readonly string[];
}

const tableOf = (state: State, name: TableName): Table<AnyRecord> => state[name] as unknown as Table<AnyRecord>;

function recordSlot(table: TableName, kind: RecordKind<AnyRecord>): Slot {
  const blank = kind.create(0, {} as never), names = Object.keys(blank);
  const facts = new Set(names.filter((name) => blank[name] === undefined));
  const stampedFields = Object.values(kind.effects).flatMap(({ field, stamped }) => stamped ? field as string : []);
  return {
    derived: names.filter((name) => blank[name] !== undefined && name !== "id"),
    factsOf(record) {
      const known: Fields = {};
      for (const name in record) if (record[name] !== undefined && facts.has(name)) known[name] = record[name];
      return known;
    },
    write(state, effect, value, seq) {
      const records = tableOf(state, table), { id, origin } = effect;
      const old = value === undefined ? need(records, id) : records.get(id);
      if (value === undefined) {
        kind.count?.(state, old!, -1);
        records.delete(id);
        return old;
      }
      const record = kind.create(id, value as never) as AnyRecord, { unseen, copyOf } = value as Ancestry;
      if (seq === undefined) {
        const removed = Removed.by(effect);
        Object.assign(record, removed, { stamps: { ...removed?.stamps as object } });
      } else if (!origin && !unseen) record.born = seq;
      const original = copyOf === undefined ? undefined : records.get(copyOf);
      if (original) { for (const name of stampedFields) record.stamps[name] = stampOf(original, name); }
      records.set(id, record);
      kind.count?.(state, record, 1);
      return old;
    },
  };
}

function fieldSlot(table: TableName, kind: RecordKind<AnyRecord>, target: Target): Slot {
  const { field, stamped } = target, name = field!;
  const count = (kind.countedFields?.includes(name) ? kind.count : target.count) as typeof kind.count;
  return {
    write(state, { id }, value) {
      const record = need(tableOf(state, table), id), old = record[name];
      count?.(state, record, -1);
      record[name] = value;
      count?.(state, record, 1);
      return old;
    },
    stamps: stamped ? (state, { id }) => need(tableOf(state, table), id).stamps : undefined,
  };
}

const entry: Slot = {
  subject: "dir",
  write(state, { id, key }, value) {
    const name = key as string, next = value as DirEntry | undefined, old = state.entries.get(id, name);
    const present = next?.inode !== undefined;
    if (old) countName(state, id, name, old, -1);
    if (old || present) state.entries.put(id, name, present ? next : undefined);
    const absence = old ? undefined : state.absences.get(id, name);
    if (absence || !present) state.absences.put(id, name, present ? undefined : next);
    if (present) countName(state, id, name, next, 1);
    return old ?? absence;
  },
};

const descriptor: Slot = {
  subject: "table",
  write(state, { id, key }, value) {
    const fd = key as number, next = value as Descriptor | undefined, old = state.descriptors.get(id, fd);
    state.descriptors.put(id, fd, next);
    count.descriptor(state, id, fd, old, next);
    return old;
  },
};

const mapping: Slot = {
  write(state, { id, key }, value) {
    const next = value as Mapping | undefined, old = state.mappings.get(id, key as number);
    if (old) need(state.inodes, old.inode).pins--;
    if (next) need(state.inodes, next.inode).pins++;
    state.mappings.put(id, key as number, next);
    return old;
  },
};

/** One that holds no reference. */
const keyedSlot = (name: "watches" | "settings", subject?: string): Slot => ({
  subject,
  write(state, { id, key }, value) {
    const old = state[name].get(id, key as never);
    state[name].put(id, key as never, value as never);
    return old;
  },
});

const OTHER_SLOTS: Record<keyof OtherValues, Slot> = {
  "inode.merged": { subject: "inode", refersTo: "inode", write: () => undefined },
  "link.added": entry,
  "link.removed": entry,
  "link.absent": entry,
  "link.forgotten": entry,
  "fd.opened": descriptor,
  "fd.closed": descriptor,
  "fd.flags": descriptor,
  "fd.forgotten": descriptor,
  "epoll.watch": keyedSlot("watches", "inode"),
  "mapping.added": mapping,
  "mapping.copied": mapping,
  "mapping.removed": mapping,
  "setting.changed": keyedSlot("settings"),
};

function slotsOf(table: TableName): [string, Slot][] {
  const kind = RECORD_KINDS[table] as unknown as RecordKind<AnyRecord>, whole = recordSlot(table, kind);
  return Object.entries(kind.effects as Record<string, Target>).map(([type, target]) => {
    return [type, { subject: kind.subject, ...target, ...target.field ? fieldSlot(table, kind, target) : whole }];
  });
}

const SLOTS: ReadonlyMap<unknown, Slot> = new Map(
  // All get the same fields in the same order, which keeps reading them fast.
  [...TABLE_NAMES.flatMap(slotsOf), ...Object.entries(OTHER_SLOTS)].map(([type, slot]) => {
    const { subject, refersTo, field, write, stamps, factsOf, derived } = slot;
    return [type, { subject, refersTo, field, write, stamps, factsOf, derived }];
  }),
);

export const isEffectType = (type: unknown): type is EffectType => SLOTS.has(type);

export const slotOf = ({ type }: { type: EffectType }): Slot => SLOTS.get(type)!;

function forward(state: State, slot: Slot, effect: Effect, seq: Seq): unknown {
  const old = slot.write(state, effect, effect.to, seq);
  // Seeing a fact does not restamp it, and a repaired one has no cause in the log.
  if (slot.stamps && effect.origin !== "learned") slot.stamps(state, effect)[slot.field!] = effect.origin ? 0 : seq;
  return old;
}

/** Applies an effect of event `seq`, and notes in its `from` and `was` what it replaces. Gives a record that it removes. */
export function applyNew(state: State, effect: Effect, seq: Seq): object | undefined {
  const slot = slotOf(effect), { factsOf } = slot, to = effect.to as Fields | undefined;
  // A live record that is given as the facts of a new one is copied, and its counts stay out of the log.
  if (factsOf && to?.stamps) effect.to = { ...factsOf(to), copyOf: to.id } as never;
  const was = slot.stamps?.(state, effect)[slot.field!], old = forward(state, slot, effect, seq);
  const from = factsOf && old ? factsOf(old as Fields) : old;
  if (from !== effect.from) effect.from = from as never;
  if (was !== effect.was) effect.was = was;
  return factsOf && old as object | undefined;
}

/** The same, and the effect also keeps any record that it removes, so that `revert` can put it back whole. */
export function applyReversibly(state: State, effect: Effect, seq: Seq): void {
  const removed = applyNew(state, effect, seq);
  if (removed) Removed.keep(effect, removed as Fields);
}

/** `applyReversibly` for an event whose effects already hold what they replace. */
export function reapply(state: State, { seq, effects }: { seq: Seq; effects: readonly Effect[] }): void {
  for (const effect of effects) {
    const slot = slotOf(effect);
    if (slot.stamps) effect.was = slot.stamps(state, effect)[slot.field!];
    const old = forward(state, slot, effect, seq);
    if (old && slot.factsOf) Removed.keep(effect, old as Fields);
  }
}

/** Steps forward over an event, and leaves the event as it is. */
export function apply(state: State, event: { seq: Seq; effects: readonly Effect[] }): void {
  for (const effect of event.effects) forward(state, slotOf(effect), effect, event.seq);
}

/** Steps back over an event whose effects have been through `applyReversibly`, `reapply` or `restoreUndo`. */
export function revert(state: State, { effects }: { effects: readonly Effect[] }): void {
  for (let index = effects.length - 1; index >= 0; index--) {
    const effect = effects[index], slot = slotOf(effect);
    slot.write(state, effect, effect.from);
    if (!slot.stamps) continue;
    const stamps = slot.stamps(state, effect);
    if (effect.was === undefined) delete stamps[slot.field!];
    else stamps[slot.field!] = effect.was;
  }
}

/**
 * What `revert` needs beside `from`: a field's old stamp, or the stamps and counts of a removed record. It depends on
 * the reducers of the day, so the index keeps it and a log is never trusted for it.
 */
export type Undo = Seq | Fields | null;

const isBlank = (value: unknown): boolean =>
  !value || (typeof value === "object" && (Array.isArray(value) ? value : Object.keys(value)).length === 0);

export function undoOf(effect: Effect): Undo {
  const record = Removed.by(effect);
  if (!record) return effect.was ?? null;
  const undo: Fields = {};
  for (const name of slotOf(effect).derived!) if (!isBlank(record[name])) undo[name] = record[name];
  return undo;
}

export function restoreUndo(effect: Effect, undo: Undo): void {
  const was = typeof undo === "number" ? undo : undefined;
  if (effect.was !== was) effect.was = was;
  if (undo && typeof undo === "object") Removed.keep(effect, undo);
}
