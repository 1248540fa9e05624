/** Observations made afterwards: what a recording holds of how the failed paths looked. They never enter the state. */

import type { SetupEvent } from "../../../kernel/state/event.ts";
import { placeOfPath } from "../../../kernel/run/query.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import type { Mounted } from "../../import/mounts.ts";
import type { Trace } from "../../index/trace.ts";
import { mountAt, type PathSnapshot, sightsAlong } from "./path-snapshot.ts";

/** It follows every event that was complete when the paths were looked at. */
export type Observation = SetupEvent & { observed?: PathSnapshot[] };

/** In a log, only a mount point has its mount. */
export function withMountPoints(sights: PathSnapshot[], mounts: readonly Mounted[]): PathSnapshot[] {
  const points = new Set(mounts.map(({ point }) => point));
  return sights.map((sight) => points.has(sight.path) ? { ...sight, mount: mountAt(mounts, sight.path) } : sight);
}

/** Whether the log shows the name or its file changing after event `from`, up to event `to`. */
function changedBetween(trace: Trace, path: string, from: Seq, to: Seq): boolean {
  const state = trace.stateAt(to);
  const cut = path.lastIndexOf("/");
  const name = path.slice(cut + 1);
  const dir = placeOfPath(state, path.slice(0, cut) || "/")?.inode.id ?? NaN;
  const entry = state.entries.get(dir, name) ?? state.absences.get(dir, name);
  const stamps = Object.values(placeOfPath(state, path, false)?.inode.stamps ?? {});
  return Math.max(entry?.at ?? 0, ...stamps) > from;
}

function firstSight(trace: Trace, seq: Seq, path: string): PathSnapshot | undefined {
  const [event] = trace.touching({ observed: path }, seq) as Iterable<Observation>;
  const sight = event?.observed?.find((sight) => sight.path === path);
  return sight && !changedBetween(trace, path, seq, event.seq) ? sight : undefined;
}

/**
 * What `lookAt(path)` gave soon after event `seq`, as far as the recording holds it. It ends before a component that
 * the log shows changing in between.
 */
export function observedAfter(trace: Trace, seq: Seq, path: string): PathSnapshot[] {
  const sights = path[0] === "/" ? sightsAlong(path, (part) => firstSight(trace, seq, part)) : [];
  const mounts = sights.flatMap(({ mount }) => mount ?? []);
  return sights.map((sight) => ({ ...sight, mount: mountAt(mounts, sight.path) }));
}
