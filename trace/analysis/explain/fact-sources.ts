/** Where facts come from that the log lacked when a call failed. */

import { joinPath, type Reason, resolveFromRoot, type Seq, stampOf, type State } from "../../../kernel/mod.ts";
import { snapshotWalk } from "../../host/path-snapshot.ts";
import type { Trace } from "../../index/trace.ts";
import { mountAt, type Observation as SnapshotEvent, type PathSnapshot, snapshotsAlong } from "../../log/snapshots.ts";
import type { SnapshotSource } from "../../redecide/snapshots.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { attemptOf } from "../common/attempts.ts";
import { accessNeeded, type CallContext, callerOf, permitsNeeded } from "./context.ts";
import type { Observation } from "./explanation.ts";

export interface DatedSource extends SnapshotSource {
  when: Observation["when"];
}

/** A program that inspects a file that it was refused does so within this many events. */
const LOOK_AHEAD = 2000;

/** What the log learns soon afterwards about files that it does not show changing. */
function laterInLog({ trace, event }: CallContext): DatedSource {
  const { seq, intent } = attemptOf(event);
  // Only to a call that removes or replaces a name does it matter whether the name is a link.
  const linksMatter = intent === "remove" || intent === "make";
  let later: State | undefined;
  function see(path: string, follow: boolean): PathSnapshot | undefined {
    later ??= trace.stateAt(Math.min(trace.length, seq + LOOK_AHEAD));
    const resolved = resolveFromRoot(later, path, { follow });
    if (!resolved || (linksMatter && resolved.unsure && resolved.inode.type !== "directory")) return undefined;
    for (let step: typeof resolved | undefined = resolved; step; step = step.parent) {
      if ((step.entry?.at ?? 0) > seq) return undefined;
    }
    const { inode } = resolved;
    const held = (field: "mode" | "uid" | "gid") => stampOf(inode, field) < seq ? inode[field] : undefined;
    return inode.type &&
      { path, type: inode.type, target: inode.target, mode: held("mode"), uid: held("uid"), gid: held("gid") };
  }
  return { when: "later in the log", see };
}

/** Whether the same caller soon gets the access that it may have been refused, with no change to the file between. */
export function isAllowedLater(context: CallContext, reason: Reason): boolean {
  const { trace, event: { seq } } = context, caller = callerOf(context);
  if (!caller || !accessNeeded(reason) || reason.path?.[0] !== "/") return false;
  const later = resolveFromRoot(trace.stateAt(Math.min(trace.length, seq + LOOK_AHEAD)), reason.path);
  if (!later || [later.entry?.at ?? 0, ...Object.values(later.inode.stamps)].some((at) => at > seq)) return false;
  return permitsNeeded(caller, { ...later.inode, mode: undefined }, reason) === true && caller.uid.fs !== 0;
}

/** Whether the log shows the name or its file changing after event `from`, up to event `to`. */
function changedBetween(trace: Trace, path: string, from: Seq, to: Seq): boolean {
  const state = trace.stateAt(to);
  const name = baseName(path), dir = resolveFromRoot(state, dirName(path))?.inode.id ?? NaN;
  const entry = state.entries.get(dir, name) ?? state.absences.get(dir, name);
  const stamps = Object.values(resolveFromRoot(state, path, { follow: false })?.inode.stamps ?? {});
  return Math.max(entry?.at ?? 0, ...stamps) > from;
}

function firstSnapshot(trace: Trace, seq: Seq, path: string): PathSnapshot | undefined {
  const [event] = trace.touching({ observed: path }, seq) as Iterable<SnapshotEvent>;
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

/** `along` gives each component that a walk passes. */
function fromSnapshots(when: Observation["when"], along: (path: string) => PathSnapshot[]): DatedSource {
  const walks = new Map<string, PathSnapshot[]>();
  function see(path: string, follow: boolean): PathSnapshot | undefined {
    if (!walks.has(path)) walks.set(path, along(path));
    const snapshots = walks.get(path)!;
    if (path === "/" || path === "." || baseName(path) === "..") return snapshots.at(-1);
    const dir = see(dirName(path), true);
    const own = dir && snapshots.find((snapshot) => snapshot.path === joinPath(dir.path, baseName(path)));
    if (!follow || own?.type !== "symlink") return own;
    const end = snapshots.at(-1)!;
    const link = snapshots.findLast(({ target }) => target !== undefined);
    return end.error || baseName(link?.target?.replace(/\/+$/, "") ?? "") === baseName(end.path) ? end : undefined;
  }
  return { when, see };
}

/** The most trustworthy first. Only a denial uses what the log shows later: a name seen later may have come since. */
export function factSourcesOf(context: CallContext, live: boolean): DatedSource[] {
  const { trace, event } = context;
  return [
    ...(event.errno === "EACCES" || event.errno === "EPERM" ? [laterInLog(context)] : []),
    fromSnapshots("observed afterwards", (path) => observedAfter(trace, event.seq, path)),
    ...(live ? [fromSnapshots("as of now", snapshotWalk)] : []),
  ];
}
