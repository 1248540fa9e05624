/**
 * While the starting directory has no name, `s/f` and `/home/u/s/f` may be one file, and so may `/a/b/../f`
 * and `/a/f` while `b` may be a link. A change to either makes the same fact unknown about its alias, until the log
 * shows that the two directories differ.
 */

import {
  type Context,
  type Effect,
  type Id,
  INTERNAL_ROOT,
  isRealName,
  type Maybe,
  opensForWriting,
  primaryName,
  type State,
  type Transaction,
  UNNAMED_DIRECTORY,
} from "../../../kernel/mod.ts";
import type { Heuristic } from "./heuristic.ts";

/** A directory that may be the same as another. Aliases with one `premise` are all true or all false. */
interface Alias {
  dir: Id;
  premise: Id;
}

const FIELDS = ["mode", "uid", "gid", "links", "size"] as const;
const FIELD_SET_BY = new Map(FIELDS.map((field) => [`inode.${field}`, field]));
const NONE: readonly never[] = [];
const MAX_DEPTH = 64;
/** These bound the work for each change. */
const MAX_DIRS = 32;
const MAX_PARENTS = 256;

const startOf = (state: State): Id | undefined => state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;

function isThere(state: State, dir: Id, name: string): Maybe {
  if (state.entries.get(dir, name)) return true;
  return state.absences.get(dir, name) || state.inodes.get(dir)?.listed ? false : undefined;
}

/** `names` are those of a climb, so the last is the first step down. */
function descend(state: State, from: Id, names: string[]): Id | undefined {
  let dir: Id | undefined = from;
  for (let at = names.length - 1; at >= 0 && dir !== undefined; at--) dir = state.entries.get(dir, names[at])?.inode;
  return dir;
}

export class PathAliases implements Heuristic {
  /** Set once a name has changed that may have an alias. Links can carry such a change to any other name. */
  isUnsure = false;
  /** By name, the directories from before the log in which it was found or missed. */
  private readonly dirsByName = new Map<string, Set<Id>>();
  /** Each placeholder for a `..` with the parent by name, and the reverse. */
  private readonly parents = new Map<Id, Alias[]>();
  /** The premises that the log has disproved. */
  private readonly disproved = new Set<Id>();

  constructor(private readonly tx: Transaction) {}

  afterEvent(effects: readonly Effect[]): void {
    if (effects.length === 0) return;
    const { state } = this.tx, start = startOf(state);
    for (const { type, id, key: name } of effects) {
      if (name === ".." && type === "link.added") this.pairParents(state, id);
      if (start === undefined || typeof name !== "string" || !type.startsWith("link.")) continue;
      const dirs = this.dirsByName.get(name) ?? new Set();
      const isKnown = state.entries.get(id, name) ?? state.absences.get(id, name);
      if (!isKnown) dirs.delete(id);
      else if (state.inodes.get(id)?.born === 0 && dirs.size < MAX_DIRS && !isWithin(state, id, start)) {
        dirs.add(id);
      }
      if (dirs.size > 0) this.dirsByName.set(name, dirs);
      else this.dirsByName.delete(name);
    }
  }

  beforeChanges({ answers, changes, subject }: Context): void {
    const { tx } = this;
    if (changes.length === 0) return;
    answers?.forEach(({ resolved, detail }) => {
      if (detail === ".." && resolved) this.pairParents(tx.state, resolved.inode.id);
    });
    if (this.parents.size === 0 && startOf(tx.state) === undefined) return;
    const renames = changes.filter(({ type }) => type === "link.added" || type === "link.removed");
    for (const { id, key } of renames) this.disproveAliases(tx.state, id, key as string);
    for (const effect of changes) {
      const field = FIELD_SET_BY.get(effect.type);
      if (field) this.forgetField(effect.id, field);
      if (effect.type !== "file.opened" || !opensForWriting(effect.to?.flags ?? 0)) continue;
      this.forgetField(effect.to!.inode, "size");
      // The open may have made the file.
      if (subject?.parent) this.forgetName(subject.parent.inode.id, subject.name, true);
    }
    for (const { id, key } of renames) this.forgetName(id, key as string);
  }

