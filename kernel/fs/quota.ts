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
  most: number;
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

const fileSystemAt = (ctx: Context, place: ResolvedPath): FileSystem => need(ctx.state.fileSystems, place.mount.fs);

/** The limits on what `owner` may add at a place, in the order in which they are checked. */
function limitsAt(
  ctx: Context,
  place: ResolvedPath,
  owner: number | undefined,
  options = fileSystemAt(ctx, place).options,
): Limit[] {
  const { used, counted } = fileSystemAt(ctx, place), { fsType } = place;
  if (!counted || !options) return [];
  const [size, inodes, ownSize, ownInodes] = LIMIT_OPTIONS.map((name) => quantity(options[name] ?? "") || Infinity);
  const total = (unit: keyof Usage): number => Object.values(used).reduce((sum, usage) => sum + usage[unit], 0);
  const blocks = (bytes: number): number => Math.ceil(bytes / blockSizeOf(fsType));
  const space: Limit[] = [
    {
      errno: "ENOSPC",
      unit: "inodes",
      most: inodes,
      used: total("inodes") + (fsType.linksCostInodes ? total("links") : 0),
    },
    { errno: "ENOSPC", unit: "blocks", most: blocks(size), used: total("blocks") },
  ];
  const own = used[`${owner}`];
  const quota: Limit[] = hasCapability(ctx.credentials, "CAP_SYS_RESOURCE") ? [] : [
    { errno: "EDQUOT", unit: "inodes", most: ownInodes, used: own?.inodes ?? 0 },
    { errno: "EDQUOT", unit: "blocks", most: blocks(ownSize), used: own?.blocks ?? 0 },
  ];
  return ctx.profile.quotaBeforeSpace ? [...quota, ...space] : [...space, ...quota];
}

/** Whether the files that are there already would fit under these options. */
export const fitsUnder = (ctx: Context, place: ResolvedPath, options: Readonly<Record<string, string>>): boolean =>
  limitsAt(ctx, place, undefined, options).every(({ used, most }) => used <= most);

export function hasRoom(
  ctx: Context,
  place: ResolvedPath,
  cost: Cost,
  owner = ctx.credentials.uid.fs,
): Refusal | undefined {
  const wanted = ({ unit, errno }: Limit): number =>
    (cost[unit] ?? 0) + (unit === "inodes" && errno === "ENOSPC" && place.fsType.linksCostInodes ? cost.links ?? 0 : 0);
  const limit = limitsAt(ctx, place, owner).find((limit) =>
    wanted(limit) > 0 && limit.used + wanted(limit) > limit.most
  );
  if (ctx.assume("room", undefined, place.mount.fs, limit ? false : undefined, true)) return;
  if (!limit) return refuse("ENOSPC", "fs.full", place);
  const { errno, unit, most, used } = limit, fs = fileSystemAt(ctx, place);
  return refuse(errno, errno === "ENOSPC" ? "fs.full" : "fs.quota", place, () => [
    fact({ kind: "usage", mount: mountPath(ctx.state, place.mount), unit, used, limit: most }, stampOf(fs, "options")),
    ...[...ctx.state.inodes.values()].filter((inode) => inode.fs === fs.id && inode.links === 0).map((inode) =>
      fact({ kind: "entry", path: labelOf(ctx.state, inode.id), state: "orphan" }, stampOf(inode, "orphanOf"))
    ),
  ]);
}

function blockRange({ fsType }: ResolvedPath, start: number, end: number): Extent {
  return [Math.floor(start / blockSizeOf(fsType)), Math.ceil(end / blockSizeOf(fsType))];
}

/** What it takes to store the bytes from `start` up to `end` of a file. Holes take nothing. */
export function costOfBytes(place: ResolvedPath, start: number | undefined, count: number): Cost {
  const { extents } = place.inode;
  if (!extents || start === undefined || count === 0) return {};
  return { blocks: blocksIn(withRange(extents, blockRange(place, start, start + count))) - blocksIn(extents) };
}

/** How many of `count` bytes there is room for: a write stops short at the first block that it cannot get. */
export function bytesThatFit(ctx: Context, place: ResolvedPath, start: number | undefined, count: number): number {
  if (!place.inode.extents || start === undefined) return count;
  const limits = limitsAt(ctx, place, place.inode.uid).filter(({ unit }) => unit === "blocks");
  let free = Math.max(0, Math.min(...limits.map(({ most, used }) => most - used)));
  for (const [from, to] of place.inode.extents.reduce(withoutRange, [blockRange(place, start, start + count)])) {
    if (to - from > free) return Math.max(0, (from + free) * blockSizeOf(place.fsType) - start);
    free -= to - from;
  }
  return count;
}

function setExtents(ctx: Context, { id, extents }: Inode, next: readonly Extent[]): void {
  if (blocksIn(next) !== blocksIn(extents!)) ctx.emit("inode.extents", id, next);
}

export function allocate(ctx: Context, place: ResolvedPath, start: number | undefined, count: number): void {
  const { inode } = place;
  if (!inode.extents || start === undefined) return;
  setExtents(ctx, inode, withRange(inode.extents, blockRange(place, start, start + count)));
}

/** Gives back the blocks that lie wholly between two offsets. */
export function deallocate(ctx: Context, { inode, fsType }: ResolvedPath, start: number, end = Infinity): void {
  const size = blockSizeOf(fsType), range: Extent = [Math.ceil(start / size), Math.floor(end / size)];
  if (inode.extents && range[0] < range[1]) setExtents(ctx, inode, withoutRange(inode.extents, range));
}
