/** unlink, unlinkat and rmdir. */

import { AT_FDCWD, AT_REMOVEDIR } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, inOrder, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import {
  countSubdirectories,
  dropLink,
  mayDelete,
  mayRemoveFrom,
  mustBeEmpty,
  mustExist,
  mustNotBeMountPoint,
  mustNotBeSelf,
  removeName,
  supports,
} from "../vfs/directories.ts";
import { mustNotBeSwap } from "../vfs/holders.ts";
import { setLinks } from "../vfs/inodes.ts";
import { mustNotBeSilly } from "../fs/nfs.ts";
import { isSpecial, lacksAttribute, mayWriteDirectory, mayWriteMount, passesSticky } from "../vfs/permissions.ts";
import { enter, isDots, type LastComponent, type Path, walkToParent } from "../vfs/walk.ts";
import { hasCapability } from "../state/credentials.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mustBeDirectory, mustNotBeDirectory } from "../vfs/file-types.ts";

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

const UNLINK_CHECKS: Record<string, (ctx: Context, last: LastComponent) => Refusal | undefined> = {
  dots: (_, last) => isDots(last) ? refuse("EISDIR", "file.isDirectory", last.dir) : undefined,
  notSelf: (_, last) => mustNotBeSelf(last),
  slashLeadsToDirectory: (ctx, last) => last.slash ? enter(ctx, last) : undefined,
  namesDirectory: (_, last) =>
    last.slash || last.name === "" ? refuse("EPERM", "file.isDirectory", last.found ?? last.dir) : undefined,
  readOnly: (ctx, last) => mayWriteMount(ctx, last.dir),
  exists: (ctx, last) => mustExist(ctx, last),
  trailingSlash: (ctx, last) =>
    last.slash
      ? mustNotBeDirectory(ctx, victim(last)) ?? refuse("ENOTDIR", "path.notDirectory", victim(last))
      : undefined,
  parentWritable: (ctx, last) => mayWriteDirectory(ctx, last.dir),
  parentAppendOnly: (ctx, last) => mayRemoveFrom(ctx, last.dir),
  sticky: (ctx, last) => passesSticky(ctx, last.dir, victim(last)),
  attributes: (ctx, last) => lacksAttribute(ctx, victim(last), ctx.profile.barsUnlink),
  swapFile: (ctx, last) => mustNotBeSwap(ctx, victim(last), "EPERM"),
  directory: (ctx, last) =>
    mayUnlinkDirectory(ctx, last)
      ? undefined
      : mustNotBeDirectory(ctx, victim(last), ctx.profile.errnos.unlinkDirectory),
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
    mustBeDirectory(ctx, victim(last), "file.notDirectory") ?? mustNotBeMountPoint(ctx, victim(last)) ??
    mustBeEmpty(ctx, victim(last));
  return refusal ?? dropDirectory(ctx, last);
}

function dropDirectory(ctx: Context, last: LastComponent): Decision {
  removeName(ctx, last);
  setLinks(ctx, victim(last).inode, 0);
  countSubdirectories(ctx, last.dir, -1);
  return OK;
}
