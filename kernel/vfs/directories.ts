/** Adding and removing names: the guards that the calls share, and the changes that they make. */

import { FS_APPEND_FL } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { setLinks, stampChanged, stampModified } from "./inodes.ts";
import { pathOfPlace } from "./d-path.ts";
import { lacksAttribute, mayWriteDirectory, mayWriteMount, passesSticky } from "./permissions.ts";
import { coversOtherName, entriesOf } from "./path.ts";
import { AN_INODE, type Cost, hasRoom } from "../fs/quota.ts";
import { type Id, need, stampOf, type State } from "../state/state.ts";
import { isDots, type LastComponent, missing, nameFits, peek } from "./walk.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { mountTypeFact, removedFact, typeFact } from "./evidence.ts";
import type { Feature } from "../state/fs-type.ts";
import { followBoundName } from "./mounts.ts";
import { plus } from "../state/maybe.ts";
import { sillySlot } from "../fs/nfs.ts";

/** How many absent names a directory remembers. */
const MAX_ABSENCES = 512;

export function mustExist(ctx: Context, last: LastComponent): Refusal | undefined {
  ctx.subject = peek(ctx, last, "present");
  if (!ctx.subject) return missing(ctx, last);
}

export function mustBeAlive(ctx: Context, dir: ResolvedPath): Refusal | undefined {
  if (dir.inode.links !== 0) return;
  return refuse("ENOENT", "directory.removed", dir, () => [removedFact(ctx, dir)]);
}

export function taken(ctx: Context, place: ResolvedPath): Refusal | undefined {
  ctx.subject = place;
  return refuse("EEXIST", "file.exists", place, () => [typeFact(ctx, place)]);
}

export function mustBeNew(ctx: Context, last: LastComponent): Refusal | undefined {
  if (isDots(last)) return taken(ctx, last.dir);
  const found = peek(ctx, last, "absent");
  return found ? taken(ctx, found) : mustBeAlive(ctx, last.dir) ?? nameFits(ctx, last);
}

export const mustNotBeSelf = ({ dir, name }: LastComponent): Refusal | undefined =>
  name === "." || name === "" ? refuse("EINVAL", "path.dots", dir) : undefined;

/** Only a directory can be made with a trailing slash. */
export const lacksSlash = (_: Context, last: LastComponent): Refusal | undefined =>
  last.slash ? refuse("ENOENT", "path.trailingSlash", last) : undefined;

/** Mirrors filename_create. */
export function mayClaim(ctx: Context, last: LastComponent, directory = false): Refusal | undefined {
  return mustBeNew(ctx, last) ?? (directory ? undefined : lacksSlash(ctx, last)) ?? mayWriteMount(ctx, last.dir);
}

export const mayLoseNames = (ctx: Context, dir: ResolvedPath): Refusal | undefined =>
  lacksAttribute(ctx, dir, FS_APPEND_FL, "directory.attribute");

/** Mirrors may_create. */
export const mayCreateIn = (ctx: Context, dir: ResolvedPath): Refusal | undefined =>
  mustBeAlive(ctx, dir) ?? mayWriteDirectory(ctx, dir);

/** What only the file system can refuse of a new name. */
export function mayStore(ctx: Context, slot: DirEntryRef, cost: Cost = AN_INODE): Refusal | undefined {
  return slot.dir.fsType.forbidden?.test(slot.name)
    ? refuse("EINVAL", "path.character", slot)
    : hasRoom(ctx, slot.dir, cost);
}

export function unsupported(ctx: Context, place: ResolvedPath, feature: string, errno = "EPERM"): Refusal {
  return refuse(
    errno,
    "fs.unsupported",
    place,
    () => [mountTypeFact(ctx, place.mount), fact({ kind: "feature", feature })],
  );
}

/** Refuses what the file system is known to lack. */
export function supports(ctx: Context, place: ResolvedPath, feature: Feature, errno = "EPERM"): Refusal | undefined {
  const lacking = place.fsType.lacks?.includes(feature);
  if (!ctx.assume("feature", undefined, feature, lacking ? false : undefined, true)) {
    return unsupported(ctx, place, feature, errno);
  }
}

