/** From inodes back to paths. */

import { INTERNAL_ROOT } from "../state/boot.ts";
import { primaryName, refOf } from "./path.ts";
import { type Id, type Mount, type Name, need, type PathRef, type State } from "../state/state.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";

/** A contradictory recording can tie directories into a ring; no real tree is this deep. */
const MAX_DEPTH = 1_000_000;

export const joinPath = (dir: string, name: string): string =>
  name === "" ? dir : dir === "/" ? `/${name}` : `${dir}/${name}`;

function mountWithRoot(state: State, root: Id): Mount | undefined {
  for (const mount of state.mounts.values()) if (mount.root === root) return mount;
}

/**
 * The path of an inode, from `top` if given and else from the real root. It starts with `.` below a working directory
 * whose name is unknown. A deleted file has the path that it last had. Undefined if no name leads there.
 */
export function pathOf(state: State, where: Id | PathRef, top?: PathRef): string | undefined {
  let id = typeof where === "number" ? where : where.inode;
  let mount = typeof where === "number" ? undefined : state.mounts.get(where.mount);
  const names: string[] = [];
  for (let steps = 0; steps < MAX_DEPTH; steps++) {
    if (id === INTERNAL_ROOT) return names.reverse().join("/");
    const inode = state.inodes.get(id), primary = inode && primaryName(inode);
    if (!primary && mount?.root !== id) mount = mountWithRoot(state, id);
    if ((id === top?.inode && mount?.id === top.mount) || (mount?.root === id && !mount.point)) {
      return `/${names.reverse().join("/")}`;
    }
    if (mount?.root === id && mount.point) {
      id = mount.point.inode;
      mount = state.mounts.get(mount.point.mount);
    } else if (primary) {
      if (primary.name) names.push(state.entries.get(primary.dir, primary.name)?.spelled ?? primary.name);
      id = primary.dir;
    } else return undefined;
  }
}

/** Whether climbing from a directory leads to `top`. Mirrors is_path_reachable. */
export function isBelow(state: State, start: PathRef, top: PathRef): boolean {
  let ref: PathRef | undefined = start;
  while (ref && (ref.mount !== top.mount || ref.inode !== top.inode)) {
    const mount: Mount = need(state.mounts, ref.mount), primary = primaryName(need(state.inodes, ref.inode));
    ref = ref.inode === mount.root ? mount.point : primary && { mount: mount.id, inode: primary.dir };
  }
  return ref !== undefined;
}

export const pathOfName = (state: State, { dir, name }: Name): string => joinPath(pathOf(state, dir) ?? "?", name);

/** The path by which a walk reached a file, with its links resolved. `?` stands for a start that has no known name. */
export function walkedPath(state: State, where: ResolvedPath | DirEntryRef): string {
  const names: string[] = [];
  let resolved = "dir" in where ? (names.push(where.spelled ?? where.name), where.dir) : where;
  for (; resolved.parent; resolved = resolved.parent) names.push(resolved.entry?.spelled ?? resolved.name);
  return names.reduceRight(joinPath, pathOf(state, refOf(resolved)) ?? "?");
}

/** Something to call an inode by, whether or not it has a path. */
export function labelOf(state: State, where: Id | PathRef): string {
  const id = typeof where === "number" ? where : where.inode, type = state.inodes.get(id)?.type;
  return pathOf(state, where) ?? `${type === "fifo" ? "pipe" : type ?? "unknown"}:[${id}]`;
}
