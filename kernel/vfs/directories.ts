/** Adding and removing names: the guards that the calls share, and the changes that they make. */

import { FS_APPEND_FL } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { setLinks, updateCtime, updateMtime } from "./inodes.ts";
import { mustNotBeSwap } from "./holders.ts";
import { walkedPath } from "./d-path.ts";
import { lacksAttribute, mayWriteDirectory, mayWriteMount, passesSticky } from "./permissions.ts";
import { coversOtherName, entriesOf } from "./path.ts";
import { AN_INODE, type Cost, hasRoom } from "../fs/quota.ts";
import { type Id, need, type State } from "../state/state.ts";
import { isDots, type LastComponent, nameFits, peek, refuseMissing } from "./walk.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { mountTypeFact, removedFact } from "./evidence.ts";
import type { Feature } from "../state/fs-type.ts";
import { followBoundName } from "./mounts.ts";
import { plus } from "../state/maybe.ts";
import { sillyRename } from "../fs/nfs.ts";
import { refuseByType } from "./file-types.ts";

/** How many absent names a directory remembers. */
const MAX_ABSENCES = 512;

export function mustExist(ctx: Context, last: LastComponent): Refusal | undefined {
  ctx.subject = peek(ctx, last, "present");
  if (!ctx.subject) return refuseMissing(ctx, last);
}

export function mustNotBeRemoved(ctx: Context, dir: ResolvedPath): Refusal | undefined {
  if (dir.inode.links !== 0) return;
  return refuse("ENOENT", "directory.removed", dir, () => [removedFact(ctx, dir)]);
}

export function refuseExisting(ctx: Context, resolved: ResolvedPath): Refusal {
  ctx.subject = resolved;
  return refuseByType(ctx, resolved, "EEXIST", "file.exists");
}

export function mustBeNew(ctx: Context, last: LastComponent): Refusal | undefined {
  if (isDots(last)) return refuseExisting(ctx, last.dir);
  const found = peek(ctx, last, "absent");
  return found ? refuseExisting(ctx, found) : mustNotBeRemoved(ctx, last.dir) ?? nameFits(ctx, last);
}

export const mustNotBeSelf = ({ dir, name }: LastComponent): Refusal | undefined =>
  name === "." || name === "" ? refuse("EINVAL", "path.dots", dir) : undefined;

/** Only a directory can be made with a trailing slash. */
export const lacksSlash = (last: LastComponent): Refusal | undefined =>
  last.slash ? refuse("ENOENT", "path.trailingSlash", last) : undefined;

/** Mirrors filename_create. */
export function mayCreateName(ctx: Context, last: LastComponent, { directory = false } = {}): Refusal | undefined {
  return mustBeNew(ctx, last) ?? (directory ? undefined : lacksSlash(last)) ?? mayWriteMount(ctx, last.dir);
}

export const mayRemoveFrom = (ctx: Context, dir: ResolvedPath): Refusal | undefined =>
  lacksAttribute(ctx, dir, FS_APPEND_FL, "directory.attribute");

/** Mirrors may_create. */
export const mayCreateIn = (ctx: Context, dir: ResolvedPath): Refusal | undefined =>
  mustNotBeRemoved(ctx, dir) ?? mayWriteDirectory(ctx, dir);

/** What only the file system can refuse of a new name. */
export function mayStore(ctx: Context, entry: DirEntryRef, cost: Cost = AN_INODE): Refusal | undefined {
  return entry.dir.fsType.forbidden?.test(entry.name)
    ? refuse("EINVAL", "path.character", entry)
    : hasRoom(ctx, entry.dir, cost);
}

export function unsupported(ctx: Context, resolved: ResolvedPath, feature: string, errno = "EPERM"): Refusal {
  const facts = () => [mountTypeFact(ctx, resolved.mount), fact({ kind: "feature", feature })];
  return refuse(errno, "fs.unsupported", resolved, facts);
}

/** Refuses what the file system is known to lack. */
export function supports(ctx: Context, resolved: ResolvedPath, feature: Feature, errno = "EPERM"): Refusal | undefined {
  const lacking = resolved.fsType.lacks?.includes(feature);
  if (!ctx.assume("feature", undefined, feature, lacking ? false : undefined, true)) {
    return unsupported(ctx, resolved, feature, errno);
  }
}

export function mustBeEmpty(ctx: Context, dir: ResolvedPath): Refusal | undefined {
  const [first] = entriesOf(ctx.state, dir.inode);
  if (ctx.ask("empty", dir, 0, first ? false : dir.inode.listed, true)) return;
  return refuse(ctx.profile.errnos.notEmpty, "directory.notEmpty", dir, () => {
    if (!first) return [];
    const [name, { at }] = first;
    return [fact({ kind: "entry", path: walkedPath(ctx.state, { dir, name }), state: "present" }, at)];
  });
}

/** Mirrors is_local_mountpoint: a mount in another namespace is no obstacle. */
export function mustNotBeMountPoint(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const mount = resolved.inode.covers.map((id) => need(ctx.state.mounts, id))
    .find((cover) => cover.namespace === ctx.task.namespace && !coversOtherName(ctx.state, cover, resolved));
  if (!ctx.assume("mount", resolved, 0, mount && true, false)) return;
  return refuse("EBUSY", "mount.point", resolved, () => mount ? [mountTypeFact(ctx, mount)] : []);
}

export function mustShareMount(ctx: Context, a: ResolvedPath, b: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("mount", b, "between", a.mount === b.mount ? undefined : true, false)) return;
  const facts = () => [...new Set([a.mount, b.mount])].map((mount) => mountTypeFact(ctx, mount));
  return refuse("EXDEV", "mount.crossing", b, facts);
}

export function addName(ctx: Context, { dir, name, spelled }: DirEntryRef, inode: Id, maybeLink?: true): void {
  ctx.emit("link.added", dir.inode.id, { inode, at: ctx.meta.seq, maybeLink, spelled }, name);
  updateMtime(ctx, dir.inode);
}

export function removeName(ctx: Context, { dir: { inode: dir }, name }: DirEntryRef): void {
  const oldest = absenceToForget(ctx.state, dir.id, name);
  if (oldest !== undefined) ctx.emit("link.forgotten", dir.id, undefined, oldest);
  ctx.emit("link.removed", dir.id, { at: ctx.meta.seq }, name);
  updateMtime(ctx, dir);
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

/** Mirrors may_delete, up to the question of the file's type. */
export function mayDelete(ctx: Context, dir: ResolvedPath, file: ResolvedPath): Refusal | undefined {
  return mayWriteDirectory(ctx, dir) ?? mayRemoveFrom(ctx, dir) ?? passesSticky(ctx, dir, file) ??
    lacksAttribute(ctx, file, ctx.profile.barsUnlink) ?? mustNotBeSwap(ctx, file, "EPERM");
}

/** The file has one name fewer, unless the name may have been a mere link to it, or NFS renames it to .nfsXXXX. */
export function dropLink(ctx: Context, dir: ResolvedPath, file: ResolvedPath): void {
  const { inode, unsure } = file, sillyName = sillyRename(ctx, dir, file);
  if (sillyName) addName(ctx, sillyName, inode.id);
  else setLinks(ctx, inode, unsure ? undefined : plus(inode.links, -1));
  followBoundName(ctx, file, "removed");
  updateCtime(ctx, inode);
}
