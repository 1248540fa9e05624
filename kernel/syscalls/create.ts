/** mkdir, mknod and link: the other calls that add a name. */

import {
  AT_EMPTY_PATH,
  AT_FDCWD,
  AT_SYMLINK_FOLLOW,
  AT_SYMLINK_NOFOLLOW,
  FS_IMMUTABLE_FL,
  R_OK,
  S_IFMT,
  S_ISGID,
  S_ISUID,
  S_IXGRP,
  typeOfMode,
  W_OK,
} from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, onlyFlags, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { opened } from "../vfs/descriptors.ts";
import {
  addName,
  countSubdirectories,
  create,
  mayClaim,
  mayStore,
  mustShareMount,
  newborn,
  supports,
} from "../vfs/directories.ts";
import { accessFacts, settingFact, typeFact } from "../decide/evidence.ts";
import { setLinks, stampChanged } from "../vfs/inodes.ts";
import { isDirectory } from "../vfs/lookup.ts";
import { both, either, hasBits, not, plus, same } from "../state/maybe.ts";
import { mayAlter, mayWriteDirectory, needsCapability, ownsOrMayAct, permits } from "../vfs/permissions.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import { isSet } from "../state/sysctl.ts";
import { type Path, readPath, walk, walkToParent } from "../vfs/walk.ts";

export const mkdir = (ctx: Context, path: Path, mode: number): Decision => mkdirat(ctx, AT_FDCWD, path, mode);

export function mkdirat(ctx: Context, dirfd: number, path: Path, mode: number): Decision {
  const last = walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  const refusal = mayClaim(ctx, last, true) ?? mayWriteDirectory(ctx, last.dir) ?? mayStore(ctx, last);
  if (refusal) return refusal;
  create(ctx, last, newborn(ctx, last.dir, "directory", mode & 0o1777));
  countSubdirectories(ctx, last.dir, 1);
  return OK;
}

export const mknod = (ctx: Context, path: Path, mode: number, device?: number): Decision =>
  mknodat(ctx, AT_FDCWD, path, mode, device);

/** Anyone may make a whiteout: the character device 0. */
export function mknodat(ctx: Context, dirfd: number, path: Path, mode: number, device?: number): Decision {
  const type = mode & S_IFMT ? typeOfMode(mode) : "file";
  if (type === "directory") return refuse("EPERM", "file.isDirectory");
  if (type === undefined || type === "symlink") return invalid();
  const last = walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  const refusal = mayClaim(ctx, last) ?? mayWriteDirectory(ctx, last.dir) ??
    ((type === "char" && device !== 0) || type === "block" ? needsCapability(ctx, "CAP_MKNOD") : undefined) ??
    (type === "file" ? undefined : supports(ctx, last.dir, "special files")) ?? mayStore(ctx, last);
  if (refusal) return refusal;
  create(ctx, last, newborn(ctx, last.dir, type, mode & 0o7777));
  return OK;
}

/** Binding a Unix socket to a path makes a file. Mirrors unix_bind_bsd. */
export function bind(ctx: Context, _fd: number, path: string | undefined): Decision {
  if (!path) return OUTSIDE;
  const decision = mknod(ctx, path, 0o140777);
  return decision.refused && decision.errno === "EEXIST" ? { ...decision, errno: "EADDRINUSE" } : decision;
}

export const link = (ctx: Context, oldPath: Path, newPath: Path): Decision =>
  linkat(ctx, AT_FDCWD, oldPath, AT_FDCWD, newPath, 0);

/** Mirrors do_linkat and vfs_link. */
export function linkat(
  ctx: Context,
  oldDirfd: number,
  oldPath: Path,
  newDirfd: number,
  newPath: Path,
  flags: number,
): Decision {
  const lookup = (flags & AT_EMPTY_PATH) | (flags & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW);
  const source = onlyFlags(flags, AT_SYMLINK_FOLLOW | AT_EMPTY_PATH) ??
    (flags & AT_EMPTY_PATH ? mayLinkFrom(ctx, oldDirfd, oldPath) : undefined) ?? walk(ctx, oldDirfd, oldPath, lookup);
  if (source.refused) return source;
  const last = walkToParent(ctx, newDirfd, newPath);
  if (last.refused) return last;
  const refusal = mayClaim(ctx, last) ?? mustShareMount(ctx, source, last.dir) ?? mayLinkTo(ctx, source) ??
    mayWriteDirectory(ctx, last.dir) ?? mayAlter(ctx, source) ?? supports(ctx, last.dir, "hard links") ??
    mustBeLinkable(ctx, source) ?? mayStore(ctx, last, { links: source.inode.links === 0 ? 0 : 1 });
  if (refusal) return refusal;
  const { inode, unsure } = source;
  addName(ctx, last, inode.id, unsure || undefined);
  setLinks(ctx, inode, unsure ? undefined : plus(inode.links, 1));
  if (inode.orphanOf) ctx.emit("inode.orphaned", inode.id, undefined);
  stampChanged(ctx, inode);
  return OK;
}

/** The descriptor must date from the caller's present credentials. Mirrors LOOKUP_LINKAT_EMPTY in path_init. */
function mayLinkFrom(ctx: Context, dirfd: number, path: Path): Refusal | undefined {
  if (dirfd === AT_FDCWD || (path !== "" && (readPath(ctx, path) || String(path)[0] === "/"))) return;
  const handle = opened(ctx, dirfd), processBorn = ctx.state.tasks.get(ctx.task.tgid)?.born ?? 0;
  if (handle.refused || handle.file.born >= Math.max(ctx.credentials.renewed ?? 0, processBorn)) return;
  const refusal = needsCapability(ctx, "CAP_DAC_READ_SEARCH");
  return refusal && { ...refusal, errno: "ENOENT" };
}

/** The name that Linux shows for a file made with O_TMPFILE. Only such a file may go from no links to one. */
export const temporaryName = (inode: number): string => `#${inode}`;

function mustBeLinkable(ctx: Context, source: ResolvedPath): Refusal | undefined {
  const { id, links, orphanOf } = source.inode;
  if (isDirectory(ctx, source, false)) {
    return refuse("EPERM", "file.isDirectory", source, () => [typeFact(ctx, source)]);
  }
  if (links === 0 && orphanOf?.name !== temporaryName(id)) return refuse("ENOENT", "file.removed", source);
}

/** Mirrors may_linkat and safe_hardlink_source. */
function mayLinkTo(ctx: Context, source: ResolvedPath): Refusal | undefined {
  const { inode } = source, setId = either(hasBits(inode.mode, S_ISUID), hasBits(inode.mode, S_ISGID | S_IXGRP));
  const writable = !((inode.attributes ?? 0) & FS_IMMUTABLE_FL) && permits(ctx.credentials, inode, R_OK | W_OK);
  const harmless = both(both(same(inode.type, "file"), not(setId)), writable);
  const safe = ctx.ask("mayLink", source, 0, either(ownsOrMayAct(ctx.credentials, inode), harmless), true);
  if (safe || !isSet(ctx, "fs.protected_hardlinks")) return;
  return refuse("EPERM", "file.protectedHardlink", source, () => [
    ...accessFacts(ctx, source),
    settingFact(ctx, "fs.protected_hardlinks"),
  ]);
}
