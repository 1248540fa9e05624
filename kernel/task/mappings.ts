/** The files that a process has mapped. Anonymous memory and protections are left out. */

import type { Context } from "../decide/context.ts";
import { leaderOf, type Mapping } from "../state/process.ts";
import type { State, Task } from "../state/state.ts";

export const PAGE_SIZE = 4096;
/** Every munmap looks through them, so no more are kept for one process. */
const MAX_MAPPINGS = 1024;

export interface Range extends Mapping {
  start: number;
}

export const pageAligned = (length: number): number => Math.ceil(length / PAGE_SIZE) * PAGE_SIZE;

/** By start. */
export const mappingsOf = (state: State, task: Task): ReadonlyMap<number, Mapping> =>
  state.mappings.of(leaderOf(state, task).memory ?? NaN);

export function mappingsIn(state: State, task: Task, from: number, length: number): Range[] {
  const found: Range[] = [];
  mappingsOf(state, task).forEach((mapping, start) => {
    if (start < from + length && from < start + mapping.length) found.push({ start, ...mapping });
  });
  return found;
}

/** What is left of a range around a hole. */
function around({ start, length, offset = 0, ...rest }: Range, from: number, to: number): Range[] {
  const before = { ...rest, start, length: from - start, offset: offset || undefined };
  const after = { ...rest, start: to, length: start + length - to, offset: offset + to - start };
  return [before, after].filter((part) => part.length > 0);
}

/** Unmaps a range of the caller's addresses, and maps `added`. An address space that a fork shares is copied first. */
export function remap(ctx: Context, from: number, length: number, added?: Range): void {
  const { state } = ctx, leader = leaderOf(state, ctx.task), all = mappingsOf(state, leader);
  const removed = mappingsIn(state, leader, from, length);
  const ranges = removed.flatMap((range) => around(range, from, from + length));
  if (added && all.size - removed.length < MAX_MAPPINGS) ranges.push(added);
  if (leader.exit || removed.length + ranges.length === 0) return;

  let { memory } = leader;
  if (memory === undefined || state.mappers.of(memory).size > 1) {
    ctx.emit("task.memory", leader.id, memory = ctx.newId());
    for (const [start, mapping] of all) {
      if (!removed.some((range) => range.start === start)) ctx.emit("mapping.copied", memory, mapping, start);
    }
  } else for (const { start } of removed) ctx.emit("mapping.removed", memory, undefined, start);
  for (const { start, ...mapping } of ranges) ctx.emit("mapping.added", memory, mapping, start);
}
