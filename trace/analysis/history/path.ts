/** Finds every file that a path has led to, one component at a time, from the index alone. */

import { ROOT_INODE } from "../../../kernel/state/boot.ts";
import type { Effect } from "../../../kernel/state/effects.ts";
import type { Event } from "../../../kernel/state/event.ts";
import { joinPath, pathOf } from "../../../kernel/vfs/d-path.ts";
import type { Id, Seq } from "../../../kernel/state/state.ts";
import { unquote } from "../../formats/strace/values.ts";
import type { Subject, Trace } from "../../index/trace.ts";

/** The events of `subjects`, and those of further subjects that pass a test. */
export interface Selection {
  subjects: Subject[];
  also: [subjects: Subject[], wanted: (event: Event) => boolean][];
}

/** The path led to this inode after event `from`, until event `to`. */
interface Tenancy {
  inode: Id;
  from: Seq;
  to: Seq;
}

/** Of a name that is made over and over, such as a lock's, only the latest files are followed. */
const MAX_TENANTS = 200;
const MAX_LINKS = 40;

function* effectsOf(trace: Trace, subjects: Subject[]): Iterable<[Effect, Seq]> {
  for (const { seq, effects } of trace.touching(subjects)) for (const effect of effects) yield [effect, seq];
}

class Search {
  /** The directories that the last component was looked up in. */
  readonly homes: (Tenancy & { name: string })[] = [];
  /** Inodes that turned out to be one, each with the other. */
  readonly #twins: [Id, Id][] = [];
  readonly #mounts: (Tenancy & { point: Id })[] = [];
  #links = 0;

  constructor(private readonly trace: Trace) {
    for (const [{ type, id, to }] of effectsOf(trace, [{ effect: "inode.merged" }])) {
      if (type === "inode.merged") this.#twins.push([id, to!], [to!, id]);
    }
    const roots = new Map<Id, Id>();
    for (const [{ type, id, to }, seq] of effectsOf(trace, [{ effect: "mount.created" }, { effect: "mount.point" }])) {
      if (type === "mount.created") roots.set(id, to!.root);
      const point = type === "mount.created" ? to!.point : type === "mount.point" ? to : undefined;
      if (point) this.#mounts.push({ point: point.inode, inode: roots.get(id)!, from: seq, to: Infinity });
    }
  }

  /** `top` is where a relative path starts. */
  follow(top: Tenancy, path: string, isFinal: boolean): Tenancy[] {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    let places = this.#withAliases([path[0] === "/" ? { ...top, inode: ROOT_INODE } : top]);
    names.forEach((name, at) => {
      const isLast = isFinal && at === names.length - 1;
      const found = places.flatMap((dir) => {
        if (name === "..") return this.#above(dir);
        if (isLast) this.homes.push({ ...dir, name });
        const tenants = this.#tenants(dir, name).slice(-MAX_TENANTS);
        return isLast ? tenants : tenants.flatMap((tenant) => this.#throughLink(dir, tenant));
      });
      places = this.#withAliases(found.slice(-MAX_TENANTS));
    });
    return places;
  }

  #tenants(dir: Tenancy, name: string): Tenancy[] {
    const tenants: Tenancy[] = [];
    for (const [{ type, id, key, to }, seq] of effectsOf(this.trace, [{ dir: dir.inode, name }])) {
      if (!type.startsWith("link.") || id !== dir.inode || key !== name) continue;
      const inode = type === "link.added" ? to!.inode : undefined;
      const sitting = tenants.at(-1)?.to === Infinity ? tenants.at(-1) : undefined;
      if (inode === sitting?.inode) continue;
      if (sitting) sitting.to = seq;
      if (inode !== undefined) tenants.push({ inode, from: seq, to: Infinity });
    }
    return tenants.map(({ inode, from, to }) => ({ inode, from: Math.max(from, dir.from), to: Math.min(to, dir.to) }))
      .filter(({ from, to }) => from <= to);
  }

