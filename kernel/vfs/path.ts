/** Making and comparing resolved paths. */

import { fileSystemType } from "../fs/types.ts";
import {
  type DirEntry,
  type Inode,
  type Mount,
  type MountPoint,
  type Name,
  need,
  type PathRef,
  type State,
} from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

export function pathOn(state: State, mount: Mount, inode: Inode): ResolvedPath {
  const fsType = fileSystemType(need(state.fileSystems, mount.fs).type);
  return { mount, fsType, inode, parent: undefined, name: "", entry: undefined, unsure: false, supposed: false };
}

export const pathAt = (state: State, spot: PathRef): ResolvedPath =>
  pathOn(state, need(state.mounts, spot.mount), need(state.inodes, spot.inode));

export const refOf = (place: ResolvedPath): PathRef => ({ mount: place.mount.id, inode: place.inode.id });

export const isAt = (place: ResolvedPath, spot: PathRef): boolean =>
  place.inode.id === spot.inode && place.mount.id === spot.mount;

export function childPath(
  dir: ResolvedPath,
  name: string,
  inode: Inode,
  entry?: DirEntry,
  unsure = false,
): ResolvedPath {
  return { mount: dir.mount, fsType: dir.fsType, inode, parent: dir, name, entry, unsure, supposed: false };
}

export function pointAt(place: ResolvedPath): MountPoint {
  const { parent, name, inode, mount } = place;
  const isLink = parent && inode.type !== "directory" && inode.id !== mount.root;
  return isLink ? { ...refOf(place), through: { dir: parent.inode.id, name } } : refOf(place);
}

/** Whether a mount on the file at a place is on another of its hard links. */
export function coversOtherName(state: State, { point }: Mount, place: ResolvedPath): boolean {
  const [theirs, ours] = [point?.through, point?.through && pointAt(place).through];
  if (!theirs || !ours || state.entries.get(theirs.dir, theirs.name)?.inode !== place.inode.id) return false;
  return theirs.dir !== ours.dir || theirs.name !== ours.name;
}

/** The place as seen through whatever is mounted on it. Mirrors traverse_mounts. */
export function throughMounts(state: State, place: ResolvedPath): ResolvedPath {
  for (const id of place.inode.covers) {
    const mount = need(state.mounts, id);
    if (mount.point?.mount !== place.mount.id || coversOtherName(state, mount, place)) continue;
    const { parent, name, entry } = place;
    return throughMounts(state, { ...pathOn(state, mount, need(state.inodes, mount.root)), parent, name, entry });
  }
  return place;
}

/**
 * Besides real names, `entries` holds two stand-ins for what a recording has not shown: `..` for a parent that is
 * unknown, and the empty name for where a link with an unknown target leads.
 */
export const isRealName = (name: string): boolean => name !== ".." && name !== "";

/** The name by which an inode is best known. */
export function homeOf(inode: Inode): Name | undefined {
  return inode.names.find(({ name }) => isRealName(name)) ?? inode.names[0] ?? inode.orphanOf;
}

/** The known names in a directory. */
export function* entriesOf(state: State, dir: Inode): Iterable<[name: string, entry: DirEntry]> {
  for (const [key, entry] of state.entries.of(dir.id)) if (isRealName(key)) yield [entry.spelled ?? key, entry];
}

/** Whether what was seen here earlier says nothing about now. */
export const isVolatile = ({ fsType, inode }: ResolvedPath): boolean => fsType.volatile === true && inode.born === 0;

export { type ResolvedPath } from "../decide/resolved-path.ts"; // moved
