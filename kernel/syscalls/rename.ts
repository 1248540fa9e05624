/** rename, renameat and renameat2. */

import { RENAME_EXCHANGE, RENAME_NOREPLACE, RENAME_WHITEOUT, W_OK } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import {
  addName,
  countSubdirectories,
  dropLink,
  mayCreateIn,
  mayDelete,
  mayStore,
  mustBeEmpty,
  mustExist,
  mustNotBeMountPoint,
  mustNotBeRemoved,
  mustShareMount,
  refuseExisting,
  removeName,
} from "../vfs/directories.ts";
import { setLinks, updateCtime } from "../vfs/inodes.ts";
import { pick, plus } from "../state/maybe.ts";
import { followBoundName, liesWithin } from "../vfs/mounts.ts";
import { mustNotBeSilly } from "../fs/nfs.ts";
import { mayAccess, mayWriteMount } from "../vfs/permissions.ts";
import { isRealName } from "../vfs/path.ts";
import type { Inode } from "../state/state.ts";
import { isDots, type LastComponent, nameFits, type Path, peek, refuseMissing, walkToParent } from "../vfs/walk.ts";
import { create, newInodeFacts } from "../vfs/create.ts";
import { isDirectory, knownDirectory, mustBeDirectory, mustNotBeDirectory } from "../vfs/file-types.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

interface Move {
  from: LastComponent;
  to: LastComponent;
  source: ResolvedPath;
  target: ResolvedPath | undefined;
  exchange: boolean;
}

export const renameat = (ctx: Context, oldDirfd: number, oldPath: Path, newDirfd: number, newPath: Path): Decision =>
  renameat2(ctx, oldDirfd, oldPath, newDirfd, newPath, 0);

/** Mirrors do_renameat2. */
export function renameat2(
  ctx: Context,
  oldDirfd: number,
  oldPath: Path,
  newDirfd: number,
  newPath: Path,
  flags: number,
): Decision {
  const exchange = (flags & RENAME_EXCHANGE) !== 0, noReplace = (flags & RENAME_NOREPLACE) !== 0;
  if (exchange && flags !== RENAME_EXCHANGE) return invalid();
  const from = onlyFlags(flags, RENAME_NOREPLACE | RENAME_EXCHANGE | RENAME_WHITEOUT) ??
    walkToParent(ctx, oldDirfd, oldPath);
  if (from.refused) return from;
  const to = walkToParent(ctx, newDirfd, newPath);
  if (to.refused) return to;
  const refusal = mustShareMount(ctx, from.dir, to.dir) ?? mustBeName(from, "EBUSY") ??
    mustBeName(to, noReplace ? "EEXIST" : "EBUSY") ?? mayWriteMount(ctx, from.dir) ?? mustExist(ctx, from) ??
    mustNotBeRemoved(ctx, to.dir) ?? nameFits(ctx, to);
  if (refusal) return refusal;

  const target = peek(ctx, to, exchange ? "present" : noReplace ? "absent" : "likelyAbsent");
  if (target && noReplace) return refuseExisting(ctx, target);
  if (!target && exchange) return refuseMissing(ctx, to);
  const move: Move = { from, to, source: from.found!, target, exchange };
  const badShape = staysATree(ctx, move) ?? slashesFit(ctx, move);
  if (badShape) return badShape;
  if (move.source.inode.id === target?.inode.id) return OK;
  return mayMove(ctx, move) ?? (exchange ? swap(ctx, move) : replace(ctx, move, (flags & RENAME_WHITEOUT) !== 0));
}

const mustBeName = (last: LastComponent, errno: string): Refusal | undefined =>
  isDots(last) ? refuse(errno, "path.dots", last.dir) : undefined;

function slashesFit(ctx: Context, { from, to, source, target, exchange }: Move): Refusal | undefined {
  return (exchange && to.slash ? mustBeDirectory(ctx, target!) : undefined) ??
    (from.slash || (to.slash && !exchange) ? mustBeDirectory(ctx, source) : undefined);
}

function contains(ctx: Context, ancestor: Inode, dir: ResolvedPath): boolean {
  let start = dir;
  for (; start.parent?.mount === start.mount && isRealName(start.name); start = start.parent) {
    if (start.inode.id === ancestor.id) return true;
  }
  return liesWithin(ctx.state, start.inode.id, ancestor.id);
}

