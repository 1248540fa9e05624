/** Effects: the small typed facts of which every change to the state is made. */

import type { Credentials } from "../task/credentials.ts";
import type * as S from "./state.ts";

/** Every type of effect, with the value that its `from` and `to` hold. */
export interface EffectValues {
  "inode.created": S.InodeFacts;
  "inode.freed": S.InodeFacts;
  /** Leaves the state although the real file may live on: no known name or user leads to it any more. */
  "inode.forgotten": S.InodeFacts;
  /** It turned out to be the inode `to`, which takes over its names and users. */
  "inode.merged": S.Id;
  "inode.type": S.FileType;
  "inode.mode": number;
  "inode.uid": number;
  "inode.gid": number;
  "inode.links": number;
  "inode.size": number;
  "inode.target": string;
  "inode.listed": boolean;
  "inode.times": S.Times;
  "inode.attributes": number;
  "inode.acl": NonNullable<S.InodeFacts["acl"]>;
  "inode.grants": NonNullable<S.InodeFacts["grants"]>;
  "inode.unwatched": boolean;
  "inode.orphaned": S.Name;
  "inode.driver": string;
  "inode.extents": NonNullable<S.InodeFacts["extents"]>;
  "inode.swap": boolean;
  "inode.silly": NonNullable<S.InodeFacts["silly"]>;
  "inode.cached": NonNullable<S.InodeFacts["cached"]>;

  /** For these four, `id` is the directory and `key` the name. */
  "link.added": S.DirEntry;
  "link.removed": S.DirEntry;
  "link.absent": S.DirEntry;
  "link.forgotten": S.DirEntry;

  "file.opened": S.OpenFileFacts;
  "file.closed": S.OpenFileFacts;
  "file.offset": number;
  "file.flags": number;
  "file.inode": S.Id;
  "file.mount": S.Id;
  "file.module": S.Id;
  "file.setup": S.MountSetup;

  /** For these four, `id` is the descriptor table and `key` the number. */
  "fd.opened": S.Descriptor;
  "fd.closed": S.Descriptor;
  "fd.flags": S.Descriptor;
  "fd.forgotten": S.Descriptor;
  "table.created": S.DescriptorTableFacts;
  "table.freed": S.DescriptorTableFacts;

  "workplace.created": S.FsContextFacts;
  "workplace.freed": S.FsContextFacts;
  "workplace.cwd": S.PathRef;
  "workplace.root": S.PathRef;
  "workplace.umask": number;

  "task.spawned": S.TaskFacts;
  "task.reaped": S.TaskFacts;
  "task.program": S.Program;
  "task.credentials": Credentials;
  "task.parent": number;
  "task.table": S.Id;
  "task.workplace": S.Id;
  "task.namespace": S.Id;
  "task.pids": NonNullable<S.TaskFacts["pids"]>;
  "task.blocked": S.Sleep;
  "task.woken": S.Sleep;
  "task.signalled": string;
  "task.exited": NonNullable<S.TaskFacts["exit"]>;

  "fs.created": S.FileSystemFacts;
  "fs.freed": S.FileSystemFacts;
  "fs.type": string;
  "fs.readOnly": boolean;
  "fs.options": S.MountOptions;
  "fs.module": S.Id;
  "fs.root": S.Id;

  "mount.created": S.MountFacts;
  "mount.freed": S.MountFacts;
  "mount.point": S.MountPoint;
  "mount.root": S.Id;
  "mount.flags": number;
  "mount.rootName": S.Name | "removed";
  "mount.namespace": S.Id;

  "module.loaded": S.ModuleFacts;
  "module.freed": S.ModuleFacts;
  "module.live": S.ModuleFacts["state"];
  "module.going": S.ModuleFacts["state"];
  /** The reference count rises, falls, or is seen. */
  "module.get": number;
  "module.put": number;
  "module.refcount": number;
  "module.name": string;
  "module.uses": readonly S.Id[];
  "module.marks": S.ModuleMarks;
  "module.image": S.ModuleImage;

  /** `id` is `SYSTEM` and `key` the setting's name. */
  "setting.changed": S.Setting;
}

export type EffectType = keyof EffectValues;

/**
 * How we came by a fact that the call did not itself bring about: it was `learned` where nothing was known, or it
 * `repaired` a fact that the recording contradicts.
 */
export type Origin = "learned" | "repaired";

/** One slot of the state goes `from` one value `to` another. A missing value is unknown, or a record not there. */
export interface EffectOf<Type extends EffectType> {
  type: Type;
  id: S.Id;
  key?: string | number;
  from?: EffectValues[Type];
  to?: EffectValues[Type];
  /** The stamp that it replaces. */
  was?: S.Seq;
  origin?: Origin;
}

export type Effect = { [Type in EffectType]: EffectOf<Type> }[EffectType];

/** An effect that is decided but not applied. Applying it fills in `from` and `was`. */
export function change<Type extends EffectType>(
  type: Type,
  id: S.Id,
  to?: EffectValues[Type],
  key?: string | number,
): Effect {
  return { type, id, key, from: undefined, to, was: undefined, origin: undefined } as Effect;
}

/** The first effect of a type that an event itself brought about, as opposed to one that it only revealed. */
export function effectOf<Type extends EffectType>(
  { effects }: { effects: readonly Effect[] },
  type: Type,
  id?: S.Id,
): EffectOf<Type> | undefined {
  const found = effects.find((effect) => effect.type === type && !effect.origin && (id ?? effect.id) === effect.id);
  return found as EffectOf<Type> | undefined;
}
