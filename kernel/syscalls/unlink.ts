/** unlink, unlinkat and rmdir. */

import { AT_FDCWD, AT_REMOVEDIR } from "../constants.ts";
import type { Context } from "../context.ts";
import { type Decision, inOrder, type Objection, OK, onlyFlags, refuse } from "../decision.ts";
import {
  countSubdirectories,
  mayLoseNames,
  mustBeEmpty,
  mustExist,
  mustNotBeMountPoint,
  removeName,
} from "../directories.ts";
import { typeFact } from "../facts.ts";
import { setLinks, stampChanged } from "../inodes.ts";
import { isDirectory } from "../lookup.ts";
import { plus } from "../maybe.ts";
import { mayAlter, mayWriteDirectory, mayWriteMount, passesSticky } from "../permissions.ts";
import type { Place } from "../places.ts";
import { isDots, type Last, type Path, walkToParent } from "../walk.ts";

export const unlink = (ctx: Context, path: Path): Decision => unlinkat(ctx, AT_FDCWD, path, 0);

export const rmdir = (ctx: Context, path: Path): Decision => unlinkat(ctx, AT_FDCWD, path, AT_REMOVEDIR);

/** Removes a name. Mirrors do_unlinkat. */
export function unlinkat(ctx: Context, dirfd: number, path: Path, flags: number): Decision {
  const last = onlyFlags(flags, AT_REMOVEDIR) ?? walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  if (flags & AT_REMOVEDIR) return removeDirectory(ctx, last);
  return inOrder(ctx.profile.unlinkOrder, UNLINK_CHECKS, ctx, last) ?? removeFile(ctx, last);
}

/** Every order has `exists` before the checks that need it. */
const victim = (last: Last): Place => last.found!;

export type UnlinkCheck =
  | "dots"
  | "readOnly"
  | "exists"
  | "trailingSlash"
  | "parentWritable"
  | "parentAppendOnly"
  | "sticky"
  | "attributes"
  | "directory"
  | "mountPoint";

const UNLINK_CHECKS: Record<UnlinkCheck, (ctx: Context, last: Last) => Objection> = {
  dots: (_, last) => isDots(last) ? refuse("EISDIR", "file.isDirectory", last.dir) : undefined,
  readOnly: (ctx, last) => mayWriteMount(ctx, last.dir),
  exists: (ctx, last) => mustExist(ctx, last),
  trailingSlash: (ctx, last) =>
    last.slash ? mustBeFile(ctx, victim(last)) ?? refuse("ENOTDIR", "path.notDirectory", victim(last)) : undefined,
  parentWritable: (ctx, last) => mayWriteDirectory(ctx, last.dir),
  parentAppendOnly: (ctx, last) => mayLoseNames(ctx, last.dir),
  sticky: (ctx, last) => passesSticky(ctx, last.dir, victim(last)),
  attributes: (ctx, last) => mayAlter(ctx, victim(last)),
  directory: (ctx, last) => mustBeFile(ctx, victim(last)),
  mountPoint: (ctx, last) => mustNotBeMountPoint(ctx, victim(last)),
};

export function mustBeFile(ctx: Context, place: Place): Objection {
  if (isDirectory(ctx, place, false)) return refuse("EISDIR", "file.isDirectory", place, () => [typeFact(ctx, place)]);
}

export function mustBeRealDirectory(ctx: Context, place: Place): Objection {
  if (!isDirectory(ctx, place, true)) {
    return refuse("ENOTDIR", "file.notDirectory", place, () => [typeFact(ctx, place)]);
  }
}

/** Mirrors may_delete, up to the question of the file's type. */
export function mayDelete(ctx: Context, dir: Place, file: Place): Objection {
  return mayWriteDirectory(ctx, dir) ?? mayLoseNames(ctx, dir) ?? passesSticky(ctx, dir, file) ?? mayAlter(ctx, file);
}

/** The file has one name fewer, unless the name may have been a mere link to it. */
export function dropLink(ctx: Context, { inode, unsure }: Place): void {
  setLinks(ctx, inode, unsure ? undefined : plus(inode.links, -1));
  stampChanged(ctx, inode);
}

function removeFile(ctx: Context, last: Last): Decision {
  removeName(ctx, last);
  dropLink(ctx, victim(last));
  return OK;
}

const DOT_ERRNOS: Readonly<Record<string, string>> = { ".": "EINVAL", "..": "ENOTEMPTY", "": "EBUSY" };

/** Mirrors do_rmdir. */
function removeDirectory(ctx: Context, last: Last): Decision {
  if (isDots(last)) return refuse(DOT_ERRNOS[last.name], "path.dots", last.dir);
  const objection = mayWriteMount(ctx, last.dir) ?? mustExist(ctx, last) ?? mayDelete(ctx, last.dir, victim(last)) ??
    mustBeRealDirectory(ctx, victim(last)) ?? mustNotBeMountPoint(ctx, victim(last)) ?? mustBeEmpty(ctx, victim(last));
  if (objection) return objection;
  removeName(ctx, last);
  setLinks(ctx, victim(last).inode, 0);
  countSubdirectories(ctx, last.dir, -1);
  return OK;
}
