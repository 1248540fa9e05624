/** The tree of files that a state knows. */

import {
  childPath,
  entriesOf,
  type Id,
  type Inode,
  joinPath,
  need,
  pathOf,
  type ResolvedPath,
  resolveFromRoot,
  type Seq,
  type Stat,
  type State,
  throughMounts,
} from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";

export interface TreeFile extends Stat {
  path: string;
  target?: string;
}

export const treeFile = ({ type, mode, uid, gid, links, size, target }: Inode, path: string): TreeFile => (
  { type, mode, uid, gid, links, size: type === "fifo" ? 0 : type && size, path, target }
);

/** A directory's known entries by name. Each is resolved, through any mount on it, only when asked. */
export function childrenOf(state: State, dir: ResolvedPath): { name: string; inode: Id; resolve(): ResolvedPath }[] {
  return Array.from(entriesOf(state, dir.inode), ([name, entry]) => ({
    name,
    inode: entry.inode!,
    resolve: () => throughMounts(state, childPath(dir, name, need(state.inodes, entry.inode), entry)),
  })).sort((a, b) => a.name < b.name ? -1 : 1);
}

/**
 * The files at and below `top` as `find` lists them, each directory before its content. `find` does not follow links,
 * so a name that may be one has no facts. `revise` may withhold others.
 */
export function* listTree(
  state: State,
  top: ResolvedPath,
  path: string,
  revise?: (file: TreeFile, inode: Id) => TreeFile,
): Iterable<TreeFile> {
  const pending: [ResolvedPath, string][] = [[top, path]], seen = new Set<string>();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [resolved, path] = next, { inode, mount, entry } = resolved, key = `${mount.id} ${inode.id}`;
    const file = entry?.maybeLink ? { path } : treeFile(inode, path);
    yield revise?.(file, inode.id) ?? file;
    if (inode.type !== "directory" || seen.has(key)) continue;
    seen.add(key);
    for (const child of childrenOf(state, resolved).reverse()) {
      pending.push([child.resolve(), joinPath(path, child.name)]);
    }
  }
}

/** What is at a path, or where a link leads if a slash follows it. A relative path starts at the directory `start`. */
export function topOfTree(state: State, path: string, start: () => Id | undefined): ResolvedPath | undefined {
  const from = path[0] === "/" ? "" : pathOf(state, start() ?? NaN);
  return from === undefined ? undefined : resolveFromRoot(state, `${from}/${path}`, { follow: path.endsWith("/") });
}

/** The directory in which the first process started, by the id that it has after event `seq`. */
export function startingDirectory(trace: Trace, seq: Seq): Id | undefined {
  const [first] = trace.touching({ effect: "workplace.created" });
  let inode = first?.effects.find((effect) => effect.type === "workplace.created")?.to?.cwd.inode;
  for (const { effects } of trace.touching({ effect: "inode.merged" }, 1, seq)) {
    for (const effect of effects) if (effect.type === "inode.merged" && effect.id === inode) inode = effect.to;
  }
  return inode;
}
