/** Effects: the small typed facts of which every change to the state is made. */

import type { Mapping } from "./process.ts";
import type { RECORD_KINDS, TableName } from "./records.ts";
import type { Watch } from "./sockets.ts";
import type * as S from "./state.ts";

/** May stand beside the facts of a new record, to say that the event that adds it is not their cause. */
export interface Ancestry {
  /** It was there before, out of the log's sight. */
  unseen?: boolean;
  /** The record from which its facts were copied. What caused them there causes them here. */
  copyOf?: S.Id;
}

type FactsIn<Name extends TableName> = Parameters<typeof RECORD_KINDS[Name]["create"]>[1];
type TargetsIn<Name extends TableName> = typeof RECORD_KINDS[Name]["effects"];
type ValueAt<Facts, Target> = Target extends { field: infer Field extends keyof Facts } ? NonNullable<Facts[Field]>
  : Facts & Ancestry;

/** A pair of type and value for each effect in `RECORD_KINDS`. */
type RecordEffect = {
  [Name in TableName]: {
    [Type in keyof TargetsIn<Name>]: [Type, ValueAt<FactsIn<Name>, TargetsIn<Name>[Type]>];
  }[keyof TargetsIn<Name>];
}[TableName];

type RecordValues = { [Pair in RecordEffect as Pair[0]]: Pair[1] };

/** The effects that change something other than a record. */
export interface OtherValues {
  /** It turned out to be the inode `to`. Further effects move its names and users there. */
  "inode.merged": S.Id;

  /** For these four, `id` is the directory and `key` the name. */
  "link.added": S.DirEntry;
  "link.removed": S.DirEntry;
  "link.absent": S.DirEntry;
  "link.forgotten": S.DirEntry;

  /** For these four, `id` is the descriptor table and `key` the number. */
  "fd.opened": S.Descriptor;
  "fd.closed": S.Descriptor;
  "fd.flags": S.Descriptor;
  "fd.forgotten": S.Descriptor;

  /** `id` is the epoll inode and `key` the descriptor. */
  "epoll.watch": Watch;

  /** For these three, `id` is the address space and `key` the start. A copy is made when a fork's files come to differ. */
  "mapping.added": Mapping;
  "mapping.copied": Mapping;
  "mapping.removed": Mapping;

  /** `id` is `SYSTEM` and `key` the setting's name. */
  "setting.changed": S.Setting;
}

/** Every type of effect, with the value that its `from` and `to` hold. */
export interface EffectValues extends RecordValues, OtherValues {}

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
  /** The event that had last changed the field, if the field is stamped. */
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
