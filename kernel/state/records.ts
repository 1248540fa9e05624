/**
 * The kinds of record, a row each. The reducers, the types of effects, checkpoints, the log's validation and the index
 * all follow this table, so a new kind needs only its types in `state.ts` and a row here.
 *
 * The names of effects and of facts are part of the log's format: add to them freely, but never rename one.
 */

import { BUFFERS } from "./buffers.ts";
import { LOCKS } from "./locks.ts";
import { SOCKETS } from "./sockets.ts";
import * as count from "./refcounts.ts";
import type * as S from "./state.ts";

/** What an effect changes: one field of a record, or without `field` the whole record, which comes or goes. */
export interface Target<Field = string> {
  field?: Field;
  /** The field remembers which event changed it, and so can be named as a cause. */
  stamped?: boolean;
  /** The value is the id of another record, with this `subject`. */
  refersTo?: string;
  /** Counts the references that this field alone holds, for one that changes often. */
  count?(state: S.State, record: never, step: count.Step): void;
}

export interface RecordKind<Live = S.Stamped> {
  /** The index finds the events that change a record by `{ [subject]: id }`. */
  subject: string;
  /** It also finds those with a value that has the id in a field called `subject`. */
  foundInValues?: boolean;
  /**
   * A record to which nothing refers yet. The fields that it copies are the declared facts, which alone reach the log.
   * Listing every field also gives all records of a kind one shape in the engine.
   */
  create(id: S.Id, facts: never): { [Field in keyof Required<Live>]: Live[Field] };
  /** Counts the references that a record holds, which depend on `countedFields`. */
  count?(state: S.State, record: Live, step: count.Step): void;
  countedFields?: readonly (keyof Live)[];
  effects: Readonly<Record<string, Target<keyof Live>>>;
}

const WHOLE = {};
const field = <Field extends string>(field: Field, refersTo?: string) => ({ field, refersTo });
const stamped = <Field extends string>(field: Field) => ({ field, stamped: true });
const SLEEP = { ...stamped("sleep"), count: count.sleeper };
const NONE: readonly never[] = [];

