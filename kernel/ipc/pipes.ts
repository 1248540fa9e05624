/** What is particular to pipes and FIFOs: their pages, and the meeting of two ends. Mirrors fs/pipe.c. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OUTSIDE, refuse, sleep } from "../decide/decision.ts";
import type { Buffer } from "../state/buffers.ts";
import type { Inode, State } from "../state/state.ts";
import type { Handle } from "../vfs/descriptors.ts";

const PAGE = 4096;
const PIPE_CAPACITY = 16 * PAGE;

/** A pipe holds pages, not bytes: only a write's odd part may join the last page, and only if all of it fits. */
export function placeInPipe(pipe: Buffer, count: number): { count: number; pages: readonly number[] } {
  const { written, capacity = PIPE_CAPACITY } = pipe, pages = [...pipe.pages ?? []], odd = count % PAGE;
  let placed = pages.length > 0 && written - pages.at(-1)! + odd <= PAGE ? odd : 0;
  for (; placed < count && pages.length < capacity / PAGE; placed = Math.min(count, placed + PAGE)) {
    pages.push(written + placed);
  }
  return { count: placed, pages };
}

export const pagesAfterRead = ({ pages = [], written }: Buffer, read: number): number[] =>
  pages.filter((_, at) => (pages[at + 1] ?? written) > read);

/** Whether a FIFO has this end. A task that waits in its open counts. */
export function hasEnd(state: State, inode: Inode, end: "reader" | "writer"): boolean {
  if ((end === "reader" ? inode.readers : inode.writers) > 0) return true;
  for (const pid of state.waiters.of(inode.id).keys()) {
    if (state.tasks.get(pid)!.sleep!.objects![0].kind === (end === "reader" ? "writer" : "reader")) return true;
  }
  return false;
}

/** Opens one end of a FIFO, or both, unless that must wait for the other. Mirrors fifo_open. */
export function openFifo(ctx: Context, inode: Inode, flags: number): Decision | undefined {
  const { id } = inode, reads = C.opensForReading(flags), writes = C.opensForWriting(flags);
  const other = reads ? "writer" : "reader", isAlone = reads !== writes && !hasEnd(ctx.state, inode, other);
  if (isAlone && !(flags & C.O_NONBLOCK) && !ctx.external.pipes) {
    return sleep({ state: "S", on: "pipe", objects: [{ kind: other, inode: id }] });
  }
  const buffer = ctx.state.buffers.get(id), outside = ctx.external.pipes && (isAlone || reads === writes) || undefined;
  if (!buffer) ctx.emit("buffer.created", id, { written: 0, read: 0, outside });
  if (buffer?.noWriter && writes) ctx.emit("buffer.noWriter", id);
  if (buffer?.noReader && reads) ctx.emit("buffer.noReader", id);
}

/** F_GETPIPE_SZ, or with a `size` F_SETPIPE_SZ. */
export function pipeSize(ctx: Context, { resolved }: Handle, size?: number): Decision {
  const pipe = resolved.inode.type === "fifo" ? ctx.state.buffers.get(resolved.inode.id) : undefined;
  if (!pipe) return ctx.external.pipes ? OUTSIDE : refuse("EBADF", "file.wrongType", resolved);
  if (size === undefined) return done(pipe.capacity ?? PIPE_CAPACITY);
  if (size < 0 || size > 2 ** 31) return invalid();
  const capacity = 2 ** Math.ceil(Math.log2(Math.max(PAGE, size)));
  if ((pipe.pages?.length ?? 0) > capacity / PAGE) return refuse("EBUSY", "pipe.full", resolved);
  ctx.emit("buffer.capacity", pipe.id, capacity);
  return done(capacity);
}
