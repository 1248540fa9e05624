/** Finds how a path looked soon after a failed call, among a recording's snapshots. */

import { resolveFromRoot } from "../../../kernel/run/query.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { mountAt, type Observation, type PathSnapshot, snapshotsAlong } from "../../log/snapshots.ts";
import { baseName, dirName } from "../../text/paths.ts";

/** Whether the log shows the name or its file changing after event `from`, up to event `to`. */
function changedBetween(trace: Trace, path: string, from: Seq, to: Seq): boolean {
  const state = trace.stateAt(to);
  const name = baseName(path), dir = resolveFromRoot(state, dirName(path))?.inode.id ?? NaN;
  const entry = state.entries.get(dir, name) ?? state.absences.get(dir, name);
  const stamps = Object.values(resolveFromRoot(state, path, { follow: false })?.inode.stamps ?? {});
  return Math.max(entry?.at ?? 0, ...stamps) > from;
}

function firstSnapshot(trace: Trace, seq: Seq, path: string): PathSnapshot | undefined {
  const [event] = trace.touching({ observed: path }, seq) as Iterable<Observation>;
  const snapshot = event?.observed?.find((snapshot) => snapshot.path === path);
  return snapshot && !changedBetween(trace, path, seq, event.seq) ? snapshot : undefined;
}

/**
 * What `snapshotWalk(path)` gave soon after event `seq`, as far as the recording holds it. It ends before a component that
 * the log shows changing in between.
 */
export function observedAfter(trace: Trace, seq: Seq, path: string): PathSnapshot[] {
  const snapshots = path[0] === "/" ? snapshotsAlong(path, (part) => firstSnapshot(trace, seq, part)) : [];
  const mounts = snapshots.flatMap(({ mount }) => mount ?? []);
  return snapshots.map((snapshot) => ({ ...snapshot, mount: mountAt(mounts, snapshot.path) }));
}
