/**
 * The only writers of the state. Each type of effect names a slot; going forward writes `to` there and going back
 * writes `from`, so the two cannot disagree. Back-references follow along in `refcounts.ts`.
 */

import { need, type Table } from "./collections.ts";
import type { Ancestry, Effect, EffectType, OtherValues } from "./effects.ts";
import type { Mapping } from "./process.ts";
import { RECORD_KINDS, type RecordKind, TABLE_NAMES, type TableName, type Target } from "./records.ts";
import * as count from "./refcounts.ts";
import { type Descriptor, type DirEntry, type Seq, type Stamped, stampOf, type State } from "./state.ts";

type Fields = Record<string, unknown>;
type AnyRecord = Stamped & Fields;

/** Under this hidden key, an effect keeps the record that it removed. */
const REMOVED = Symbol("removed");
type Applied = Effect & { [REMOVED]?: Fields };

const keepRemoved = (effect: Effect, value: Fields) =>
  Object.defineProperty(effect, REMOVED, { value, writable: true });

export interface Slot extends Target {
  /** What the effect's `id` names, to the index. */
  subject?: string;
  read(state: State, effect: Effect): unknown;
  /** `seq` is missing on the way back. */
  write(state: State, effect: Applied, value: unknown, seq?: Seq): void;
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
    read: (state, { id }) => tableOf(state, table).get(id),
    write(state, effect, value, seq) {
      const records = tableOf(state, table), { id, origin } = effect;
      if (value === undefined) {
        kind.count?.(state, need(records, id), -1);
        records.delete(id);
        return;
      }
      const record = kind.create(id, value as never) as AnyRecord, { unseen, copyOf } = value as Ancestry;
      if (seq === undefined) {
        Object.assign(record, effect[REMOVED], { stamps: { ...effect[REMOVED]?.stamps as object } });
      } else if (!origin && !unseen) record.born = seq;
      const original = copyOf === undefined ? undefined : records.get(copyOf);
      if (original) { for (const name of stampedFields) record.stamps[name] = stampOf(original, name); }
      records.set(id, record);
      kind.count?.(state, record, 1);
    },
  };
}

function fieldSlot(table: TableName, kind: RecordKind<AnyRecord>, target: Target): Slot {
  const { field, stamped } = target, name = field!;
  const count = (kind.countedFields?.includes(name) ? kind.count : target.count) as typeof kind.count;
  return {
    read: (state, { id }) => need(tableOf(state, table), id)[name],
    write(state, { id }, value) {
      const record = need(tableOf(state, table), id);
      count?.(state, record, -1);
      record[name] = value;
      count?.(state, record, 1);
    },
    stamps: stamped ? (state, { id }) => need(tableOf(state, table), id).stamps : undefined,
  };
}

const entry: Slot = {
  subject: "dir",
  read: (state, { id, key }) => state.entries.get(id, key as string) ?? state.absences.get(id, key as string),
  write(state, { id, key }, value) {
    const name = key as string, next = value as DirEntry | undefined, old = state.entries.get(id, name);
    const present = next?.inode !== undefined;
    if (old) count.name(state, id, name, old, -1);
    if (old || present) state.entries.put(id, name, present ? next : undefined);
    if (!old || !present) state.absences.put(id, name, present ? undefined : next);
    if (present) count.name(state, id, name, next, 1);
  },
};

const descriptor: Slot = {
  subject: "table",
  read: (state, { id, key }) => state.descriptors.get(id, key as number),
  write(state, { id, key }, value) {
    const fd = key as number, next = value as Descriptor | undefined, old = state.descriptors.get(id, fd);
    state.descriptors.put(id, fd, next);
    count.descriptor(state, id, fd, old, next);
  },
};

const mapping: Slot = {
  read: (state, { id, key }) => state.mappings.get(id, key as number),
  write(state, { id, key }, value) {
    const next = value as Mapping | undefined, old = state.mappings.get(id, key as number);
    if (old) need(state.inodes, old.inode).pins--;
    if (next) need(state.inodes, next.inode).pins++;
    state.mappings.put(id, key as number, next);
  },
};

