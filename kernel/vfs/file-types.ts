/** Questions and guards about the type of a file. */

import { Context } from "../decide/context.ts";
import { INTERNAL_FS } from "../state/boot.ts";
import type { Inode } from "../state/state.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { same } from "../state/maybe.ts";
import { typeFact } from "./evidence.ts";

export function isDirectory(ctx: Context, place: ResolvedPath, hope: boolean): boolean {
  const known = same(place.inode.type, "directory");
  return ctx.ask("directory", place, 0, known && place.unsure ? undefined : known, hope);
}

export const isLink = (ctx: Context, place: ResolvedPath, hope: boolean): boolean =>
  ctx.ask("symlink", place, 0, place.unsure ? undefined : place.inode.type === "symlink", hope);

export const isRegular = (ctx: Context, place: ResolvedPath): boolean =>
  ctx.ask("regular", place, 0, same(place.inode.type, "file"), true);

export function mustBeDirectory(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (!isDirectory(ctx, place, true)) {
    return refuse("ENOTDIR", "path.notDirectory", place, () => [typeFact(ctx, place)]);
  }
}

export function mustBeRealDirectory(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (!isDirectory(ctx, place, true)) {
    return refuse("ENOTDIR", "file.notDirectory", place, () => [typeFact(ctx, place)]);
  }
}

export function mustBeFile(ctx: Context, place: ResolvedPath, errno = "EISDIR"): Refusal | undefined {
  if (isDirectory(ctx, place, false)) return refuse(errno, "file.isDirectory", place, () => [typeFact(ctx, place)]);
}

export function mustBeRegular(ctx: Context, place: ResolvedPath, errno: string): Refusal | undefined {
  if (!isRegular(ctx, place)) return refuse(errno, "file.wrongType", place, () => [typeFact(ctx, place)]);
}

export function mustNotBeLink(ctx: Context, place: ResolvedPath): Refusal | undefined {
  if (isLink(ctx, place, false)) return refuse("EOPNOTSUPP", "file.isLink", place, () => [typeFact(ctx, place)]);
}

export const isPipeOrSocket = (inode: Inode): boolean =>
  inode.fs === INTERNAL_FS && (inode.type === "fifo" || inode.type === "socket");