/** Neither name may be an ancestor of the other's directory. Mirrors lock_rename. */
function staysATree(ctx: Context, { from, to, source, target, exchange }: Move): Refusal | undefined {
  if (from.dir.inode.id === to.dir.inode.id) return;
  if (contains(ctx, source.inode, to.dir)) return refuse("EINVAL", "directory.intoItself", source);
  if (!target || !contains(ctx, target.inode, from.dir)) return;
  return exchange
    ? refuse("EINVAL", "directory.intoItself", target)
    : refuse("ENOTEMPTY", "directory.notEmpty", target);
}

/** Mirrors vfs_rename. */
function mayMove(ctx: Context, move: Move): Refusal | undefined {
  const { from, to, source, target, exchange } = move;
  const replacesDirectory = () =>
    target && !exchange && isDirectory(ctx, source, { guess: target.inode.type === "directory" });
  const mustBeSameKind = (old: ResolvedPath) =>
    replacesDirectory() ? mustBeDirectory(ctx, old, "file.notDirectory") : mustNotBeDirectory(ctx, old);
  return mayDelete(ctx, from.dir, source) ?? (target ? mayDelete(ctx, to.dir, target) : mayCreateIn(ctx, to.dir)) ??
    (target && !exchange ? mustBeSameKind(target) : undefined) ??
    mayReparent(ctx, move, source) ?? (exchange ? mayReparent(ctx, move, target!) : undefined) ??
    mustNotBeSilly(ctx, source) ?? (target && mustNotBeSilly(ctx, target)) ??
    (target ? undefined : mayStore(ctx, to, {})) ??
    mustNotBeMountPoint(ctx, source) ?? (target && mustNotBeMountPoint(ctx, target)) ??
    (replacesDirectory() ? mustBeEmpty(ctx, target!) : undefined);
}

/** A directory that changes parents has its `..` rewritten. */
function mayReparent(ctx: Context, { from, to }: Move, moved: ResolvedPath): Refusal | undefined {
  if (from.dir.inode.id === to.dir.inode.id) return;
  const directory = ctx.askEither("directory", moved, 0, knownDirectory(moved), false);
  return directory ? mayAccess(ctx, moved, W_OK) : undefined;
}

const subdirectories = (resolved: ResolvedPath, sign: number): number | undefined =>
  pick(knownDirectory(resolved), sign, 0);

function recount(ctx: Context, { from, to }: Move, fromStep: number | undefined, toStep: number | undefined): void {
  if (from.dir.inode.id === to.dir.inode.id) return countSubdirectories(ctx, from.dir, plus(fromStep, toStep));
  countSubdirectories(ctx, from.dir, fromStep);
  countSubdirectories(ctx, to.dir, toStep);
}

function moveName(ctx: Context, last: LastComponent, file: ResolvedPath): void {
  const { inode, unsure } = file;
  addName(ctx, last, inode.id, unsure || undefined);
  followBoundName(ctx, file, { dir: last.dir.inode.id, name: last.name });
  updateCtime(ctx, inode);
}

function replace(ctx: Context, move: Move, whiteout: boolean): Decision {
  const { from, to, source, target } = move;
  const refusal = whiteout ? mayStore(ctx, from) : undefined;
  if (refusal) return refusal;
  removeName(ctx, from);
  if (whiteout) create(ctx, from, newInodeFacts(ctx, from.dir, "char", 0));
  moveName(ctx, to, source);
  if (target?.inode.type === "directory") setLinks(ctx, target.inode, 0);
  else if (target) dropLink(ctx, to.dir, target);
  // In a directory that is not fully known, an unseen empty directory may have been replaced.
  const gained = pick(knownDirectory(source), to.dir.inode.listed ? 1 : undefined, 0);
  recount(ctx, move, subdirectories(source, -1), target ? 0 : gained);
  return OK;
}

function swap(ctx: Context, move: Move): Decision {
  const { from, to, source } = move, target = move.target!;
  moveName(ctx, to, source);
  moveName(ctx, from, target);
  const gained = plus(subdirectories(source, 1), subdirectories(target, -1));
  if (from.dir.inode.id !== to.dir.inode.id) recount(ctx, move, gained && -gained, gained);
  return OK;
}