  #latest({ from, to }: Tenancy): ReturnType<Trace["stateAt"]> {
    return this.trace.stateAt(Math.min(Math.max(from, to - 1), this.trace.length));
  }

  #above(dir: Tenancy): Tenancy[] {
    const state = this.#latest(dir);
    const path = pathOf(state, dir.inode);
    if (path?.[0] === "/") return this.follow(dir, `${path.slice(0, path.lastIndexOf("/"))}/`, false);
    const home = state.inodes.get(dir.inode)?.names[0];
    return home && home.name !== "." ? [{ ...dir, inode: home.dir }] : this.#tenants(dir, "..");
  }

  #throughLink(dir: Tenancy, tenant: Tenancy): Tenancy[] {
    const { type, target } = this.#latest(tenant).inodes.get(tenant.inode) ?? {};
    if (type !== "symlink" || this.#links++ >= MAX_LINKS) return [tenant];
    return target === undefined
      ? this.#tenants(tenant, "")
      : this.follow({ ...tenant, inode: dir.inode }, target, false);
  }

  /** Adds what the same place is also known as, and what was mounted on it. */
  #withAliases(places: Tenancy[]): Tenancy[] {
    const seen = new Set(places.map(({ inode }) => inode));
    for (const place of places) {
      const twins = this.#twins.filter(([one]) => one === place.inode).map(([, inode]) => ({
        ...place,
        inode,
        from: 0,
      }));
      for (const alias of [...twins, ...this.#mounts.filter(({ point }) => point === place.inode)]) {
        if (!seen.has(alias.inode)) places.push(alias);
        seen.add(alias.inode);
      }
    }
    return places;
  }
}

/** Where the first process began. */
function startOf(trace: Trace): Tenancy {
  for (const [{ type, to }] of effectsOf(trace, [{ effect: "workplace.created" }])) {
    if (type === "workplace.created") return { inode: to!.cwd.inode, from: 0, to: Infinity };
  }
  return { inode: ROOT_INODE, from: 0, to: Infinity };
}

type Strand = Selection["also"][number];

/** A directory above the file that is renamed takes it along. */
function movesOf(trace: Trace, tenants: Tenancy[]): Strand {
  const moves = new Set(tenants.flatMap(({ from, to }) => [from, to]));
  const renamed = [...moves].filter((seq) => seq > 0 && seq <= trace.length).flatMap((seq) => {
    const effect = trace.event(seq).effects.find(({ type, origin }) => type === "link.removed" && !origin);
    return effect ? [{ dir: effect.id, name: String(effect.key) }] : [];
  });
  return [renamed, ({ seq }) => moves.has(seq)];
}

/** Changes to the last component, while its directory was at that path. */
function entriesIn(homes: Search["homes"]): Strand {
  const isAtHome = ({ seq, effects }: Event) =>
    homes.some(({ inode, from, to }) => from <= seq && seq <= to && effects.some(({ id }) => id === inode));
  return [homes.map(({ inode, name }) => ({ dir: inode, name })), isAtHome];
}

/** Calls that name the path and are refused on the way there. */
function refusalsAbove(path: string): Strand {
  const above = Array.from(path.matchAll(/(?<=.)\//g), ({ index }) => ({ refused: path.slice(0, index) }));
  const isIt = (arg: string) => `/${path}`.endsWith(`/${unquote(arg)?.text.replace(/^\.\//, "")}`);
  return [above, (event) => event.kind === "call" && event.args.some(isIt)];
}

/** A relative path starts where the first process did. A last component that is a link is not followed. */
export function pathSelection(trace: Trace, path: string): Selection {
  const search = new Search(trace);
  const start = startOf(trace);
  const tenants = search.follow(start, path, true);
  const bare = path.replace(/^(\.\/+)+|(?<=.)\/+$/g, "");
  const starts = [".", pathOf(trace.stateAt(trace.length), start.inode) ?? "."];
  const spellings = bare[0] === "/" ? [bare] : starts.map((dir) => joinPath(dir, bare));
  return {
    subjects: [
      ...tenants.flatMap(({ inode }) => [{ inode }, { dir: inode }]),
      ...spellings.map((refused) => ({ refused })),
    ],
    also: [entriesIn(search.homes), movesOf(trace, tenants), ...spellings.map(refusalsAbove)],
  };
}