const OTHER_SLOTS: Record<keyof OtherValues, Slot> = {
  "inode.merged": { subject: "inode", refersTo: "inode", read: () => undefined, write: () => {} },
  "link.added": entry,
  "link.removed": entry,
  "link.absent": entry,
  "link.forgotten": entry,
  "fd.opened": descriptor,
  "fd.closed": descriptor,
  "fd.flags": descriptor,
  "fd.forgotten": descriptor,
  "epoll.watch": {
    subject: "inode",
    read: (state, { id, key }) => state.watches.get(id, key as number),
    write: (state, { id, key }, value) => state.watches.put(id, key as number, value as never),
  },
  "mapping.added": mapping,
  "mapping.copied": mapping,
  "mapping.removed": mapping,
  "setting.changed": {
    read: (state, { id, key }) => state.settings.get(id, key as string),
    write: (state, { id, key }, value) => state.settings.put(id, key as string, value as never),
  },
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
    const { subject, refersTo, field, read, write, stamps, factsOf, derived } = slot;
    return [type, { subject, refersTo, field, read, write, stamps, factsOf, derived }];
  }),
);

export const isEffectType = (type: unknown): type is EffectType => SLOTS.has(type);

export const slotOf = ({ type }: { type: EffectType }): Slot => SLOTS.get(type)!;

function forward(state: State, slot: Slot, effect: Effect, seq: Seq): void {
  slot.write(state, effect, effect.to, seq);
  // Seeing a fact does not restamp it, and a repaired one has no cause in the log.
  if (slot.stamps && effect.origin !== "learned") slot.stamps(state, effect)[slot.field!] = effect.origin ? 0 : seq;
}

/** Applies an effect of event `seq`, first noting in its `from` and `was` what it replaces. */
export function applyNew(state: State, effect: Effect, seq: Seq): void {
  const slot = slotOf(effect), to = effect.to as Fields | undefined;
  let from = slot.read(state, effect);
  if (slot.factsOf) {
    from &&= slot.factsOf(from as Fields);
    // A live record that is given as the facts of a new one is copied, and its counts stay out of the log.
    if (to?.stamps) effect.to = { ...slot.factsOf(to), copyOf: to.id } as never;
  }
  const was = slot.stamps?.(state, effect)[slot.field!];
  if (from !== effect.from) effect.from = from as never;
  if (was !== effect.was) effect.was = was;
  forward(state, slot, effect, seq);
}

/** The same, and the effect also keeps any record that it removes, so that `revert` can put it back whole. */
export function applyReversibly(state: State, effect: Effect, seq: Seq): void {
  const slot = slotOf(effect), old = slot.factsOf && slot.read(state, effect);
  if (old) keepRemoved(effect, old as Fields);
  applyNew(state, effect, seq);
}

/** `applyReversibly` for an event whose effects already hold what they replace. */
export function reapply(state: State, { seq, effects }: { seq: Seq; effects: readonly Effect[] }): void {
  for (const effect of effects) {
    const slot = slotOf(effect);
    if (slot.stamps) effect.was = slot.stamps(state, effect)[slot.field!];
    else if (slot.factsOf && effect.from) keepRemoved(effect, slot.read(state, effect) as Fields);
    forward(state, slot, effect, seq);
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

const isBlank = (value: unknown): boolean => !value || (typeof value === "object" && Object.keys(value).length === 0);

export function undoOf(effect: Applied): Undo {
  const record = effect[REMOVED];
  if (!record) return effect.was ?? null;
  const undo: Fields = {};
  for (const name of slotOf(effect).derived!) if (!isBlank(record[name])) undo[name] = record[name];
  return undo;
}

export function restoreUndo(effect: Applied, undo: Undo): void {
  const was = typeof undo === "number" ? undo : undefined;
  if (effect.was !== was) effect.was = was;
  if (undo && typeof undo === "object") keepRemoved(effect, undo);
}