  /** Climbs from a directory, and comes down the same way from whatever each directory above it may be. */
  private aliasesOf(state: State, dir: Id, name: string): Alias[] {
    const start = startOf(state), names: string[] = [], aliases: Alias[] = [];
    const isAbsolute = start !== undefined && !isWithin(state, dir, start);
    const consider = (other: Id, premise: Id): void => {
      const alias = this.disproved.has(premise) ? undefined : descend(state, other, names);
      if (alias !== undefined && alias !== dir) aliases.push({ dir: alias, premise });
    };
    for (let inode = state.inodes.get(dir); inode && names.length < MAX_DEPTH;) {
      const { id, born } = inode;
      for (const { dir, premise } of this.parents.get(id) ?? NONE) consider(dir, premise);
      if (id === start) { for (const home of this.dirsByName.get(names.at(-1) ?? name) ?? NONE) consider(home, home); }
      else if (isAbsolute && born === 0) consider(start, id);
      const home = primaryName(inode);
      if (!home || !isRealName(home.name) || id === start) break;
      names.push(home.name);
      inode = state.inodes.get(home.dir);
    }
    return aliases;
  }

  /** `..` leads from a directory that may be behind a link to a placeholder, which is most often the parent by name. */
  private pairParents(state: State, dir: Id): void {
    const placeholder = state.entries.get(dir, "..")?.inode;
    const named = this.parents.get(dir)?.find(({ premise }) => premise === dir)?.dir ?? dir;
    const inode = state.inodes.get(named);
    const parent = inode && primaryName(inode)?.dir;
    if (
      placeholder === undefined || parent === undefined || parent === INTERNAL_ROOT || this.parents.has(placeholder)
    ) return;
    const others = this.parents.get(parent) ?? [];
    if (this.parents.size > MAX_PARENTS) return;
    this.parents.set(placeholder, [{ dir: parent, premise: placeholder }]);
    this.parents.set(parent, [...others, { dir: placeholder, premise: placeholder }]);
  }

  /** One directory cannot both have a name and lack it. */
  private disproveAliases(state: State, dir: Id, name: string): void {
    const here = isThere(state, dir, name);
    for (const alias of here === undefined ? [] : this.aliasesOf(state, dir, name)) {
      if (isThere(state, alias.dir, name) === !here) this.disproved.add(alias.premise);
    }
  }

  private forgetName(dir: Id, name: string, onlyAbsent = false): void {
    const { tx } = this, { state } = tx;
    for (const alias of this.aliasesOf(state, dir, name)) {
      const there = isThere(state, alias.dir, name);
      this.isUnsure ||= there !== undefined;
      if (there === undefined || (there && onlyAbsent)) continue;
      tx.learn("link.forgotten", alias.dir, undefined, name);
      for (const field of ["listed", "links"] as const) {
        if (state.inodes.get(alias.dir)?.[field]) tx.learn(`inode.${field}`, alias.dir, undefined);
      }
    }
  }

  private forgetField(id: Id, field: typeof FIELDS[number]): void {
    const { tx } = this, { state } = tx;
    for (const { dir, name } of state.inodes.get(id)?.names.slice(0, MAX_DIRS) ?? []) {
      for (const alias of this.aliasesOf(state, dir, name)) {
        const inode = state.inodes.get(state.entries.get(alias.dir, name)?.inode ?? NaN);
        if (!inode || inode.id === id) continue;
        if (inode[field] !== undefined) tx.learn(`inode.${field}`, inode.id, undefined);
        if (inode.grants && field !== "size" && field !== "links") tx.learn("inode.grants", inode.id, undefined);
      }
    }
  }
}

function isWithin(state: State, id: Id | undefined, top: Id): boolean {
  for (let depth = 0; id !== undefined && id !== top && depth < MAX_DEPTH; depth++) {
    const inode = state.inodes.get(id);
    id = inode && primaryName(inode)?.dir;
  }
  return id === top;
}
