/** The facts about files and mounts that refusals cite. */

import { Context } from "../decide/context.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { FS_APPEND_FL, FS_IMMUTABLE_FL, FS_NOUNLINK_FL } from "../abi/constants.ts";
import type { Fact } from "../state/evidence.ts";
import { type Mount, need, type Seq, stampOf, type State } from "../state/state.ts";
import { callerFact, fact } from "../decide/evidence.ts";
import { pathOf, pathOfPlace } from "./d-path.ts";

export const modeFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "mode", path: pathOfPlace(state, place), mode: place.inode.mode }, stampOf(place.inode, "mode"));

export const ownerFact = ({ state }: Context, place: ResolvedPath, kind: "uid" | "gid" = "uid"): Fact =>
  fact({ kind, path: pathOfPlace(state, place), id: place.inode[kind] }, stampOf(place.inode, kind));

const ATTRIBUTES = [["immutable", FS_IMMUTABLE_FL], ["append-only", FS_APPEND_FL], [
  "no-unlink",
  FS_NOUNLINK_FL,
]] as const;

export function attributeFact({ state }: Context, place: ResolvedPath): Fact {
  const { inode } = place, attribute = ATTRIBUTES.find(([, bit]) => (inode.attributes ?? 0) & bit)?.[0];
  return fact({ kind: "attributes", path: pathOfPlace(state, place), attribute }, stampOf(inode, "attributes"));
}

const namedAt = ({ entry, inode }: ResolvedPath): Seq => entry?.at ?? inode.born;

/** That the name is there, and what it is. */
export const typeFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "type", path: pathOfPlace(state, place), type: place.inode.type }, namedAt(place));

export const targetFact = ({ state }: Context, link: ResolvedPath): Fact =>
  fact({ kind: "target", path: pathOfPlace(state, link), target: link.inode.target }, namedAt(link));

export function absenceFact({ state }: Context, entry: DirEntryRef): Fact {
  const { dir, name } = entry;
  const at = state.absences.get(dir.inode.id, name)?.at ?? dir.inode.stamps.orphanOf;
  return fact({ kind: "entry", path: pathOfPlace(state, entry), state: "absent" }, at);
}

export const removedFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "entry", path: pathOfPlace(state, place), state: "removed" }, stampOf(place.inode, "orphanOf"));

export const accessFacts = (ctx: Context, place: ResolvedPath): Fact[] => [
  modeFact(ctx, place),
  ownerFact(ctx, place),
  ownerFact(ctx, place, "gid"),
  callerFact(ctx),
];

export const mountPath = (state: State, { id, root }: Mount): string | undefined =>
  pathOf(state, { mount: id, inode: root });

export const mountTypeFact = (ctx: Context, mount: Mount): Fact =>
  fact(
    { kind: "mountType", mount: mountPath(ctx.state, mount), type: need(ctx.state.fileSystems, mount.fs).type },
    stampOf(mount, "point"),
  );
