/** What lstat showed of real paths, one component at a time. A log keeps these beside its state, never in it. */

import { type FileType, joinPath, type SetupEvent, type Stat } from "../../kernel/mod.ts";
import { dirName } from "../text/paths.ts";

export interface Mounted {
  source: string;
  point: string;
  type: string;
  /** As listed: `ro`, `noexec`, `size=64k`. */
  options: string[];
}

/** A missing field is unknown. */
export interface PathSnapshot extends Stat {
  /** Absolute, with no link before its last component. */
  path: string;
  /** Why there is nothing to tell: ENOENT if the name is absent, EACCES if it is hidden from the one who looked. */
  error?: string;
  target?: string;
  /** Whether it has an ACL beyond its mode, or a default ACL. */
  acl?: boolean;
  /** That ACL as getfacl prints it: `user:33:r-x`, `default:group::r--`. */
  aclEntries?: string[];
  /** `FS_IMMUTABLE_FL` and `FS_APPEND_FL`; 0 for neither. */
  attributes?: number;
  mount?: Mounted;
}

const MAX_LINKS = 40;
const TYPES: Readonly<Record<number, FileType>> = {
  0o01: "fifo",
  0o02: "char",
  0o04: "directory",
  0o06: "block",
  0o10: "file",
  0o12: "symlink",
  0o14: "socket",
};

/** The two halves of `st_mode`. */
export const typeAndMode = (bits: number): Stat => ({ type: TYPES[bits >> 12], mode: bits & 0o7777 });

/** These show the one who looks, or a process that may be another by now. */
const isAboutProcess = (path: string): boolean => /^\/proc\/(self|thread-self|\d+)$/.test(path);

/**
 * The components that a walk of an absolute path passes, from the root on, each once. It follows every link, and ends
 * where `see` has nothing or something stands in the way.
 */
export function snapshotsAlong(path: string, see: (path: string) => PathSnapshot | undefined): PathSnapshot[] {
  const snapshots = new Map<string, PathSnapshot>(), pending = ["/", ...path.split("/")].reverse();
  let dir = "/", links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "" || name === ".") continue;
    const next = name === "/" ? "/" : name === ".." ? dirName(dir) : joinPath(dir, name);
    const snapshot = isAboutProcess(next) ? undefined : snapshots.get(next) ?? see(next);
    if (snapshot) snapshots.set(next, snapshot);
    if (snapshot?.type === "directory") dir = next;
    else if (snapshot?.target === undefined || ++links > MAX_LINKS) break;
    else pending.push(...snapshot.target.split("/").reverse(), snapshot.target[0] === "/" ? "/" : "");
  }
  return [...snapshots.values()];
}

/** The mount that a path lies on: the latest of those at or above it. */
export function mountAt(mounts: readonly Mounted[], path: string): Mounted | undefined {
  const above = ({ point }: Mounted) => point === "/" || `${path}/`.startsWith(`${point}/`);
  // The root may be listed after mounts that lie on it.
  return mounts.findLast((mount) => mount.point !== "/" && above(mount)) ?? mounts.findLast(above);
}

/** It follows every event that was complete when the paths were looked at. */
export type Observation = SetupEvent & { observed?: PathSnapshot[] };

/** In a log, only a mount point has its mount. */
export function withMountPoints(snapshots: PathSnapshot[], mounts: readonly Mounted[]): PathSnapshot[] {
  const points = new Set(mounts.map(({ point }) => point));
  return snapshots.map((snapshot) =>
    points.has(snapshot.path) ? { ...snapshot, mount: mountAt(mounts, snapshot.path) } : snapshot
  );
}
