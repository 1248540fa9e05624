/** mmap, munmap and mremap, as far as they map files. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { mappingsIn, mappingsOf, PAGE_SIZE, pageAligned, remap } from "../task/mappings.ts";
import { fdget, type Handle, mustBeOpenFor } from "../vfs/descriptors.ts";

const { MAP_ANONYMOUS, MAP_FIXED, MAP_SHARED } = C.FLAG_GROUPS.mapping;
const TOP = 0x7f00_0000_0000;

/** Below all others, as Linux places them. */
const freeAddress = (ctx: Context, length: number): number =>
  ctx.observed.address ?? Math.min(TOP, ...mappingsOf(ctx.state, ctx.task).keys()) - length;

function mayMap(ctx: Context, handle: Handle, writesThrough: boolean): Refusal | undefined {
  const unusable = (writesThrough ? mustBeOpenFor(ctx, handle, "writing", C.opensForWriting) : undefined) ??
    mustBeOpenFor(ctx, handle, "reading", C.opensForReading);
  if (unusable) return { ...unusable, errno: "EACCES" };
  const { type } = handle.resolved.inode;
  return type === "directory" || type === "fifo" ? refuse("ENODEV", "file.wrongType", handle.resolved) : undefined;
}

/** Mirrors do_mmap. */
export function mmap(
  ctx: Context,
  address: number,
  size: number,
  protection: number,
  flags: number,
  fd: number,
  offset: number,
): Decision {
  const length = pageAligned(size), isFixed = (flags & MAP_FIXED) !== 0;
  const [under] = isFixed ? mappingsIn(ctx.state, ctx.task, address, length) : [];
  // A loader maps a whole library, and then its segments and its zeroed data inside that range. It stays one mapping.
  const isInside = under && under.start <= address && address + length <= under.start + under.length &&
    length < under.length;
  if (flags & MAP_ANONYMOUS) {
    if (!under || isInside) return OUTSIDE;
    remap(ctx, address, length);
    return done(address);
  }
  const handle = offset % PAGE_SIZE ? invalid() : fdget(ctx, fd);
  if (handle.refused) return handle;
  const writesThrough = (flags & MAP_SHARED) !== 0 && (protection & C.FLAG_GROUPS.protection.PROT_WRITE) !== 0;
  const refusal = length <= 0 ? invalid() : mayMap(ctx, handle, writesThrough);
  if (refusal) return refusal;
  const start = isFixed ? address : freeAddress(ctx, length), inode = handle.resolved.inode.id;
  if (isInside && under.inode === inode) return done(start);
  remap(ctx, start, length, { start, inode, length, offset: offset || undefined, at: ctx.meta.seq });
  return done(start);
}

export function munmap(ctx: Context, address: number, size: number): Decision {
  if (address % PAGE_SIZE || size <= 0) return invalid();
  remap(ctx, address, pageAligned(size));
  return OK;
}

/** Follows only a mapping that is resized from its start. */
export function mremap(ctx: Context, address: number, oldSize: number, newSize: number): Decision {
  const old = mappingsOf(ctx.state, ctx.task).get(address), length = pageAligned(newSize);
  if (!old) return OUTSIDE;
  if (length <= 0) return invalid();
  const start = length <= old.length ? ctx.observed.address ?? address : freeAddress(ctx, length);
  remap(ctx, address, pageAligned(oldSize), { ...old, start, length });
  return done(start);
}
