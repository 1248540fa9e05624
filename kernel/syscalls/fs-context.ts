/** Where a task works: chdir, chroot, getcwd and umask. */

import { AT_FDCWD } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, type Refusal, refuse } from "../decide/decision.ts";
import { opened } from "../vfs/descriptors.ts";
import { mustBeAlive } from "../vfs/directories.ts";
import { byteLength } from "../abi/filename.ts";
import { isBelow, pathOf } from "../vfs/d-path.ts";
import { maySearch, needsCapability } from "../vfs/permissions.ts";
import { isAt, pathAt, refOf } from "../vfs/path.ts";
import { type Path, walk } from "../vfs/walk.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mustBeDirectory } from "../vfs/file-types.ts";

const mayEnter = (ctx: Context, place: ResolvedPath): Refusal | undefined =>
  mustBeDirectory(ctx, place) ?? maySearch(ctx, place);

function moveTo(ctx: Context, which: "cwd" | "root", place: ResolvedPath): Decision {
  if (!isAt(place, ctx.fsContext[which])) ctx.emit(`workplace.${which}`, ctx.fsContext.id, refOf(place));
  return OK;
}

export function chdir(ctx: Context, path: Path): Decision {
  const place = walk(ctx, AT_FDCWD, path);
  return place.refused ? place : mayEnter(ctx, place) ?? moveTo(ctx, "cwd", place);
}

export function fchdir(ctx: Context, fd: number): Decision {
  const handle = opened(ctx, fd);
  return handle.refused ? handle : mayEnter(ctx, ctx.subject = handle.place) ?? moveTo(ctx, "cwd", handle.place);
}

export function chroot(ctx: Context, path: Path): Decision {
  const place = walk(ctx, AT_FDCWD, path);
  if (place.refused) return place;
  return mayEnter(ctx, place) ?? needsCapability(ctx, "CAP_SYS_CHROOT") ?? moveTo(ctx, "root", place);
}

export function getcwd(ctx: Context, size = 4096): Decision {
  const { cwd, root } = ctx.fsContext, refusal = mustBeAlive(ctx, ctx.subject = pathAt(ctx.state, cwd));
  if (refusal) return refusal;
  const path = pathOf(ctx.state, cwd, root);
  if (ctx.external.buffers || path === undefined) return done(undefined);
  const text = isBelow(ctx.state, cwd, root) ? path : `(unreachable)${path}`;
  ctx.output = { text };
  return byteLength(text) < size ? done(byteLength(text) + 1) : refuse("ERANGE", "argument.buffer");
}

export function umask(ctx: Context, mask: number): Decision {
  const { id, umask: old } = ctx.fsContext;
  if ((mask & 0o777) !== old) ctx.emit("workplace.umask", id, mask & 0o777);
  return done(old);
}
