/** symlink, symlinkat, readlink and readlinkat. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW } from "../constants.ts";
import type { Context } from "../context.ts";
import { type Decision, done, inOrder, invalid, type Objection, OK, refuse } from "../decision.ts";
import { create, hasRoom, lacksSlash, mustBeNew, newborn, supports } from "../directories.ts";
import { typeFact } from "../facts.ts";
import { isLink } from "../lookup.ts";
import { byteLength, nameFromBytes, nameToBytes } from "../names.ts";
import { mayWriteDirectory, mayWriteMount } from "../permissions.ts";
import { type Last, type Path, readPath, walk, walkToParent } from "../walk.ts";

export const symlink = (ctx: Context, target: Path, linkpath: Path): Decision =>
  symlinkat(ctx, target, AT_FDCWD, linkpath);

/** The target is only a string: nothing looks it up. Mirrors do_symlinkat. */
export function symlinkat(ctx: Context, target: Path, dirfd: number, linkpath: Path): Decision {
  const last = readPath(ctx, target) ?? walkToParent(ctx, dirfd, linkpath);
  if (last.refused) return last;
  return inOrder(ctx.profile.symlinkOrder, SYMLINK_CHECKS, ctx, last) ?? hasRoom(ctx, last.dir) ??
    makeLink(ctx, last, target as string);
}

export type SymlinkCheck = "isNew" | "trailingSlash" | "readOnly" | "parentWritable" | "supported";

const SYMLINK_CHECKS: Record<SymlinkCheck, (ctx: Context, last: Last) => Objection> = {
  isNew: (ctx, last) => mustBeNew(ctx, last),
  trailingSlash: (ctx, last) => lacksSlash(ctx, last),
  readOnly: (ctx, { dir }) => mayWriteMount(ctx, dir),
  parentWritable: (ctx, { dir }) => mayWriteDirectory(ctx, dir),
  supported: (ctx, { dir }) => supports(ctx, dir, "symbolic links", dir.fsType.noSymlinks),
};

function makeLink(ctx: Context, last: Last, target: string): Decision {
  const link = newborn(ctx, last.dir, "symlink", 0o777);
  link.target = target;
  link.size = byteLength(target);
  create(ctx, last, link);
  return OK;
}

export const readlink = (ctx: Context, path: Path, size = 4096): Decision => readlinkat(ctx, AT_FDCWD, path, size);

export function readlinkat(ctx: Context, dirfd: number, path: Path, size = 4096): Decision {
  const place = size <= 0 ? invalid() : walk(ctx, dirfd, path, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH);
  if (place.refused) return place;
  if (!isLink(ctx, place, true)) {
    return refuse(path === "" ? "ENOENT" : "EINVAL", "file.notLink", place, () => [typeFact(ctx, place)]);
  }
  const { target } = place.inode;
  if (target === undefined) return done(undefined);
  const bytes = nameToBytes(target).subarray(0, size);
  ctx.output = { text: nameFromBytes(bytes) };
  return done(bytes.length);
}
