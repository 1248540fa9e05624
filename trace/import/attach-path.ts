/** Attaches inodes to paths: a listed file, a working directory that `getcwd` names, a descriptor that `-y` does. */

import {
  childPath,
  confirmName,
  type DirEntry,
  entryKey,
  filesOn,
  type Id,
  type Inode,
  type InodeFacts,
  isBelow,
  isRealName,
  namesOf,
  need,
  pathAt,
  type PathRef,
  primaryName,
  refOf,
  type ResolvedPath,
  throughMounts,
  type Transaction,
} from "../../kernel/mod.ts";

/** The file at a name, made with these facts if the state has none. */
export function ensureName(
  tx: Transaction,
  dir: ResolvedPath,
  given: string,
  facts: Partial<InodeFacts>,
  maybeLink?: true,
): ResolvedPath {
  const { state } = tx, name = entryKey(dir.fsType, given);
  let entry = state.entries.get(dir.inode.id, name);
  if (!entry) {
    entry = { inode: tx.newId(), maybeLink, spelled: name === given ? undefined : given };
    tx.learn("inode.created", entry.inode!, { fs: dir.inode.fs, ...facts });
    tx.learn("link.added", dir.inode.id, entry, name);
  }
  const resolved = childPath(dir, name, need(state.inodes, entry.inode), entry);
  if (!maybeLink) confirmName(tx, resolved);
  const top = throughMounts(state, resolved);
  if (facts.type && !top.inode.type) tx.learn("inode.type", top.inode.id, facts.type);
  return top;
}

export const componentsOf = (path: string): string[] => path.split("/").filter((name) => name !== "" && name !== ".");

/** The directory that these names lead to, made where missing. Undefined if the state has something else in the way. */
export function ensureDirectory(
  tx: Transaction,
  from: PathRef,
  names: string[],
  maybeLink?: true,
): ResolvedPath | undefined {
  let dir = throughMounts(tx.state, pathAt(tx.state, from));
  for (const name of names) {
    if (name === "..") return undefined;
    dir = ensureName(tx, dir, name, { type: "directory" }, maybeLink);
    if (dir.inode.type !== "directory") return undefined;
  }
  return dir;
}

/** The kernel says that an inode with no known path from the root is at this one, which holds no links. */
export function attachPath(tx: Transaction, root: PathRef, id: Id, path: string): void {
  const { state } = tx, names = componentsOf(path);
  // The directories above it that are known for certain get their names with it.
  let inode = need(state.inodes, id);
  for (let home = primaryName(inode); home && home.name === names.at(-1); home = primaryName(inode)) {
    if (state.entries.get(home.dir, home.name)?.maybeLink !== undefined || inode.orphanOf) break;
    inode = need(state.inodes, home.dir);
    names.pop();
  }
  const last = names.pop(), dir = ensureDirectory(tx, root, names);
  if (!dir) return;
  for (const { dir, name } of namesOf(state, inode)) tx.learn("link.forgotten", dir, undefined, name);
  const isNew = last !== undefined && !state.entries.get(dir.inode.id, last);
  if (isNew) tx.learn("link.added", dir.inode.id, { inode: inode.id }, last);
  const resolved = last === undefined ? dir : ensureName(tx, dir, last, {});
  if (resolved.inode.type !== "symlink") merge(tx, inode, resolved);
}

/** Merges a directory from before the log into another, dropping its names. False if the two cannot be one. */
function mergeDirectories(tx: Transaction, ref: PathRef, resolved: ResolvedPath | undefined): boolean {
  const { state } = tx, inode = need(state.inodes, ref.inode);
  if (!resolved || inode.born !== 0 || resolved.inode.born !== 0 || ref.mount !== resolved.mount.id) return false;
  if (isBelow(state, ref, refOf(resolved)) || isBelow(state, refOf(resolved), ref)) return false;
  for (const { dir, name } of namesOf(state, inode)) tx.learn("link.forgotten", dir, undefined, name);
  merge(tx, inode, resolved);
  return true;
}

