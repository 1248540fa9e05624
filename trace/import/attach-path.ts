/** Giving names to what had none: a working directory that `getcwd` names, or a descriptor that `-y` does. */

import { keyOf } from "../../kernel/fs/types.ts";
import { confirmName } from "../../kernel/run/infer.ts";
import type { Machine } from "../../kernel/run/transaction.ts";
import { isBelow } from "../../kernel/vfs/d-path.ts";
import { childPlace, homeOf, isRealName, type Place, placeAt, spotOf, throughMounts } from "../../kernel/vfs/path.ts";
import { type Entry, type Id, type Inode, type InodeFacts, need, type Spot } from "../../kernel/state/state.ts";

/** The place at a name, made with these facts if the state has none. */
export function ensureName(
  machine: Machine,
  dir: Place,
  given: string,
  facts: Partial<InodeFacts>,
  maybeLink?: true,
): Place {
  const { state } = machine, name = keyOf(dir.fsType, given);
  let entry = state.entries.get(dir.inode.id, name);
  if (!entry) {
    entry = { inode: machine.newId(), maybeLink, spelled: name === given ? undefined : given };
    machine.learn("inode.created", entry.inode!, { fs: dir.inode.fs, ...facts });
    machine.learn("link.added", dir.inode.id, entry, name);
  }
  const place = childPlace(dir, name, need(state.inodes, entry.inode), entry);
  if (!maybeLink) confirmName(machine, place);
  const top = throughMounts(state, place);
  if (facts.type && !top.inode.type) machine.learn("inode.type", top.inode.id, facts.type);
  return top;
}

export const componentsOf = (path: string): string[] => path.split("/").filter((name) => name !== "" && name !== ".");

/** The directory that these names lead to, made where missing. Undefined if the state has something else in the way. */
export function ensureDirectory(machine: Machine, from: Spot, names: string[], maybeLink?: true): Place | undefined {
  let dir = throughMounts(machine.state, placeAt(machine.state, from));
  for (const name of names) {
    if (name === "..") return undefined;
    dir = ensureName(machine, dir, name, { type: "directory" }, maybeLink);
    if (dir.inode.type !== "directory") return undefined;
  }
  return dir;
}

/** The kernel says that an inode with no known path from the root is at this one, which holds no links. */
export function nameInode(machine: Machine, root: Spot, id: Id, path: string): void {
  const { state } = machine, names = componentsOf(path);
  // The directories above it that are known for certain get their names with it.
  let inode = need(state.inodes, id);
  for (let home = homeOf(inode); home && home.name === names.at(-1); home = homeOf(inode)) {
    if (state.entries.get(home.dir, home.name)?.maybeLink !== undefined || inode.orphanOf) break;
    inode = need(state.inodes, home.dir);
    names.pop();
  }
  const last = names.pop(), dir = ensureDirectory(machine, root, names);
  if (!dir) return;
  for (const { dir, name } of inode.names) machine.learn("link.forgotten", dir, undefined, name);
  const isNew = last !== undefined && !state.entries.get(dir.inode.id, last);
  if (isNew) machine.learn("link.added", dir.inode.id, { inode: inode.id }, last);
  const place = last === undefined ? dir : ensureName(machine, dir, last, {});
  if (place.inode.type !== "symlink") merge(machine, inode, place);
}

/** Makes two directories from before the log one, and takes the first one's names. False if they cannot be one. */
function identify(machine: Machine, spot: Spot, place: Place | undefined): boolean {
  const { state } = machine, inode = need(state.inodes, spot.inode);
  if (!place || inode.born !== 0 || place.inode.born !== 0 || spot.mount !== place.mount.id) return false;
  if (isBelow(state, spot, spotOf(place)) || isBelow(state, spotOf(place), spot)) return false;
  for (const { dir, name } of inode.names) machine.learn("link.forgotten", dir, undefined, name);
  merge(machine, inode, place);
  return true;
}

/** A directory without a name of its own is where this path leads, perhaps through links. */
export function nameLogically(machine: Machine, from: Spot, spot: Spot, path: string): void {
  identify(machine, spot, ensureDirectory(machine, from, componentsOf(path), true));
}

/** A directory that was reached through a name that may be a link is at this path. That name still leads the same way. */
export function relocate(machine: Machine, root: Spot, spot: Spot, path: string): boolean {
  const { state } = machine, names = componentsOf(path);
  for (let inode = need(state.inodes, spot.inode); inode.names.length === 1;) {
    const [{ dir, name }] = inode.names;
    if (state.entries.get(dir, name)?.maybeLink && isRealName(name)) {
      const place = ensureDirectory(machine, root, names);
      if (!identify(machine, { ...spot, inode: inode.id }, place)) return false;
      machine.learn("link.added", dir, { inode: place!.inode.id, maybeLink: true }, name);
      return true;
    }
    if (names.pop() !== name) break;
    inode = need(state.inodes, dir);
  }
  return false;
}

const MERGED_FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target", "listed", "grants"] as const;

/** Two inodes are one. The place's inode takes over what is known of the other, and its users. */
function merge(machine: Machine, inode: Inode, place: Place): void {
  const { state } = machine, into = place.inode, above = state.entries.get(inode.id, "..")?.inode;
  if (above !== undefined) machine.learn("link.forgotten", inode.id, undefined, "..");
  if (inode !== into) {
    for (const field of MERGED_FIELDS) {
      const newer = into[field] === undefined || (inode.stamps[field] ?? 0) > (into.stamps[field] ?? 0);
      if (inode[field] !== undefined && newer) machine.learn(`inode.${field}`, into.id, inode[field] as never);
    }
    for (const shelf of [state.absences, state.entries]) {
      for (const [name, entry] of [...shelf.of(inode.id)]) mergeEntry(machine, inode, place, name, entry);
    }
    machine.learn("inode.merged", inode.id, into.id);
  }
  repoint(machine, inode.id, spotOf(place));
  if (above !== undefined && place.parent && isRealName(place.name)) {
    merge(machine, need(state.inodes, above), place.parent);
  }
}

function mergeEntry(machine: Machine, from: Inode, dir: Place, name: string, entry: Entry): void {
  const { state } = machine, { id } = dir.inode, other = state.entries.get(id, name) ?? state.absences.get(id, name);
  machine.learn("link.forgotten", from.id, undefined, name);
  if (!other || (entry.at ?? 0) > (other.at ?? 0)) {
    machine.learn(entry.inode === undefined ? "link.absent" : "link.added", id, entry, name);
  } else if (entry.inode !== undefined && other.inode !== undefined && !other.at && entry.inode !== other.inode) {
    const twin = childPlace(dir, name, need(state.inodes, other.inode), other);
    if (twin.inode.type !== "symlink") merge(machine, need(state.inodes, entry.inode), twin);
  }
}

function repoint(machine: Machine, id: Id, to: Spot): void {
  const { state } = machine, inode = need(state.inodes, id);
  for (const file of inode.opens > 0 ? state.files.values() : []) {
    if (file.inode !== id) continue;
    if (id !== to.inode) machine.learn("file.inode", file.id, to.inode);
    if (file.mount !== to.mount) machine.learn("file.mount", file.id, to.mount);
  }
  for (const { id: workplace, cwd } of inode.pins > 0 ? state.workplaces.values() : []) {
    if (cwd.inode === id && (id !== to.inode || cwd.mount !== to.mount)) machine.learn("workplace.cwd", workplace, to);
  }
}
