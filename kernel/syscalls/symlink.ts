/** symlink, symlinkat, readlink and readlinkat. */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_WRONLY } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, inOrder, invalid, OK, type Refusal, refuse } from "../decide/decision.ts";
import { fdgetRaw } from "../vfs/descriptors.ts";
import { lacksSlash, mayStore, mustBeNew, mustNotBeSelf, supports } from "../vfs/directories.ts";
import { hasBits } from "../state/maybe.ts";
import { byteLength, cutTo, longerThan } from "../abi/filename.ts";
import { mayWriteDirectory, mayWriteMount } from "../vfs/permissions.ts";
import { enter, type LastComponent, nameFits, type Path, peek, walk, walkToParent } from "../vfs/walk.ts";
import { create, newInodeFacts } from "../vfs/create.ts";
import { isLink, refuseByType } from "../vfs/file-types.ts";

export const symlink = (ctx: Context, target: Path, linkpath: Path): Decision =>
  symlinkat(ctx, target, AT_FDCWD, linkpath);

/** The target is only a string: nothing looks it up. Mirrors do_symlinkat. */
export function symlinkat(ctx: Context, target: Path, dirfd: number, linkpath: Path): Decision {
  const request = { target, dirfd, linkpath, last: undefined as unknown } as Request;
  return inOrder(ctx.profile.symlinkOrder, SYMLINK_CHECKS, ctx, request) ?? makeLink(ctx, request);
}

/** Every order has `target` and `walk` before the checks that need a string and a directory. */
interface Request {
  target: string;
  dirfd: number;
  linkpath: Path;
  last: LastComponent;
}

const SYMLINK_CHECKS: Record<string, (ctx: Context, request: Request) => Refusal | undefined> = {
  target: (ctx, { target }) => readTarget(ctx, target),
  dirfdReadable(ctx, { dirfd, linkpath }) {
    const handle = dirfd === AT_FDCWD || String(linkpath)[0] === "/" ? undefined : fdgetRaw(ctx, dirfd);
    if (handle && !handle.refused && hasBits(handle.file.flags, O_WRONLY)) {
      return refuse("EBADF", "path.dirfd", handle.resolved);
    }
  },
  walk(ctx, request) {
    const last = walkToParent(ctx, request.dirfd, request.linkpath);
    if (last.refused) return last;
    request.last = last;
  },
  notSelf: (_, { last }) => mustNotBeSelf(last),
  nameFits: (ctx, { last }) => nameFits(ctx, last),
  isNew: (ctx, { last }) => mustBeNew(ctx, last),
  trailingSlash: (_, { last }) => lacksSlash(last),
  slashEndsWalk: (ctx, { last }) =>
    last.slash || last.name === "" ? enter(ctx, last) ?? refuse("ENOENT", "path.trailingSlash", last) : undefined,
  slashOnNewName(ctx, { last }) {
    if (!last.slash) return;
    return peek(ctx, last, "likelyAbsent") ? enter(ctx, last) : refuse("ENOTDIR", "path.trailingSlash", last);
  },
  readOnly: (ctx, { last }) => mayWriteMount(ctx, last.dir),
  parentWritable: (ctx, { last }) => mayWriteDirectory(ctx, last.dir),
  supported: (ctx, { last }) => supports(ctx, last.dir, "symbolic links", ctx.profile.errnos.noSymlinks),
  targetFits: (_, { target, last }) =>
    longerThan(target, maxTarget(last)) ? refuse("ENAMETOOLONG", "path.targetTooLong", last) : undefined,
  room: (ctx, request) => mayStore(ctx, request.last, { inodes: 1, blocks: Number(needsBlock(request)) }),
};

function readTarget({ profile }: Context, target: Path): Refusal | undefined {
  if (typeof target !== "string") return refuse("EFAULT", "argument.address");
  if (target === "" && !profile.emptyTargets) return refuse("ENOENT", "path.empty");
  if (longerThan(target, profile.maxPath)) return refuse("ENAMETOOLONG", "path.targetTooLong");
}

const maxTarget = ({ dir }: LastComponent): number => dir.fsType.maxTarget ?? Infinity;

const needsBlock = ({ target, last }: Request): boolean => longerThan(target, last.dir.fsType.inlineTarget ?? 0);

function makeLink(ctx: Context, request: Request): Decision {
  const { target, last } = request, link = newInodeFacts(ctx, last.dir, "symlink", 0o777);
  link.target = ctx.profile.cutsTargets ? cutTo(target, maxTarget(last)) : target;
  link.size = byteLength(link.target);
  if (link.extents && needsBlock(request)) link.extents = [[0, 1]];
  create(ctx, last, link);
  return OK;
}

export function readlinkat(ctx: Context, dirfd: number, path: Path, size = 4096): Decision {
  const resolved = size <= 0 ? invalid() : walk(ctx, dirfd, path, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH);
  if (resolved.refused) return resolved;
  if (!isLink(ctx, resolved, { guess: true })) {
    return refuseByType(ctx, resolved, path === "" ? "ENOENT" : "EINVAL", "file.notLink");
  }
  const { target } = resolved.inode;
  if (target === undefined) return done(undefined);
  const text = cutTo(target, size);
  ctx.output = { text };
  return done(byteLength(text));
}
