/** What looking at a real path shows, one component at a time. A missing field is unknown. */

import type { Stat } from "../../../kernel/state/event.ts";
import { joinPath } from "../../../kernel/vfs/d-path.ts";
import type { FileType } from "../../../kernel/state/state.ts";
import type { Mounted } from "../../import/mounts.ts";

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
export function sightsAlong(path: string, see: (path: string) => PathSnapshot | undefined): PathSnapshot[] {
  const sights = new Map<string, PathSnapshot>(), pending = ["/", ...path.split("/")].reverse();
  let dir = "/", links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "" || name === ".") continue;
    const next = name === "/" ? "/" : name === ".." ? dir.slice(0, dir.lastIndexOf("/")) || "/" : joinPath(dir, name);
    const sight = isAboutProcess(next) ? undefined : sights.get(next) ?? see(next);
    if (sight) sights.set(next, sight);
    if (sight?.type === "directory") dir = next;
    else if (sight?.target === undefined || ++links > MAX_LINKS) break;
    else pending.push(...sight.target.split("/").reverse(), sight.target[0] === "/" ? "/" : "");
  }
  return [...sights.values()];
}

/** The mount that a path lies on: the latest of those at or above it. */
export function mountAt(mounts: readonly Mounted[], path: string): Mounted | undefined {
  const above = ({ point }: Mounted) => point === "/" || `${path}/`.startsWith(`${point}/`);
  // The root may be listed after mounts that lie on it.
  return mounts.findLast((mount) => mount.point !== "/" && above(mount)) ?? mounts.findLast(above);
}