export const RECORD_KINDS = {
  inodes: {
    subject: "inode",
    foundInValues: true,
    create: (id, facts: S.InodeFacts) => ({
      id,
      fs: facts.fs,
      type: facts.type,
      subtype: facts.subtype,
      process: facts.process,
      mode: facts.mode,
      maybeSetGid: facts.maybeSetGid,
      uid: facts.uid,
      gid: facts.gid,
      links: facts.links,
      size: facts.size,
      target: facts.target,
      listed: facts.listed,
      times: facts.times,
      attributes: facts.attributes,
      acl: facts.acl,
      accessAcl: facts.accessAcl,
      defaultAcl: facts.defaultAcl,
      grants: facts.grants,
      unwatched: facts.unwatched,
      orphanOf: facts.orphanOf,
      driver: facts.driver,
      image: facts.image,
      extents: facts.extents,
      swap: facts.swap,
      silly: facts.silly,
      cached: facts.cached,
      born: 0,
      stamps: {},
      names: NONE,
      opens: 0,
      readers: 0,
      writers: 0,
      runners: 0,
      pins: 0,
      covers: NONE,
    }),
    count: count.inode,
    countedFields: ["orphanOf", "uid", "links", "extents"],
    effects: {
      "inode.created": WHOLE,
      "inode.freed": WHOLE,
      /** Leaves the state although the real file may live on: no known name or user leads to it any more. */
      "inode.forgotten": WHOLE,
      "inode.type": field("type"),
      "inode.subtype": field("subtype"),
      "inode.mode": stamped("mode"),
      "inode.uid": stamped("uid"),
      "inode.gid": stamped("gid"),
      "inode.links": field("links"),
      "inode.size": field("size"),
      "inode.target": field("target"),
      "inode.listed": field("listed"),
      "inode.times": field("times"),
      "inode.attributes": stamped("attributes"),
      "inode.acl": stamped("acl"),
      "inode.accessAcl": field("accessAcl"),
      "inode.defaultAcl": field("defaultAcl"),
      "inode.grants": field("grants"),
      "inode.unwatched": field("unwatched"),
      "inode.orphaned": stamped("orphanOf"),
      "inode.driver": field("driver"),
      "inode.extents": field("extents"),
      "inode.swap": stamped("swap"),
      "inode.silly": field("silly"),
      "inode.cached": stamped("cached"),
    },
  },
  files: {
    subject: "file",
    foundInValues: true,
    create(id, { mount, inode, flags, offset, module, setup }: S.OpenFileFacts) {
      return { id, mount, inode, flags, offset, module, setup, born: 0, stamps: {}, descriptors: 0 };
    },
    count: count.file,
    countedFields: ["inode", "mount", "flags"],
    effects: {
      "file.opened": WHOLE,
      "file.closed": WHOLE,
      "file.offset": field("offset"),
      "file.flags": field("flags"),
      "file.inode": field("inode", "inode"),
      "file.mount": field("mount", "mount"),
      "file.module": field("module"),
      "file.setup": field("setup"),
    },
  },
  tables: {
    subject: "table",
    create(id, { complete }: S.DescriptorTableFacts) {
      return { id, complete, born: 0, stamps: {}, users: 0, lowestFree: 0 };
    },
    effects: { "table.created": WHOLE, "table.freed": WHOLE },
  },
  fsContexts: {
    subject: "fsContext",
    create: (id, { cwd, root, umask }: S.FsContextFacts) => ({ id, cwd, root, umask, born: 0, stamps: {}, users: 0 }),
    count: count.fsContext,
    countedFields: ["cwd", "root"],
    effects: {
      "workplace.created": WHOLE,
      "workplace.freed": WHOLE,
      "workplace.cwd": stamped("cwd"),
      "workplace.root": stamped("root"),
      "workplace.umask": stamped("umask"),
    },
  },
  tasks: {
    subject: "pid",
    create: (id, facts: S.TaskFacts) => ({
      id,
      tgid: facts.tgid,
      parent: facts.parent,
      credentials: facts.credentials,
      table: facts.table,
      workplace: facts.workplace,
      namespace: facts.namespace,
      pids: facts.pids,
      program: facts.program,
      sleep: facts.sleep,
      exit: facts.exit,
      pendingSignal: facts.pendingSignal,
      group: facts.group,
      session: facts.session,
      dispositions: facts.dispositions,
      limits: facts.limits,
      timers: facts.timers,
      memory: facts.memory,
      stopped: facts.stopped,
      seccomp: facts.seccomp,
      parentDeathSignal: facts.parentDeathSignal,
      born: 0,
      stamps: {},
    }),
    count: count.task,
    countedFields: ["table", "workplace", "program", "parent", "memory", "group", "namespace", "exit"],
    effects: {
      "task.spawned": WHOLE,
      "task.reaped": WHOLE,
      "task.program": stamped("program"),
      "task.credentials": field("credentials"),
      "task.parent": field("parent"),
      "task.table": field("table", "table"),
      "task.workplace": field("workplace"),
      "task.namespace": stamped("namespace"),
      "task.pids": field("pids"),
      "task.blocked": SLEEP,
      "task.woken": SLEEP,
      /** A recorded call that is not known to sleep is in flight, or no longer. */
      "task.entered": SLEEP,
      "task.returned": SLEEP,
      "task.signalled": field("pendingSignal"),
      "task.exited": stamped("exit"),
      "task.group": stamped("group"),
      "task.session": stamped("session"),
      "task.dispositions": field("dispositions"),
      "task.limits": field("limits"),
      "task.timers": field("timers"),
      "task.memory": field("memory"),
      "task.stopped": stamped("stopped"),
      "task.continued": stamped("stopped"),
      "task.seccomp": field("seccomp"),
      "task.parentDeathSignal": stamped("parentDeathSignal"),
    },
  },
  fileSystems: {
    subject: "fs",
    create(id, { type, source, readOnly, options, module, root, kept, counted }: S.FileSystemFacts) {
      const facts = { type, source, readOnly, options, module, root, kept, counted };
      return { id, ...facts, born: 0, stamps: {}, mounts: 0, used: {} };
    },
    count: count.fileSystem,
    countedFields: ["root"],
    effects: {
      "fs.created": WHOLE,
      "fs.freed": WHOLE,
      "fs.type": field("type"),
      "fs.readOnly": stamped("readOnly"),
      "fs.options": stamped("options"),
      "fs.module": field("module"),
      "fs.root": field("root"),
    },
  },
  mounts: {
    subject: "mount",
    create(id, { fs, root, rootName, namespace, point, flags, client, cacheSeconds }: S.MountFacts) {
      return { id, fs, root, rootName, namespace, point, flags, client, cacheSeconds, born: 0, stamps: {}, users: 0 };
    },
    count: count.mount,
    countedFields: ["root", "point"],
    effects: {
      "mount.created": WHOLE,
      "mount.freed": WHOLE,
      "mount.point": stamped("point"),
      "mount.root": field("root", "inode"),
      "mount.rootName": stamped("rootName"),
      "mount.flags": stamped("flags"),
      "mount.namespace": field("namespace"),
    },
  },
  modules: {
    subject: "module",
    foundInValues: true,
    create(id, { name, state, refcount, uses, opaque, image, marks }: S.ModuleFacts) {
      return { id, name, state, refcount, uses, opaque, image, marks, born: 0, stamps: {} };
    },
    effects: {
      "module.loaded": WHOLE,
      "module.freed": WHOLE,
      "module.live": stamped("state"),
      "module.going": stamped("state"),
      /** The reference count rises, falls, or is seen. */
      "module.get": stamped("refcount"),
      "module.put": field("refcount"),
      "module.refcount": field("refcount"),
      "module.name": field("name"),
      "module.uses": field("uses"),
      "module.marks": field("marks"),
      "module.image": field("image"),
    },
  },
  buffers: BUFFERS,
  sockets: SOCKETS,
  locks: LOCKS,
} as const satisfies { [Name in keyof S.Records]: RecordKind<S.Records[Name]> };

export type TableName = keyof S.Records;

export const TABLE_NAMES = Object.keys(RECORD_KINDS) as readonly TableName[];

/** For records that stand in for unknown ones, and never enter the state. */
export const newInode: (id: S.Id, facts: S.InodeFacts) => S.Inode = RECORD_KINDS.inodes.create;
export const newFile: (id: S.Id, facts: S.OpenFileFacts) => S.OpenFile = RECORD_KINDS.files.create;
