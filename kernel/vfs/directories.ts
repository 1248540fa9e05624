/** Adding and removing names: the guards that the calls share, and the changes that they make. */

import { FS_APPEND_FL, FS_NOATIME_FL, FS_NODUMP_FL, S_ISGID, S_IXGRP } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type DirEntryRef, type Refusal, refuse } from "../decide/decision.ts";
import { fact, removedFact, typeFact } from "../decide/evidence.ts";
import { imposedFacts } from "../fs/fat.ts";
import type { Feature } from "../fs/types.ts";
import { setLinks, stampModified } from "./inodes.ts";
import { either, hasBits, type Maybe, not, pick } from "../state/maybe.ts";
import { mountTypeFact } from "./mounts.ts";
import { pathOfPlace } from "./d-path.ts";
import { lacksAttribute, maySetGroupId, mayWriteDirectory, mayWriteMount } from "./permissions.ts";
import { coversOtherName, entriesOf, type ResolvedPath } from "./path.ts";
import { AN_INODE, type Cost, hasRoom } from "../fs/quota.ts";
import { type FileType, type Id, type Inode, type InodeFacts, need, type State } from "../state/state.ts";
import { isDots, type LastComponent, missing, nameFits, peek } from "./walk.ts";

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

/** A set-group-ID bit that was never seen is assumed absent, unless the log itself may have set it. */
function handsDownGroup({ mode, stamps, maybeSetGid }: Inode): Maybe {
  if (mode !== undefined) return hasBits(mode, S_ISGID);
  return stamps.mode || maybeSetGid ? undefined : false;
}

/** A new inode as the caller would make it in `dir`. Mirrors inode_init_owner and vfs_prepare_mode. */
export function newborn(ctx: Context, place: ResolvedPath, type: FileType, requested: number): InodeFacts {
  const dir = place.inode;
  const { credentials, fsContext: { umask }, meta: { time } } = ctx;
  const inheritsGroup = handsDownGroup(dir), inheritsAcl = dir.acl === "default" || dir.acl === "both";
  let mode: number | undefined = requested;
  if (type === "directory") mode = pick(inheritsGroup, mode | S_ISGID, mode);
  else if (hasBits(mode, S_ISGID | S_IXGRP)) {
    mode = pick(either(not(inheritsGroup), maySetGroupId(credentials, dir.gid)), mode, mode & ~S_ISGID);
  }
  if (type !== "symlink") mode = mode === undefined || umask === undefined || inheritsAcl ? undefined : mode & ~umask;
  const facts: InodeFacts = {
    fs: dir.fs,
    type,
    mode,
    uid: credentials.uid.fs,
    gid: pick(inheritsGroup, dir.gid, credentials.gid.fs),
    maybeSetGid: (type === "directory" && mode === undefined && inheritsGroup !== false) || undefined,
    links: type === "directory" && dir.links !== 1 ? 2 : 1,
    size: type === "directory" ? undefined : 0,
    target: undefined,
    listed: type === "directory" || undefined,
    acl: inheritsAcl ? (type === "directory" ? "both" : "access") : undefined,
    times: time === undefined ? undefined : { atime: time, mtime: time, ctime: time },
    attributes: (dir.attributes ?? 0) & (FS_NODUMP_FL | FS_NOATIME_FL) || undefined,
    extents: dir.extents && [],
  };
  return place.fsType.ownerless
    ? { ...facts, ...imposedFacts(need(ctx.state.fileSystems, place.mount.fs), type) }
    : facts;
}

/** Makes an inode under a new name. */
export function create(ctx: Context, slot: DirEntryRef, facts: InodeFacts): Id {
  const id = ctx.created = ctx.newId();
  ctx.emit("inode.created", id, facts);
  addName(ctx, slot, id);
  return id;
}
