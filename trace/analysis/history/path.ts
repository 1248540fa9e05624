/** Finds every file that a path has led to, one component at a time, from the index alone. */

import {
  type Effect,
  type Event,
  type Id,
  joinPath,
  pathOf,
  ROOT_INODE,
  type Seq,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Subject, Trace } from "../../index/trace.ts";
import { startingDirectory } from "../common/tree.ts";

type FilteredSubjects = [subjects: Subject[], wanted: (event: Event) => boolean];

/** The events of `subjects`, and those of further subjects that pass a test. */
export interface Selection {
  subjects: Subject[];
  also: FilteredSubjects[];
}

/** The path led to this inode after event `from`, until event `to`. */
interface Binding {
  inode: Id;
  from: Seq;
  to: Seq;
}

/** Of a name that is made over and over, such as a lock's, only the latest files are followed. */
const MAX_BINDINGS = 200;
const MAX_LINKS = 40;

function* effectsOf(trace: Trace, subjects: Subject[]): Iterable<[Effect, Seq]> {
  for (const { seq, effects } of trace.touching(subjects)) for (const effect of effects) yield [effect, seq];
}

class PathSearch {
  /** The directories that the last component was looked up in. */
  readonly parents: (Binding & { name: string })[] = [];
  /** Inodes that turned out to be one, each with the other. */
  readonly #merges: [Id, Id][] = [];
  readonly #mounts: (Binding & { point: Id })[] = [];
  #links = 0;

  constructor(private readonly trace: Trace) {
    for (const [{ type, id, to }] of effectsOf(trace, [{ effect: "inode.merged" }])) {
      if (type === "inode.merged") this.#merges.push([id, to!], [to!, id]);
    }
    const roots = new Map<Id, Id>();
    for (const [{ type, id, to }, seq] of effectsOf(trace, [{ effect: "mount.created" }, { effect: "mount.point" }])) {
      if (type === "mount.created") roots.set(id, to!.root);
      const point = type === "mount.created" ? to!.point : type === "mount.point" ? to : undefined;
      if (point) this.#mounts.push({ point: point.inode, inode: roots.get(id)!, from: seq, to: Infinity });
    }
  }

  /** `top` is where a relative path starts. */
  follow(top: Binding, path: string, isFinal: boolean): Binding[] {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    let reached = this.#withAliases([path[0] === "/" ? { ...top, inode: ROOT_INODE } : top]);
    names.forEach((name, at) => {
      const isLast = isFinal && at === names.length - 1;
      const found = reached.flatMap((dir) => {
        if (name === "..") return this.#above(dir);
        if (isLast) this.parents.push({ ...dir, name });
        const bindings = this.#bindings(dir, name).slice(-MAX_BINDINGS);
        return isLast ? bindings : bindings.flatMap((binding) => this.#throughLink(dir, binding));
      });
      reached = this.#withAliases(found.slice(-MAX_BINDINGS));
    });
    return reached;
  }

  #bindings(dir: Binding, name: string): Binding[] {
    const bindings: Binding[] = [];
    for (const [{ type, id, key, to }, seq] of effectsOf(this.trace, [{ dir: dir.inode, name }])) {
      if (!type.startsWith("link.") || id !== dir.inode || key !== name) continue;
      const inode = type === "link.added" ? to!.inode : undefined;
      const current = bindings.at(-1)?.to === Infinity ? bindings.at(-1) : undefined;
      if (inode === current?.inode) continue;
      if (current) current.to = seq;
      if (inode !== undefined) bindings.push({ inode, from: seq, to: Infinity });
    }
    return bindings.map(({ inode, from, to }) => ({ inode, from: Math.max(from, dir.from), to: Math.min(to, dir.to) }))
      .filter(({ from, to }) => from <= to);
  }

