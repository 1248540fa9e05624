/** Fills in what a call's path walk finds unknown, from snapshots of paths. */

import {
  type EffectType,
  type EffectValues,
  type Id,
  type Inode,
  type InodeFacts,
  isRealName,
  type PathStep,
  type ResolvedPath,
  type State,
  walkedPath,
} from "../../kernel/mod.ts";
import { aclFacts } from "../formats/acl.ts";
import type { PathSnapshot } from "../log/snapshots.ts";
import { fillUnknowns } from "./fill-unknowns.ts";

/** A recording's snapshots, a later state, or the disk. */
export interface SnapshotSource {
  /** As `lstat` shows it, or as `stat` does if `follow` is set. Undefined if the source does not know. */
  see(path: string, follow: boolean): PathSnapshot | undefined;
}

/** Applies learned facts to the state: as effects of an event, or as an overlay that is undone later. */
export interface FactSink {
  set<Type extends EffectType>(type: Type, id: Id, to?: EffectValues[Type], key?: string | number): void;
  /** Puts a new file at a name. */
  create(dir: Inode, name: string, facts: Omit<InodeFacts, "fs">): void;
}

export interface Lookup {
  snapshot: PathSnapshot;
  /** The state lacked some of it. */
  filled: boolean;
}

/** One walk meets no more unknown names than this. */
const MAX_NAMES = 64;

/**
 * `walk` decides the call on the state as it is by then. `operands` are files that no walk passes, such as a
 * descriptor's. Gives what the source showed, by path as the walk spells it.
 */
export function fillFromSnapshots(
  state: State,
  source: SnapshotSource,
  sink: FactSink,
  walk: () => readonly PathStep[] | undefined,
  operands: readonly ResolvedPath[] = [],
): Map<string, Lookup> {
  const lookups = new Map<string, Lookup>(), asked = new Set<string>();

  function lookUp(path: string, follow: boolean, fill: (snapshot: PathSnapshot) => boolean): boolean {
    if (path[0] === "?" || asked.has(path)) return false;
    asked.add(path);
    const snapshot = source.see(path, follow), filled = snapshot !== undefined && fill(snapshot);
    if (snapshot && (filled || !lookups.get(path)?.filled)) lookups.set(path, { snapshot, filled });
    return filled;
  }

  function fillInode(file: ResolvedPath): void {
    lookUp(walkedPath(state, file), file.inode.type !== "symlink", (seen) => fillFields(sink, file.inode, seen));
  }

  /** True if the state has gained a name, so that the walk may now go another way. */
  function fillStep({ dir, name, found }: PathStep): boolean {
    const parent = state.inodes.get(dir.inode.id);
    if (!parent) return false;
    fillInode(dir);
    if (found && state.inodes.get(found.inode.id)) {
      fillInode(found);
      return false;
    }
    const absence = state.absences.get(parent.id, name), path = walkedPath(state, { dir, name });
    if (!isRealName(name) || parent.listed || (absence && !absence.maybeLink)) return false;
    return lookUp(path, false, ({ error, type, mode, uid, gid, target }) => {
      // The next round asks again, for the file's ACL and attributes.
      if (type) asked.delete(path);
      if (error === "ENOENT") sink.set("link.absent", parent.id, {}, name);
      else if (type && (!absence || type === "symlink")) sink.create(parent, name, { type, mode, uid, gid, target });
      else return false;
      return true;
    });
  }

  fillUnknowns(walk, (steps) => steps?.some(fillStep) ? "learned" : undefined, {}, MAX_NAMES);
  operands.forEach(fillInode);
  return lookups;
}

/** What the state knows already stands. True if the inode has gained anything. */
function fillFields(sink: FactSink, inode: Inode, seen: PathSnapshot): boolean {
  if (seen.error || (inode.type && seen.type !== inode.type)) return false;
  const { type, mode, uid, gid, target } = seen;
  const facts = {
    type,
    mode,
    uid,
    gid,
    target,
    attributes: seen.attributes || undefined,
    ...inode.acl ? {} : aclFacts(seen),
  };
  const fields = (Object.keys(facts) as (keyof typeof facts)[])
    .filter((field) => inode[field] === undefined && facts[field] !== undefined);
  for (const field of fields) sink.set(`inode.${field}`, inode.id, facts[field]);
  return fields.length > 0;
}
