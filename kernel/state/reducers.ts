/**
 * The only writers of the state. Each type of effect names a slot; going forward writes `to` there and going back
 * writes `from`, so the two cannot disagree. Back-references follow along in `references.ts`.
 */

import type { Effect, EffectType } from "./effects.ts";
import { newFile, newInode, newRecord } from "./records.ts";
import { countDescriptor, countName, FIELD_REFERENCES, REFERENCES, type TableName } from "./refcounts.ts";
import {
  type Descriptor,
  type DirEntry,
  type Id,
  need,
  type Seq,
  type Stamped,
  type State,
  type Table,
} from "./state.ts";

type AnyRecord = Stamped & Record<string, unknown>;

interface Slot {
  read(state: State, effect: Effect): unknown;
  write(state: State, effect: Effect, value: unknown, seq: Seq): void;
  /** For a field that can be a cause: its record's stamps, and its name among them. */
  stamps?(state: State, effect: Effect): Record<string, Seq>;
  field?: string;
}

const tableOf = (state: State, name: TableName): Table<AnyRecord> => state[name] as unknown as Table<AnyRecord>;

/** A whole record comes or goes. */
function record(table: TableName, build: (id: Id, facts: never, born: Seq) => Stamped): Slot {
  const count = REFERENCES[table];
  return {
    read: (state, { id }) => tableOf(state, table).get(id),
    write(state, { id, origin }, facts, seq) {
      const records = tableOf(state, table);
      if (facts === undefined) {
        count?.(state, need(records, id) as never, -1);
        records.delete(id);
      } else {
        const built = build(id, facts as never, origin ? 0 : seq);
        records.set(id, built as AnyRecord);
        count?.(state, built as never, 1);
      }
    },
  };
}

/** One field of a record changes. */
function field(table: TableName, name: string): Slot {
  const count = FIELD_REFERENCES[`${table}.${name}`];
  return {
    read: (state, { id }) => need(tableOf(state, table), id)[name],
    write(state, { id }, value) {
      const changed = need(tableOf(state, table), id);
      count?.(state, changed as never, -1);
      changed[name] = value;
      count?.(state, changed as never, 1);
    },
  };
}

/** A field that remembers which event changed it. */
const stamped = (table: TableName, name: string): Slot => ({
  ...field(table, name),
  field: name,
  stamps: (state, { id }) => need(tableOf(state, table), id).stamps,
});

const entry: Slot = {
  read: (state, { id, key }) => state.entries.get(id, key as string) ?? state.absences.get(id, key as string),
  write(state, { id, key }, value) {
    const name = key as string, next = value as DirEntry | undefined, old = state.entries.get(id, name);
    const present = next?.inode !== undefined;
    if (old) countName(state, id, name, old, -1);
    if (old || present) state.entries.put(id, name, present ? next : undefined);
    if (!old || !present) state.absences.put(id, name, present ? undefined : next);
    if (present) countName(state, id, name, next, 1);
  },
};

const descriptor: Slot = {
  read: (state, { id, key }) => state.descriptors.get(id, key as number),
  write(state, { id, key }, value) {
    const fd = key as number, next = value as Descriptor | undefined, old = state.descriptors.get(id, fd);
    state.descriptors.put(id, fd, next);
    countDescriptor(state, id, fd, old, next);
  },
};

const setting: Slot = {
  read: (state, { id, key }) => state.settings.get(id, key as string),
  write: (state, { id, key }, value) => state.settings.put(id, key as string, value as never),
};

/** Says something about history and leaves the state as it is. */
const remark: Slot = { read: () => undefined, write: () => {} };

const inode = record("inodes", newInode);
const file = record("files", newFile);
const table = record("tables", newRecord({ users: 0, lowestFree: 0 }));
const workplace = record("fsContexts", newRecord({ users: 0 }));
const task = record("tasks", newRecord({}));
const fileSystem = record("fileSystems", newRecord({ mounts: 0 }));
const mount = record("mounts", newRecord({}));
const module = record("modules", newRecord({}));