export function mustBeEmpty(ctx: Context, dir: ResolvedPath): Refusal | undefined {
  const [first] = entriesOf(ctx.state, dir.inode);
  if (ctx.ask("empty", dir, 0, first ? false : dir.inode.listed, true)) return;
  return refuse(
    ctx.profile.errnos.notEmpty,
    "directory.notEmpty",
    dir,
    () =>
      first
        ? [
          fact({ kind: "entry", path: pathOfPlace(ctx.state, { dir, name: first[0] }), state: "present" }, first[1].at),
        ]
        : [],
  );
}

/** Mirrors is_local_mountpoint: a mount in another namespace is no obstacle. */
export function mustNotBeMountPoint(ctx: Context, place: ResolvedPath): Refusal | undefined {
  const mount = place.inode.covers.map((id) => need(ctx.state.mounts, id))
    .find((cover) => cover.namespace === ctx.task.namespace && !coversOtherName(ctx.state, cover, place));
  if (!ctx.assume("mount", place, 0, mount && true, false)) return;
  return refuse("EBUSY", "mount.point", place, () => mount ? [mountTypeFact(ctx, mount)] : []);
}

export function mustShareMount(ctx: Context, a: ResolvedPath, b: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("mount", b, "between", a.mount === b.mount ? undefined : true, false)) return;
  return refuse(
    "EXDEV",
    "mount.crossing",
    b,
    () => [...new Set([a.mount, b.mount])].map((one) => mountTypeFact(ctx, one)),
  );
}

export function addName(ctx: Context, { dir, name, spelled }: DirEntryRef, inode: Id, maybeLink?: true): void {
  ctx.emit("link.added", dir.inode.id, { inode, at: ctx.meta.seq, maybeLink, spelled }, name);
  stampModified(ctx, dir.inode);
}

export function removeName(ctx: Context, { dir: { inode: dir }, name }: DirEntryRef): void {
  const oldest = absenceToForget(ctx.state, dir.id, name);
  if (oldest !== undefined) ctx.emit("link.forgotten", dir.id, undefined, oldest);
  ctx.emit("link.removed", dir.id, { at: ctx.meta.seq }, name);
  stampModified(ctx, dir);
}

/** The absent name that must go, if any, for a directory to remember that this one is absent. */
export function absenceToForget(state: State, dir: Id, name: string): string | undefined {
  const absences = state.absences.of(dir);
  return absences.size < MAX_ABSENCES || absences.has(name) ? undefined : absences.keys().next().value;
}

/** A directory's link count follows its subdirectories, except where the file system always reports 1. */
export function countSubdirectories(ctx: Context, { inode }: ResolvedPath, step: number | undefined): void {
  if (inode.links === undefined || inode.links === 1 || step === 0) return;
  setLinks(ctx, inode, step === undefined ? undefined : inode.links + step);
}

export function mustNotBeSwap(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (!place.inode.swap) return;
  return refuse("EPERM", "file.swap", place, () => [
    fact({ kind: "swap", path: pathOfPlace(ctx.state, place) }, stampOf(place.inode, "swap")),
  ]);
}

/** Mirrors may_delete, up to the question of the file's type. */
export function mayDelete(ctx: Context, dir: ResolvedPath, file: ResolvedPath): Refusal | undefined {
  return mayWriteDirectory(ctx, dir) ?? mayLoseNames(ctx, dir) ?? passesSticky(ctx, dir, file) ??
    lacksAttribute(ctx, file, ctx.profile.barsUnlink) ?? mustNotBeSwap(ctx, file);
}

/** The file has one name fewer, unless the name may have been a mere link to it, or NFS gives it a stand-in. */
export function dropLink(ctx: Context, dir: ResolvedPath, file: ResolvedPath): void {
  const { inode, unsure } = file, standIn = sillySlot(ctx, dir, file);
  if (standIn) addName(ctx, standIn, inode.id);
  else setLinks(ctx, inode, unsure ? undefined : plus(inode.links, -1));
  followBoundName(ctx, file, "removed");
  stampChanged(ctx, inode);
}