/** A directory without a name of its own is where this path leads, perhaps through links. */
export function attachLogicalPath(tx: Transaction, from: PathRef, ref: PathRef, path: string): void {
  mergeDirectories(tx, ref, ensureDirectory(tx, from, componentsOf(path), true));
}

/**
 * Moves a directory to its physical path, when the name that led to it turns out to be a link. That name still leads
 * to it. False if no name on the way may be a link.
 */
export function relocate(tx: Transaction, root: PathRef, ref: PathRef, path: string): boolean {
  const { state } = tx, names = componentsOf(path);
  for (let inode = need(state.inodes, ref.inode); inode.names.length === 1;) {
    const [{ dir, name }] = inode.names;
    if (state.entries.get(dir, name)?.maybeLink && isRealName(name)) {
      const resolved = ensureDirectory(tx, root, names);
      if (!mergeDirectories(tx, { ...ref, inode: inode.id }, resolved)) return false;
      tx.learn("link.added", dir, { inode: resolved!.inode.id, maybeLink: true }, name);
      return true;
    }
    if (names.pop() !== name) break;
    inode = need(state.inodes, dir);
  }
  return false;
}

const MERGED_FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target", "listed", "grants"] as const;

/** Two inodes are one. The one at `resolved` takes over what is known of the other, and its users. */
function merge(tx: Transaction, inode: Inode, resolved: ResolvedPath): void {
  const { state } = tx, into = resolved.inode, above = state.entries.get(inode.id, "..")?.inode;
  if (above !== undefined) tx.learn("link.forgotten", inode.id, undefined, "..");
  if (inode !== into) {
    for (const field of MERGED_FIELDS) {
      const newer = into[field] === undefined || (inode.stamps[field] ?? 0) > (into.stamps[field] ?? 0);
      if (inode[field] !== undefined && newer) tx.learn(`inode.${field}`, into.id, inode[field] as never);
    }
    for (const names of [state.absences, state.entries]) {
      for (const [name, entry] of [...names.of(inode.id)]) mergeEntry(tx, inode, resolved, name, entry);
    }
    tx.learn("inode.merged", inode.id, into.id);
  }
  repoint(tx, inode.id, refOf(resolved));
  if (above !== undefined && resolved.parent && isRealName(resolved.name)) {
    merge(tx, need(state.inodes, above), resolved.parent);
  }
}

function mergeEntry(tx: Transaction, from: Inode, dir: ResolvedPath, name: string, entry: DirEntry): void {
  const { state } = tx, { id } = dir.inode, other = state.entries.get(id, name) ?? state.absences.get(id, name);
  tx.learn("link.forgotten", from.id, undefined, name);
  if (!other || (entry.at ?? 0) > (other.at ?? 0)) {
    tx.learn(entry.inode === undefined ? "link.absent" : "link.added", id, entry, name);
  } else if (entry.inode !== undefined && other.inode !== undefined && !other.at && entry.inode !== other.inode) {
    const same = childPath(dir, name, need(state.inodes, other.inode), other);
    if (same.inode.type !== "symlink") merge(tx, need(state.inodes, entry.inode), same);
  }
}

function repoint(tx: Transaction, id: Id, to: PathRef): void {
  const { state } = tx, inode = need(state.inodes, id);
  for (const file of filesOn(state, id)) {
    if (id !== to.inode) tx.learn("file.inode", file.id, to.inode);
    if (file.mount !== to.mount) tx.learn("file.mount", file.id, to.mount);
  }
  for (const { id: fsContext, cwd } of inode.pins > 0 ? state.fsContexts.values() : []) {
    if (cwd.inode === id && (id !== to.inode || cwd.mount !== to.mount)) tx.learn("workplace.cwd", fsContext, to);
  }
}
