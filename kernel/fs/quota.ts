/**
 * Capacity and quotas. A file system that started empty counts what each user's files take; the reducers keep the
 * count, so space returns when an inode is freed, which for a deleted file is at its last close.
 */

import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { blockSizeOf } from "./types.ts";
import { labelOf } from "../vfs/d-path.ts";
import { type FileSystem, type Inode, need, stampOf, type Usage } from "../state/state.ts";
import { hasCapability } from "../state/credentials.ts";
import { mountPath } from "../vfs/evidence.ts";
import { blocksIn, type Extent, withoutRange, withRange } from "../state/extents.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

/** What a call is about to take. */
export type Cost = Partial<Usage>;

export const AN_INODE: Cost = { inodes: 1 };

interface Limit {
  errno: "ENOSPC" | "EDQUOT";
  unit: "inodes" | "blocks";
  max: number;
  used: number;
}

/** A mount option such as `size=8k`. Undefined if it is no number. */
export function quantity(text: string): number | undefined {
  const match = /^(\d+)([kmgt]?)$/i.exec(text);
  return match ? Number(match[1]) * 1024 ** (match[2] ? "kmgt".indexOf(match[2].toLowerCase()) + 1 : 0) : undefined;
}

/** The names are those that tmpfs takes. A limit of 0 is none. */
export const LIMIT_OPTIONS: readonly string[] = [
  "size",
  "nr_inodes",
  "usrquota_block_hardlimit",
  "usrquota_inode_hardlimit",
];

const fileSystemAt = (ctx: Context, resolved: ResolvedPath): FileSystem =>
  need(ctx.state.fileSystems, resolved.mount.fs);

/** The limits on what `owner` may add to a file system, in the order in which they are checked. */
function limitsAt(
  ctx: Context,
  resolved: ResolvedPath,
  owner: number | undefined,
  options = fileSystemAt(ctx, resolved).options,
): Limit[] {
  const { used, counted } = fileSystemAt(ctx, resolved), { fsType } = resolved;
  if (!counted || !options) return [];
  const [size, inodes, ownSize, ownInodes] = LIMIT_OPTIONS.map((name) => quantity(options[name] ?? "") || Infinity);
  const total = (unit: keyof Usage): number => Object.values(used).reduce((sum, usage) => sum + usage[unit], 0);
  const blocks = (bytes: number): number => Math.ceil(bytes / blockSizeOf(fsType));
  const links = fsType.linksCostInodes ? total("links") : 0;
  const space: Limit[] = [
    { errno: "ENOSPC", unit: "inodes", max: inodes, used: total("inodes") + links },
    { errno: "ENOSPC", unit: "blocks", max: blocks(size), used: total("blocks") },
  ];
  const own = used[`${owner}`];
  const quota: Limit[] = hasCapability(ctx.credentials, "CAP_SYS_RESOURCE") ? [] : [
    { errno: "EDQUOT", unit: "inodes", max: ownInodes, used: own?.inodes ?? 0 },
    { errno: "EDQUOT", unit: "blocks", max: blocks(ownSize), used: own?.blocks ?? 0 },
  ];
  return ctx.profile.quotaBeforeSpace ? [...quota, ...space] : [...space, ...quota];
}

/** Whether the files that are there already would fit under these options. */
export const fitsUnder = (ctx: Context, resolved: ResolvedPath, options: Readonly<Record<string, string>>): boolean =>
  limitsAt(ctx, resolved, undefined, options).every(({ used, max }) => used <= max);

export function hasRoom(
  ctx: Context,
  resolved: ResolvedPath,
  cost: Cost,
  owner = ctx.credentials.uid.fs,
): Refusal | undefined {
  const wanted = ({ unit, errno }: Limit): number =>
    (cost[unit] ?? 0) +
    (unit === "inodes" && errno === "ENOSPC" && resolved.fsType.linksCostInodes ? cost.links ?? 0 : 0);
  const limit = limitsAt(ctx, resolved, owner).find((limit) =>
    wanted(limit) > 0 && limit.used + wanted(limit) > limit.max
  );
  if (ctx.assume("room", undefined, resolved.mount.fs, limit ? false : undefined, true)) return;
  if (!limit) return refuse("ENOSPC", "fs.full", resolved);
  const { errno, unit, max, used } = limit, fs = fileSystemAt(ctx, resolved);
  return refuse(errno, errno === "ENOSPC" ? "fs.full" : "fs.quota", resolved, () => [
    fact(
      { kind: "usage", mount: mountPath(ctx.state, resolved.mount), unit, used, limit: max },
      stampOf(fs, "options"),
    ),
    ...[...ctx.state.inodes.values()].filter((inode) => inode.fs === fs.id && inode.links === 0).map((inode) =>
      fact({ kind: "entry", path: labelOf(ctx.state, inode.id), state: "orphan" }, stampOf(inode, "orphanOf"))
    ),
  ]);
}

function blockRange({ fsType }: ResolvedPath, start: number, end: number): Extent {
  return [Math.floor(start / blockSizeOf(fsType)), Math.ceil(end / blockSizeOf(fsType))];
}

/** What it takes to store the bytes from `start` up to `end` of a file. Holes take nothing. */
export function costOfBytes(resolved: ResolvedPath, start: number | undefined, count: number): Cost {
  const { extents } = resolved.inode;
  if (!extents || start === undefined || count === 0) return {};
  return { blocks: blocksIn(withRange(extents, blockRange(resolved, start, start + count))) - blocksIn(extents) };
}

/** How many of `count` bytes there is room for: a write stops short at the first block that it cannot get. */
export function bytesThatFit(ctx: Context, resolved: ResolvedPath, start: number | undefined, count: number): number {
  if (!resolved.inode.extents || start === undefined) return count;
  const limits = limitsAt(ctx, resolved, resolved.inode.uid).filter(({ unit }) => unit === "blocks");
  let free = Math.max(0, Math.min(...limits.map(({ max, used }) => max - used)));
  for (const [from, to] of resolved.inode.extents.reduce(withoutRange, [blockRange(resolved, start, start + count)])) {
    if (to - from > free) return Math.max(0, (from + free) * blockSizeOf(resolved.fsType) - start);
    free -= to - from;
  }
  return count;
}

function setExtents(ctx: Context, { id, extents }: Inode, next: readonly Extent[]): void {
  if (blocksIn(next) !== blocksIn(extents!)) ctx.emit("inode.extents", id, next);
}

export function allocate(ctx: Context, resolved: ResolvedPath, start: number | undefined, count: number): void {
  const { inode } = resolved;
  if (!inode.extents || start === undefined) return;
  setExtents(ctx, inode, withRange(inode.extents, blockRange(resolved, start, start + count)));
}

/** Gives back the blocks that lie wholly between two offsets. */
export function deallocate(ctx: Context, { inode, fsType }: ResolvedPath, start: number, end = Infinity): void {
  const size = blockSizeOf(fsType), range: Extent = [Math.ceil(start / size), Math.floor(end / size)];
  if (inode.extents && range[0] < range[1]) setExtents(ctx, inode, withoutRange(inode.extents, range));
}
