/** The facts about files and mounts that refusals cite. */

import type { Context } from "../decide/context.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { FS_APPEND_FL, FS_IMMUTABLE_FL, FS_NOUNLINK_FL } from "../abi/constants.ts";
import type { Fact } from "../state/evidence.ts";
import { type Mount, need, type Seq, stampOf, type State } from "../state/state.ts";
import { callerFact, fact, settingFact } from "../decide/evidence.ts";
import { pathOf, walkedPath } from "./d-path.ts";

export const modeFact = ({ state }: Context, resolved: ResolvedPath): Fact =>
  fact(
    { kind: "mode", path: walkedPath(state, resolved), mode: resolved.inode.mode },
    stampOf(resolved.inode, "mode"),
  );

export const ownerFact = ({ state }: Context, resolved: ResolvedPath, kind: "uid" | "gid" = "uid"): Fact =>
  fact({ kind, path: walkedPath(state, resolved), id: resolved.inode[kind] }, stampOf(resolved.inode, kind));

const ATTRIBUTES = [["immutable", FS_IMMUTABLE_FL], ["append-only", FS_APPEND_FL], [
  "no-unlink",
  FS_NOUNLINK_FL,
]] as const;

export function attributeFact({ state }: Context, resolved: ResolvedPath): Fact {
  const { inode } = resolved, attribute = ATTRIBUTES.find(([, bit]) => (inode.attributes ?? 0) & bit)?.[0];
  return fact({ kind: "attributes", path: walkedPath(state, resolved), attribute }, stampOf(inode, "attributes"));
}

const namedAt = ({ entry, inode }: ResolvedPath): Seq => entry?.at ?? inode.born;

/** That the name is there, and what it is. */
export const typeFact = ({ state }: Context, resolved: ResolvedPath): Fact =>
  fact({ kind: "type", path: walkedPath(state, resolved), type: resolved.inode.type }, namedAt(resolved));

export const targetFact = ({ state }: Context, link: ResolvedPath): Fact =>
  fact({ kind: "target", path: walkedPath(state, link), target: link.inode.target }, namedAt(link));

export function absenceFact({ state }: Context, entry: DirEntryRef): Fact {
  const { dir, name } = entry;
  const at = state.absences.get(dir.inode.id, name)?.at ?? dir.inode.stamps.orphanOf;
  return fact({ kind: "entry", path: walkedPath(state, entry), state: "absent" }, at);
}

export const removedFact = ({ state }: Context, resolved: ResolvedPath): Fact =>
  fact({ kind: "entry", path: walkedPath(state, resolved), state: "removed" }, stampOf(resolved.inode, "orphanOf"));

export const accessFacts = (ctx: Context, resolved: ResolvedPath): Fact[] => [
  modeFact(ctx, resolved),
  ownerFact(ctx, resolved),
  ownerFact(ctx, resolved, "gid"),
  callerFact(ctx),
];

export const mountPath = (state: State, { id, root }: Mount): string | undefined =>
  pathOf(state, { mount: id, inode: root });

export const mountTypeFact = (ctx: Context, mount: Mount): Fact =>
  fact(
    { kind: "mountType", mount: mountPath(ctx.state, mount), type: need(ctx.state.fileSystems, mount.fs).type },
    stampOf(mount, "point"),
  );

/** What the fs.protected_* settings look at, for a file in a sticky directory. */
export function protectionFacts(ctx: Context, dir: ResolvedPath, file: ResolvedPath, setting: string): Fact[] {
  return [ownerFact(ctx, file), modeFact(ctx, dir), ownerFact(ctx, dir), settingFact(ctx, setting), callerFact(ctx)];
}
