/** The visible rows of the file tree after an event. The way to whatever the event touched is unfolded. */

import {
  type Event,
  type FsContext,
  type Id,
  INTERNAL_ROOT,
  joinPath,
  type Mount,
  need,
  pathAt,
  primaryName,
  type ResolvedPath,
  ROOT,
  type Seq,
  type Stat,
  type State,
  throughMounts,
  UNNAMED_DIRECTORY,
} from "../../kernel/mod.ts";
import { deletedFiles, type DeletedView } from "../../trace/analysis/common/snapshot.ts";
import { stalenessAt } from "../../trace/analysis/common/data-loss.ts";
import { brokenLink } from "../../trace/analysis/common/provenance.ts";
import { childrenOf, treeFile } from "../../trace/analysis/common/tree.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { sharedStateAt } from "../../trace/index/state-cursor.ts";

export type Mark = "added" | "changed" | "removed" | "at fault" | "used";

export interface FileRow extends Stat {
  inode: Id;
  name: string;
  path: string;
  depth: number;
  target?: string;
  /** Why a link is known to lead nowhere. */
  broken?: string;
  /** The type of the file system that is mounted here. */
  mounted?: string;
  /** Directories only. */
  open?: boolean;
  mark?: Mark;
}

/** Stands for the rest of a directory: names that were left out, or that the log has not shown. */
export interface RestRow {
  dir: Id;
  depth: number;
  more: number;
}

export interface Tree {
  seq: Seq;
  rows: (FileRow | RestRow)[];
  deleted: DeletedView[];
}

/** Directories, by inode. */
export interface Folding {
  open: Id[];
  closed: Id[];
  /** Shown with up to `MAX_NAMES` names. */
  whole: Id[];
  selected?: Id;
}

const FIRST_NAMES = 25;
const MAX_NAMES = 2000;
const MAX_ROWS = 5000;
/** In an incomplete log, how many events a seek reads back to find values that are still current. */
const FRESH_EVENTS = 5000;
const SHOWN_FACTS = /^inode\.(mode|uid|gid|links|size|target|attributes|acl)$/;

/** The marks on inodes, and by directory the names that have just gone. */
function marksOf(event: Event): { marks: Map<Id, Mark>; removed: Map<Id, [string, Id][]> } {
  const marks = new Map<Id, Mark>();
  const removed = new Map<Id, [string, Id][]>();
  if (event.kind === "setup") return { marks, removed };
  if (event.kind === "call" && event.inode !== undefined) marks.set(event.inode, "used");
  const changes = event.effects.filter(({ origin }) => origin !== "learned");
  for (const { type, id } of changes) if (SHOWN_FACTS.test(type)) marks.set(id, "changed");
  // A directory's link count follows its entries, and the entry is what to look at.
  for (const { type, id } of changes) if (type.startsWith("link.")) marks.delete(id);
  for (const effect of changes) {
    if (effect.type === "link.added") marks.set(effect.to!.inode!, "added");
    if (effect.type === "link.removed" && effect.from?.inode !== undefined) {
      removed.set(effect.id, [...removed.get(effect.id) ?? [], [String(effect.key), effect.from.inode]]);
    }
  }
  const blamed = event.kind === "call" && !event.why?.candidates ? event.why?.inode : undefined;
  if (blamed !== undefined) marks.set(blamed, "at fault");
  return { marks, removed };
}

/** The directories above an inode, across mounts. */
function* ancestorsOf(state: State, id: Id | undefined): Iterable<Id> {
  for (const seen = new Set<Id>(); id !== undefined && !seen.has(id);) {
    seen.add(id);
    const inode = state.inodes.get(id);
    const mount = [...state.mounts.values()].find(({ root }) => root === id);
    id = (inode && primaryName(inode)?.dir) ?? mount?.point?.inode;
    if (id !== undefined) yield id;
  }
}

/** The mount at the top of a task's namespace, which need not be the first. */
function topMountOf(state: State, fsContext: FsContext | undefined): Mount | undefined {
  let mount = state.mounts.get(fsContext?.root.mount ?? ROOT.mount);
  while (mount?.point) mount = state.mounts.get(mount.point.mount);
  return mount;
}

function rootsOf(state: State, top: Mount): [name: string, ResolvedPath][] {
  const root: [string, ResolvedPath] = ["/", throughMounts(state, pathAt(state, { mount: top.id, inode: top.root }))];
  const unnamed = state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;
  return unnamed === undefined ? [root] : [[".", pathAt(state, { mount: top.id, inode: unnamed })], root];
}

export function treeAt(trace: Trace, seq: Seq, folding: Folding): Tree {
  const state = sharedStateAt(trace, seq);
  const event = trace.event(seq);
  const { marks, removed } = marksOf(event);
  const fsContext = state.fsContexts.get(state.tasks.get(event.pid ?? NaN)?.workplace ?? NaN);
  const top = topMountOf(state, fsContext);
  const cwd = fsContext?.cwd.inode;
  const opened = [...removed.keys(), ...cwd === undefined ? [] : [cwd]];
  const targets = [...marks.keys(), ...opened, folding.selected];
  const above = targets.flatMap((id) => [...ancestorsOf(state, id)]);
  const kept = new Set([...targets, ...above, ...folding.open]);
  const unfolded = new Set([...opened, ...above, ...folding.open]).difference(new Set(folding.closed));
  const rows: Tree["rows"] = [];
  const staleness = stalenessAt(trace, seq, state, FRESH_EVENTS);

  function add(resolved: ResolvedPath, name: string, path: string, ancestors: Id[]): void {
    const { id, type, listed } = resolved.inode, file = treeFile(resolved.inode, path);
    const { mode, uid, gid, links, size, target } = staleness?.fresh(file, id) ?? file;
    const depth = ancestors.length;
    const isOpen = unfolded.has(id) || (depth === 0 && !folding.closed.includes(id));
    const open = type === "directory" && !ancestors.includes(id) ? isOpen : undefined;
    const mounted = resolved.mount.root === id && depth > 0
      ? need(state.fileSystems, resolved.mount.fs).type ?? "?"
      : undefined;
    // Links are followed from the first namespace's root, which says nothing about another.
    const broken = target !== undefined && top?.id === ROOT.mount ? brokenLink(state, path)?.errno : undefined;
    const facts = { type, mode, uid, gid, links, size, target, broken };
    rows.push({ inode: id, name, path, depth, ...facts, mounted, open, mark: marks.get(id) });
    if (!open) return;
    const more = addChildren(resolved, path, [...ancestors, id]);
    if (more > 0 || !listed) rows.push({ dir: id, depth: depth + 1, more });
  }

  /** Returns how many were left out. */
  function addChildren(dir: ResolvedPath, path: string, ancestors: Id[]): number {
    const gone = (removed.get(dir.inode.id) ?? []).map(([name, inode]) => ({ name, inode, resolve: undefined }));
    const children = [...gone, ...childrenOf(state, dir)].sort((a, b) => a.name < b.name ? -1 : 1);
    const room = folding.whole.includes(dir.inode.id) ? MAX_NAMES : FIRST_NAMES;
    let more = 0;
    children.forEach(({ name, inode, resolve }, index) => {
      const where = joinPath(path, name);
      if (!resolve) rows.push({ inode, name, path: where, depth: ancestors.length, mark: "removed" });
      else if (rows.length > MAX_ROWS || (index >= room && !kept.has(inode))) more++;
      else add(resolve(), name, where, ancestors);
    });
    return more;
  }

  for (const [name, resolved] of top ? rootsOf(state, top) : []) add(resolved, name, name, []);
  return { seq, rows, deleted: deletedFiles(state) };
}
