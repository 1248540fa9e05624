/** Questions and guards about the type of a file. */

import type { Context, Guess } from "../decide/context.ts";
import { INTERNAL_FS } from "../state/boot.ts";
import type { Inode } from "../state/state.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { type Maybe, same } from "../state/maybe.ts";
import { typeFact } from "./evidence.ts";
import type { Check } from "../decide/checks.ts";

/** Unknown for a name that may be a mere link to a directory. */
export function knownDirectory({ inode, unsure }: ResolvedPath): Maybe {
  const directory = same(inode.type, "directory");
  return directory && unsure ? undefined : directory;
}

export const isDirectory = (ctx: Context, resolved: ResolvedPath, { guess }: Guess): boolean =>
  ctx.ask("directory", resolved, 0, knownDirectory(resolved), guess);

export const isLink = (ctx: Context, resolved: ResolvedPath, { guess }: Guess): boolean =>
  ctx.ask("symlink", resolved, 0, resolved.unsure ? undefined : resolved.inode.type === "symlink", guess);

/** A refusal whose one fact is what the file is. */
export const refuseByType = (ctx: Context, resolved: ResolvedPath, errno: string, check: Check): Refusal =>
  refuse(errno, check, resolved, () => [typeFact(ctx, resolved)]);

export function mustBeDirectory(
  ctx: Context,
  resolved: ResolvedPath,
  check: Check = "path.notDirectory",
): Refusal | undefined {
  if (!isDirectory(ctx, resolved, { guess: true })) return refuseByType(ctx, resolved, "ENOTDIR", check);
}

export function mustNotBeDirectory(ctx: Context, resolved: ResolvedPath, errno = "EISDIR"): Refusal | undefined {
  if (isDirectory(ctx, resolved, { guess: false })) return refuseByType(ctx, resolved, errno, "file.isDirectory");
}

export function mustBeRegular(ctx: Context, resolved: ResolvedPath, errno: string): Refusal | undefined {
  if (ctx.ask("regular", resolved, 0, same(resolved.inode.type, "file"), true)) return;
  return refuseByType(ctx, resolved, errno, "file.wrongType");
}

export function mustNotBeLink(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (isLink(ctx, resolved, { guess: false })) return refuseByType(ctx, resolved, "EOPNOTSUPP", "file.isLink");
}

export const isPipeOrSocket = (inode: Inode): boolean =>
  inode.fs === INTERNAL_FS && (inode.type === "fifo" || inode.type === "socket");
