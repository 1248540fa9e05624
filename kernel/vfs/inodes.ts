/** Changes to an inode's own fields. A value that stays the same is no change, and keeps its stamp. */

import { S_ISGID, S_ISUID, S_IXGRP } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { either, hasBits, not, pick } from "../state/maybe.ts";
import { maySetGroupId } from "./permissions.ts";
import type { Profile } from "../state/profiles.ts";
import type { Inode } from "../state/state.ts";
import { type Credentials, hasCapability } from "../state/credentials.ts";

export function updateCtime(ctx: Context, { id, times }: Inode): void {
  const { time } = ctx.meta;
  if (time !== undefined) ctx.emit("inode.times", id, { atime: times?.atime, mtime: times?.mtime, ctime: time });
}

export function updateMtime(ctx: Context, { id, times }: Inode): void {
  const { time } = ctx.meta;
  if (time !== undefined) ctx.emit("inode.times", id, { atime: times?.atime, mtime: time, ctime: time });
}

export function setLinks(ctx: Context, inode: Inode, links: number | undefined): void {
  if (links !== inode.links) ctx.emit("inode.links", inode.id, links);
}

function setSize(ctx: Context, inode: Inode, size: number | undefined): void {
  if (size !== inode.size && !inode.unwatched) ctx.emit("inode.size", inode.id, size);
}

/** What results proved about access ends with the mode or owner that it was proved for. */
export function forgetGrants(ctx: Context, inode: Inode): void {
  if (inode.grants) ctx.emit("inode.grants", inode.id, undefined);
}

export function setMode(ctx: Context, inode: Inode, mode: number | undefined): void {
  if (mode !== inode.mode || mode === undefined) ctx.emit("inode.mode", inode.id, mode);
}

/** The mode less the set-id bits that a change of content or owner takes away. Mirrors setattr_should_drop_sgid. */
export function withoutSetId(
  credentials: Credentials,
  { mode, gid }: Inode,
  rule: Profile["clearsSetId"],
): number | undefined {
  if (mode === undefined || (rule === "ifAnyoneRuns" && !(mode & 0o111))) return mode;
  const outsider = rule === "ifGroupRunsOrOutsider" ? not(maySetGroupId(credentials, gid)) : rule !== "ifGroupRuns";
  return pick(either(hasBits(mode, S_IXGRP), outsider), mode & ~(S_ISUID | S_ISGID), mode & ~S_ISUID);
}

/** A file's content changed, leaving it this size. Mirrors file_modified. */
export function modifyContent(ctx: Context, inode: Inode, size: number | undefined): void {
  const { credentials, profile } = ctx;
  setSize(ctx, inode, size);
  updateMtime(ctx, inode);
  if (inode.mode === undefined || !(inode.mode & (S_ISUID | S_ISGID))) return;
  const cleared = withoutSetId(credentials, inode, profile.clearsSetId);
  const mode = pick(hasCapability(credentials, "CAP_FSETID"), inode.mode, cleared);
  if (mode !== inode.mode) ctx.cite("chmod.write-clears-setid");
  setMode(ctx, inode, mode);
}
