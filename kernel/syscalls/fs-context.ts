/** chdir, chroot, getcwd and umask: the calls on Linux's fs_struct. */

import { AT_FDCWD } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, type Refusal, refuse } from "../decide/decision.ts";
import { fdgetRaw } from "../vfs/descriptors.ts";
import { mustNotBeRemoved } from "../vfs/directories.ts";
import { byteLength } from "../abi/filename.ts";
import { isBelow, pathOf } from "../vfs/d-path.ts";
import { maySearch, needsCapability } from "../vfs/permissions.ts";
import { isAt, pathAt, refOf } from "../vfs/path.ts";
import { type Path, walk } from "../vfs/walk.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mustBeDirectory } from "../vfs/file-types.ts";

const mayEnter = (ctx: Context, resolved: ResolvedPath): Refusal | undefined =>
  mustBeDirectory(ctx, resolved) ?? maySearch(ctx, resolved);

function moveTo(ctx: Context, which: "cwd" | "root", resolved: ResolvedPath): Decision {
  if (!isAt(resolved, ctx.fsContext[which])) ctx.emit(`workplace.${which}`, ctx.fsContext.id, refOf(resolved));
  return OK;
}

export function chdir(ctx: Context, path: Path): Decision {
  const resolved = walk(ctx, AT_FDCWD, path);
  return resolved.refused ? resolved : mayEnter(ctx, resolved) ?? moveTo(ctx, "cwd", resolved);
}

export function fchdir(ctx: Context, fd: number): Decision {
  const handle = fdgetRaw(ctx, fd);
  return handle.refused ? handle : mayEnter(ctx, ctx.subject = handle.resolved) ?? moveTo(ctx, "cwd", handle.resolved);
}

export function chroot(ctx: Context, path: Path): Decision {
  const resolved = walk(ctx, AT_FDCWD, path);
  if (resolved.refused) return resolved;
  return mayEnter(ctx, resolved) ?? needsCapability(ctx, "CAP_SYS_CHROOT") ?? moveTo(ctx, "root", resolved);
}

export function getcwd(ctx: Context, size = 4096): Decision {
  const { cwd, root } = ctx.fsContext, refusal = mustNotBeRemoved(ctx, ctx.subject = pathAt(ctx.state, cwd));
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
