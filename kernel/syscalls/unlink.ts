/** unlink, unlinkat and rmdir. */

import { AT_FDCWD, AT_REMOVEDIR } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { hasCapability } from "../task/credentials.ts";
import { type Decision, inOrder, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import {
  addName,
  countSubdirectories,
  mayLoseNames,
  mustBeEmpty,
  mustExist,
  mustNotBeMountPoint,
  mustNotBeSelf,
  removeName,
  supports,
} from "../vfs/directories.ts";
import { fact, typeFact } from "../decide/evidence.ts";
import { setLinks, stampChanged } from "../vfs/inodes.ts";
import { isDirectory } from "../vfs/lookup.ts";
import { plus } from "../state/maybe.ts";
import { followBoundName } from "../vfs/mounts.ts";
import { mustNotBeSilly, sillySlot } from "../fs/nfs.ts";
import { pathOfPlace } from "../vfs/d-path.ts";
import { isSpecial, lacksAttribute, mayWriteDirectory, mayWriteMount, passesSticky } from "../vfs/permissions.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import { stampOf } from "../state/state.ts";
import { enter, isDots, type LastComponent, type Path, walkToParent } from "../vfs/walk.ts";

export const unlink = (ctx: Context, path: Path): Decision => unlinkat(ctx, AT_FDCWD, path, 0);

export const rmdir = (ctx: Context, path: Path): Decision => unlinkat(ctx, AT_FDCWD, path, AT_REMOVEDIR);

/** Removes a name. Mirrors do_unlinkat. */
export function unlinkat(ctx: Context, dirfd: number, path: Path, flags: number): Decision {
  const { ignoresUnlinkFlags, unlinkOrder } = ctx.profile;
  const last = onlyFlags(flags, ignoresUnlinkFlags ? flags : AT_REMOVEDIR) ?? walkToParent(ctx, dirfd, path);
  if (last.refused) return last;
  if (flags & AT_REMOVEDIR) return removeDirectory(ctx, last);
  return inOrder(unlinkOrder, UNLINK_CHECKS, ctx, last) ?? remove(ctx, last);
}

/** Every order has `exists` before the checks that need it. */
const victim = (last: LastComponent): ResolvedPath => last.found!;

export type UnlinkCheck =
  | "dots"
  | "notSelf"
  | "slashLeadsToDirectory"
  | "namesDirectory"
  | "readOnly"
  | "exists"
  | "trailingSlash"
  | "parentWritable"
  | "parentAppendOnly"
  | "sticky"
  | "attributes"
  | "swapFile"
  | "directory"
  | "sillyName"
  | "supported"
  | "mountPoint";

const UNLINK_CHECKS: Record<UnlinkCheck, (ctx: Context, last: LastComponent) => Refusal | undefined> = {
  dots: (_, last) => isDots(last) ? refuse("EISDIR", "file.isDirectory", last.dir) : undefined,
  notSelf: (_, last) => mustNotBeSelf(last),
  slashLeadsToDirectory: (ctx, last) => last.slash ? enter(ctx, last) : undefined,
  namesDirectory: (_, last) =>
    last.slash || last.name === "" ? refuse("EPERM", "file.isDirectory", last.found ?? last.dir) : undefined,
  readOnly: (ctx, last) => mayWriteMount(ctx, last.dir),
  exists: (ctx, last) => mustExist(ctx, last),
  trailingSlash: (ctx, last) =>
    last.slash ? mustBeFile(ctx, victim(last)) ?? refuse("ENOTDIR", "path.notDirectory", victim(last)) : undefined,
  parentWritable: (ctx, last) => mayWriteDirectory(ctx, last.dir),
  parentAppendOnly: (ctx, last) => mayLoseNames(ctx, last.dir),
  sticky: (ctx, last) => passesSticky(ctx, last.dir, victim(last)),
  attributes: (ctx, last) => lacksAttribute(ctx, victim(last), ctx.profile.barsUnlink),
  swapFile: (ctx, last) => mustNotBeSwap(ctx, victim(last)),
  directory: (ctx, last) =>
    mayUnlinkDirectory(ctx, last) ? undefined : mustBeFile(ctx, victim(last), ctx.profile.errnos.unlinkDirectory),
  sillyName: (ctx, last) => mustNotBeSilly(ctx, victim(last)),
  supported: (ctx, last) => supports(ctx, last.dir, "unlink"),
  mountPoint: (ctx, last) =>
    victim(last).mount === last.dir.mount
      ? mustNotBeMountPoint(ctx, victim(last))
      : refuse("EBUSY", "mount.point", victim(last)),
};

/** CAP_SYS_ADMIN stands for Solaris's PRIV_SYS_LINKDIR. */
const mayUnlinkDirectory = ({ profile, credentials }: Context, last: LastComponent): boolean | undefined =>
  profile.unlinksDirectories && last.dir.fsType.unlinksDirectories && !isDots(last) &&
  hasCapability(credentials, "CAP_SYS_ADMIN");

function mustNotBeSwap(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (!place.inode.swap) return;
  return refuse("EPERM", "file.swap", place, () => [
    fact({ kind: "swap", path: pathOfPlace(ctx.state, place) }, stampOf(place.inode, "swap")),
  ]);
}

export function mustBeFile(ctx: Context, place: ResolvedPath, errno = "EISDIR"): Refusal | undefined {
  if (isDirectory(ctx, place, false)) return refuse(errno, "file.isDirectory", place, () => [typeFact(ctx, place)]);
}

export function mustBeRealDirectory(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (!isDirectory(ctx, place, true)) {
    return refuse("ENOTDIR", "file.notDirectory", place, () => [typeFact(ctx, place)]);
  }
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

function remove(ctx: Context, last: LastComponent): Decision {
  const { inode } = victim(last);
  if (inode.type === "directory" && mayUnlinkDirectory(ctx, last)) return dropDirectory(ctx, last);
  removeName(ctx, last);
  dropLink(ctx, last.dir, victim(last));
  if (inode.type === "symlink") ctx.clause("link.itself");
  if (isSpecial(inode)) ctx.clause("unlink.special");
  if (inode.links === 1) ctx.clause(inode.opens > 0 ? "unlink.stillOpen" : "unlink.freed");
  return OK;
}

const DOT_ERRNOS: Readonly<Record<string, string>> = { ".": "EINVAL", "": "EBUSY" };

/** Mirrors do_rmdir. */
function removeDirectory(ctx: Context, last: LastComponent): Decision {
  ctx.clause("unlink.directory");
  if (isDots(last)) return refuse(DOT_ERRNOS[last.name] ?? ctx.profile.errnos.notEmpty, "path.dots", last.dir);
  const refusal = mayWriteMount(ctx, last.dir) ?? mustExist(ctx, last) ?? mayDelete(ctx, last.dir, victim(last)) ??
    mustBeRealDirectory(ctx, victim(last)) ?? mustNotBeMountPoint(ctx, victim(last)) ?? mustBeEmpty(ctx, victim(last));
  return refusal ?? dropDirectory(ctx, last);
}

function dropDirectory(ctx: Context, last: LastComponent): Decision {
  removeName(ctx, last);
  setLinks(ctx, victim(last).inode, 0);
  countSubdirectories(ctx, last.dir, -1);
  return OK;
}
