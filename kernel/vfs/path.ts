/** Making and comparing resolved paths. */

import { MOUNT_IDMAP } from "../abi/constants.ts";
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

export const pathAt = (state: State, ref: PathRef): ResolvedPath =>
  pathOn(state, need(state.mounts, ref.mount), need(state.inodes, ref.inode));

export const refOf = (resolved: ResolvedPath): PathRef => ({ mount: resolved.mount.id, inode: resolved.inode.id });

export const isAt = (resolved: ResolvedPath, ref: PathRef): boolean =>
  resolved.inode.id === ref.inode && resolved.mount.id === ref.mount;

export function childPath(dir: ResolvedPath, name: string, inode: Inode, entry?: DirEntry): ResolvedPath {
  return { mount: dir.mount, fsType: dir.fsType, inode, parent: dir, name, entry, unsure: false, supposed: false };
}

export function pointAt(resolved: ResolvedPath): MountPoint {
  const { parent, name, inode, mount } = resolved;
  const isLink = parent && inode.type !== "directory" && inode.id !== mount.root;
  return isLink ? { ...refOf(resolved), through: { dir: parent.inode.id, name } } : refOf(resolved);
}

/** Whether a mount on this file is on another of its hard links. */
export function coversOtherName(state: State, { point }: Mount, resolved: ResolvedPath): boolean {
  const [theirs, ours] = [point?.through, point?.through && pointAt(resolved).through];
  if (!theirs || !ours || state.entries.get(theirs.dir, theirs.name)?.inode !== resolved.inode.id) return false;
  return theirs.dir !== ours.dir || theirs.name !== ours.name;
}

/** The path as seen through whatever is mounted on it. Mirrors traverse_mounts. */
export function throughMounts(state: State, resolved: ResolvedPath): ResolvedPath {
  for (const id of resolved.inode.covers) {
    const mount = need(state.mounts, id);
    if (mount.point?.mount !== resolved.mount.id || coversOtherName(state, mount, resolved)) continue;
    const { parent, name, entry } = resolved;
    return throughMounts(state, { ...pathOn(state, mount, need(state.inodes, mount.root)), parent, name, entry });
  }
  return resolved;
}

/**
 * Besides real names, `entries` holds two placeholders for what a recording has not shown: `..` for a parent that is
 * unknown, and the empty name for where a link with an unknown target leads.
 */
export const isRealName = (name: string): boolean => name !== ".." && name !== "";

/** The name by which an inode is best known. */
export function primaryName(inode: Inode): Name | undefined {
  for (const one of inode.names) if (isRealName(one.name)) return one;
  return inode.names.at(0) ?? inode.orphanOf;
}

/** The known names in a directory. */
export function* entriesOf(state: State, dir: Inode): Iterable<[name: string, entry: DirEntry]> {
  for (const [key, entry] of state.entries.of(dir.id)) if (isRealName(key)) yield [entry.spelled ?? key, entry];
}

/** Whether what was seen here earlier says nothing about now. */
export const isVolatile = ({ fsType, inode }: ResolvedPath): boolean => fsType.volatile === true && inode.born === 0;

/** Whether the ids that calls give and get here are not those that the file has. The map is unknown. */
export const hasMappedOwners = ({ mount }: ResolvedPath): boolean => ((mount.flags ?? 0) & MOUNT_IDMAP) !== 0;