  #latest({ from, to }: Binding): State {
    return this.trace.stateAt(Math.min(Math.max(from, to - 1), this.trace.length));
  }

  #above(dir: Binding): Binding[] {
    const state = this.#latest(dir);
    const path = pathOf(state, dir.inode);
    if (path?.[0] === "/") return this.follow(dir, `${path.slice(0, path.lastIndexOf("/"))}/`, false);
    const parent = state.inodes.get(dir.inode)?.names[0];
    return parent && parent.name !== "." ? [{ ...dir, inode: parent.dir }] : this.#bindings(dir, "..");
  }

  #throughLink(dir: Binding, binding: Binding): Binding[] {
    const { type, target } = this.#latest(binding).inodes.get(binding.inode) ?? {};
    if (type !== "symlink" || this.#links++ >= MAX_LINKS) return [binding];
    return target === undefined
      ? this.#bindings(binding, "")
      : this.follow({ ...binding, inode: dir.inode }, target, false);
  }

  /** Adds what each inode was merged with, and what was mounted on it. */
  #withAliases(reached: Binding[]): Binding[] {
    const seen = new Set(reached.map(({ inode }) => inode));
    for (const binding of reached) {
      const merges = this.#merges.filter(([one]) => one === binding.inode).map(([, inode]) => ({
        ...binding,
        inode,
        from: 0,
      }));
      for (const alias of [...merges, ...this.#mounts.filter(({ point }) => point === binding.inode)]) {
        if (!seen.has(alias.inode)) reached.push(alias);
        seen.add(alias.inode);
      }
    }
    return reached;
  }
}

/** A directory above the file that is renamed takes it along. */
function movesOf(trace: Trace, bindings: Binding[]): FilteredSubjects {
  const moves = new Set(bindings.flatMap(({ from, to }) => [from, to]));
  const renamed = [...moves].filter((seq) => seq > 0 && seq <= trace.length).flatMap((seq) => {
    const effect = trace.event(seq).effects.find(({ type, origin }) => type === "link.removed" && !origin);
    return effect ? [{ dir: effect.id, name: String(effect.key) }] : [];
  });
  return [renamed, ({ seq }) => moves.has(seq)];
}

/** Changes to the last component, while its directory was at that path. */
function entriesIn(parents: PathSearch["parents"]): FilteredSubjects {
  const isInParent = ({ seq, effects }: Event) =>
    parents.some(({ inode, from, to }) => from <= seq && seq <= to && effects.some(({ id }) => id === inode));
  return [parents.map(({ inode, name }) => ({ dir: inode, name })), isInParent];
}

/** Calls that name the path and are refused on the way there. */
function refusalsAbove(path: string): FilteredSubjects {
  const above = Array.from(path.matchAll(/(?<=.)\//g), ({ index }) => ({ refused: path.slice(0, index) }));
  const isIt = (operand: { path: string }) => `/${path}`.endsWith(`/${operand.path.replace(/^\.\//, "")}`);
  return [above, (event) => event.kind === "call" && callOf(event).paths.some(isIt)];
}

/** A relative path starts where the first process did. A last component that is a link is not followed. */
export function pathSelection(trace: Trace, path: string): Selection {
  const search = new PathSearch(trace);
  const start = { inode: startingDirectory(trace, 0) ?? ROOT_INODE, from: 0, to: Infinity };
  const bindings = search.follow(start, path, true);
  const bare = path.replace(/^(\.\/+)+|(?<=.)\/+$/g, "");
  const starts = [".", pathOf(trace.stateAt(trace.length), start.inode) ?? "."];
  const spellings = bare[0] === "/" ? [bare] : starts.map((dir) => joinPath(dir, bare));
  return {
    subjects: [
      ...bindings.flatMap(({ inode }) => [{ inode }, { dir: inode }]),
      ...spellings.map((refused) => ({ refused })),
    ],
    also: [entriesIn(search.parents), movesOf(trace, bindings), ...spellings.map(refusalsAbove)],
  };
}