const SLOTS: Record<EffectType, Slot> = {
  "inode.created": inode,
  "inode.freed": inode,
  "inode.forgotten": inode,
  "inode.merged": remark,
  "inode.type": field("inodes", "type"),
  "inode.mode": stamped("inodes", "mode"),
  "inode.uid": stamped("inodes", "uid"),
  "inode.gid": stamped("inodes", "gid"),
  "inode.links": field("inodes", "links"),
  "inode.size": field("inodes", "size"),
  "inode.target": field("inodes", "target"),
  "inode.listed": field("inodes", "listed"),
  "inode.times": field("inodes", "times"),
  "inode.attributes": stamped("inodes", "attributes"),
  "inode.acl": stamped("inodes", "acl"),
  "inode.grants": field("inodes", "grants"),
  "inode.unwatched": field("inodes", "unwatched"),
  "inode.orphaned": stamped("inodes", "orphanOf"),
  "inode.driver": field("inodes", "driver"),
  "inode.extents": field("inodes", "extents"),
  "inode.swap": stamped("inodes", "swap"),
  "inode.silly": field("inodes", "silly"),
  "inode.cached": stamped("inodes", "cached"),
  "link.added": entry,
  "link.removed": entry,
  "link.absent": entry,
  "link.forgotten": entry,
  "file.opened": file,
  "file.closed": file,
  "file.offset": field("files", "offset"),
  "file.flags": field("files", "flags"),
  "file.inode": field("files", "inode"),
  "file.mount": field("files", "mount"),
  "file.module": field("files", "module"),
  "file.setup": field("files", "setup"),
  "fd.opened": descriptor,
  "fd.closed": descriptor,
  "fd.flags": descriptor,
  "fd.forgotten": descriptor,
  "table.created": table,
  "table.freed": table,
  "workplace.created": workplace,
  "workplace.freed": workplace,
  "workplace.cwd": stamped("fsContexts", "cwd"),
  "workplace.root": stamped("fsContexts", "root"),
  "workplace.umask": stamped("fsContexts", "umask"),
  "task.spawned": task,
  "task.reaped": task,
  "task.program": stamped("tasks", "program"),
  "task.credentials": field("tasks", "credentials"),
  "task.parent": field("tasks", "parent"),
  "task.table": field("tasks", "table"),
  "task.workplace": field("tasks", "workplace"),
  "task.namespace": stamped("tasks", "namespace"),
  "task.pids": field("tasks", "pids"),
  "task.blocked": stamped("tasks", "sleep"),
  "task.woken": stamped("tasks", "sleep"),
  "task.signalled": field("tasks", "pendingSignal"),
  "task.exited": stamped("tasks", "exit"),
  "fs.created": fileSystem,
  "fs.freed": fileSystem,
  "fs.type": field("fileSystems", "type"),
  "fs.readOnly": stamped("fileSystems", "readOnly"),
  "fs.options": stamped("fileSystems", "options"),
  "fs.module": field("fileSystems", "module"),
  "fs.root": field("fileSystems", "root"),
  "mount.created": mount,
  "mount.freed": mount,
  "mount.point": stamped("mounts", "point"),
  "mount.root": field("mounts", "root"),
  "mount.rootName": stamped("mounts", "rootName"),
  "mount.flags": stamped("mounts", "flags"),
  "mount.namespace": field("mounts", "namespace"),
  "module.loaded": module,
  "module.freed": module,
  "module.live": stamped("modules", "state"),
  "module.going": stamped("modules", "state"),
  "module.get": stamped("modules", "refcount"),
  "module.put": field("modules", "refcount"),
  "module.refcount": field("modules", "refcount"),
  "module.name": field("modules", "name"),
  "module.uses": field("modules", "uses"),
  "module.marks": field("modules", "marks"),
  "module.image": field("modules", "image"),
  "setting.changed": setting,
};

export const EFFECT_TYPES = Object.keys(SLOTS) as readonly EffectType[];

function forward(state: State, slot: Slot, effect: Effect, seq: Seq): void {
  slot.write(state, effect, effect.to, seq);
  // Seeing a fact does not restamp it, and a repaired one has no cause in the log.
  if (slot.stamps && effect.origin !== "learned") slot.stamps(state, effect)[slot.field!] = effect.origin ? 0 : seq;
}

/** Applies a new effect of event `seq`, first noting in it what it replaces. */
export function applyNew(state: State, effect: Effect, seq: Seq): void {
  const slot = SLOTS[effect.type];
  effect.from = slot.read(state, effect) as never;
  if (slot.stamps) effect.was = slot.stamps(state, effect)[slot.field!];
  forward(state, slot, effect, seq);
}

/** Steps forward over an event. */
export function apply(state: State, event: { seq: Seq; effects: readonly Effect[] }): void {
  for (const effect of event.effects) forward(state, SLOTS[effect.type], effect, event.seq);
}

/** Steps back over an event. */
export function revert(state: State, { effects }: { effects: readonly Effect[] }): void {
  for (let index = effects.length - 1; index >= 0; index--) {
    const effect = effects[index], slot = SLOTS[effect.type];
    slot.write(state, effect, effect.from, 0);
    if (!slot.stamps) continue;
    const stamps = slot.stamps(state, effect);
    if (effect.was === undefined) delete stamps[slot.field!];
    else stamps[slot.field!] = effect.was;
  }
}
