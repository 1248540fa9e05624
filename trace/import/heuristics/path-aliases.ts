/**
 * While the starting directory has no name, `s/f` and `/home/u/s/f` may be one file, and so may `/a/b/../f`
 * and `/a/f` while `b` may be a link. A change to either makes the same fact unknown about its twin, until the log
 * shows that the two directories differ.
 */

import { INTERNAL_ROOT, UNNAMED_DIRECTORY } from "../../../kernel/state/boot.ts";
import { opensForWriting } from "../../../kernel/abi/constants.ts";
import type { Context } from "../../../kernel/decide/context.ts";
import type { Effect } from "../../../kernel/state/effects.ts";
import type { Transaction } from "../../../kernel/run/transaction.ts";
import type { Maybe } from "../../../kernel/state/maybe.ts";
import { homeOf, isRealName } from "../../../kernel/vfs/path.ts";
import type { Id, State } from "../../../kernel/state/state.ts";

/** A directory that may be the same as another. `suspect` stands for the supposition that would make it so. */
interface Twin {
  dir: Id;
  suspect: Id;
}

const FIELDS = ["mode", "uid", "gid", "links", "size"] as const;
const DEEPEST = 64;
/** These bound the work for each change. */
const MAX_HOMES = 32;
const MAX_PARENTS = 256;

const startOf = (state: State): Id | undefined => state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;

function isThere(state: State, dir: Id, name: string): Maybe {
  if (state.entries.get(dir, name)) return true;
  return state.absences.get(dir, name) || state.inodes.get(dir)?.listed ? false : undefined;
}

const descend = (state: State, from: Id, names: string[]): Id | undefined =>
  names.reduce<Id | undefined>((dir, name) => state.entries.get(dir ?? NaN, name)?.inode, from);

export class PathAliases {
  /** Set once a name has changed that may have a twin. Links can carry such a change to any other name. */
  hasConfused = false;
  /** By name, the directories from before the log in which it was found or missed. */
  private readonly homes = new Map<string, Set<Id>>();
  /** Each stand-in for a `..` with the parent by name, and the reverse. */
  private readonly parents = new Map<Id, Twin[]>();
  private readonly cleared = new Set<Id>();

  /** Takes the effects of each event. */
  note(state: State, effects: readonly Effect[]): void {
    const start = startOf(state);
    for (const { type, id, key } of effects) {
      if (key === ".." && type === "link.added") this.pairParents(state, id);
      if (typeof key !== "string" || !type.startsWith("link.") || start === undefined) continue;
      const name = key;
      const homes = this.homes.get(name) ?? new Set();
      const isKnown = state.entries.get(id, name) ?? state.absences.get(id, name);
      if (!isKnown) homes.delete(id);
      else if (state.inodes.get(id)?.born === 0 && homes.size < MAX_HOMES && !isWithin(state, id, start)) {
        homes.add(id);
      }
      if (homes.size > 0) this.homes.set(name, homes);
      else this.homes.delete(name);
    }
  }

  /** Call it before the changes of a call are applied. */
  unsettle(tx: Transaction, { answers, changes, subject }: Context): void {
    for (const { place, detail } of changes.length > 0 ? answers?.values() ?? [] : []) {
      if (detail === ".." && place) this.pairParents(tx.state, place.inode.id);
    }
    if (changes.length === 0 || (this.parents.size === 0 && startOf(tx.state) === undefined)) return;
    const renames = changes.filter(({ type }) => type === "link.added" || type === "link.removed");
    for (const { id, key } of renames) this.clearSuspects(tx.state, id, key as string);
    for (const effect of changes) {
      const field = FIELDS.find((field) => effect.type === `inode.${field}`);
      if (field) this.forgetField(tx, effect.id, field);
      if (effect.type !== "file.opened" || !opensForWriting(effect.to?.flags ?? 0)) continue;
      this.forgetField(tx, effect.to!.inode, "size");
      // The open may have made the file.
      if (subject?.parent) this.forgetName(tx, subject.parent.inode.id, subject.name, true);
    }
    for (const { id, key } of renames) this.forgetName(tx, id, key as string);
  }

  /** Climbs from a directory, and comes down the same way from whatever each directory above it may be. */
  private *twinsOf(state: State, dir: Id, name: string): Iterable<Twin> {
    const start = startOf(state);
    const isRelative = start !== undefined && isWithin(state, dir, start);
    const names: string[] = [];
    for (let inode = state.inodes.get(dir); inode && names.length < DEEPEST;) {
      const { id, born } = inode;
      const others = [...this.parents.get(id) ?? []];
      if (id === start) {
        for (const home of this.homes.get(names[0] ?? name) ?? []) others.push({ dir: home, suspect: home });
      } else if (start !== undefined && !isRelative && born === 0) others.push({ dir: start, suspect: id });
      for (const { dir: other, suspect } of others) {
        const twin = this.cleared.has(suspect) ? undefined : descend(state, other, names);
        if (twin !== undefined && twin !== dir) yield { dir: twin, suspect };
      }
      const home = homeOf(inode);
      if (!home || !isRealName(home.name) || id === start) return;
      names.unshift(home.name);
      inode = state.inodes.get(home.dir);
    }
  }

  /** `..` leads from a directory that may be behind a link to a stand-in, which is most often the parent by name. */
  private pairParents(state: State, dir: Id): void {
    const standIn = state.entries.get(dir, "..")?.inode;
    const named = this.parents.get(dir)?.find(({ suspect }) => suspect === dir)?.dir ?? dir;
    const inode = state.inodes.get(named);
    const parent = inode && homeOf(inode)?.dir;
    if (standIn === undefined || parent === undefined || parent === INTERNAL_ROOT || this.parents.has(standIn)) return;
    const others = this.parents.get(parent) ?? [];
    if (this.parents.size > MAX_PARENTS) return;
    this.parents.set(standIn, [{ dir: parent, suspect: standIn }]);
    this.parents.set(parent, [...others, { dir: standIn, suspect: standIn }]);
  }

  /** One directory cannot both have a name and lack it. */
  private clearSuspects(state: State, dir: Id, name: string): void {
    const here = isThere(state, dir, name);
    for (const twin of here === undefined ? [] : this.twinsOf(state, dir, name)) {
      if (isThere(state, twin.dir, name) === !here) this.cleared.add(twin.suspect);
    }
  }

  private forgetName(tx: Transaction, dir: Id, name: string, onlyAbsent = false): void {
    const { state } = tx;
    for (const twin of [...this.twinsOf(state, dir, name)]) {
      const there = isThere(state, twin.dir, name);
      this.hasConfused ||= there !== undefined;
      if (there === undefined || (there && onlyAbsent)) continue;
      tx.learn("link.forgotten", twin.dir, undefined, name);
      for (const field of ["listed", "links"] as const) {
        if (state.inodes.get(twin.dir)?.[field]) tx.learn(`inode.${field}`, twin.dir, undefined);
      }
    }
  }

  private forgetField(tx: Transaction, id: Id, field: typeof FIELDS[number]): void {
    const { state } = tx;
    for (const { dir, name } of state.inodes.get(id)?.names ?? []) {
      for (const twin of this.twinsOf(state, dir, name)) {
        const inode = state.inodes.get(state.entries.get(twin.dir, name)?.inode ?? NaN);
        if (!inode || inode.id === id) continue;
        if (inode[field] !== undefined) tx.learn(`inode.${field}`, inode.id, undefined);
        if (inode.grants && field !== "size" && field !== "links") tx.learn("inode.grants", inode.id, undefined);
      }
    }
  }
}

function isWithin(state: State, id: Id | undefined, top: Id): boolean {
  for (let depth = 0; id !== undefined && id !== top && depth < DEEPEST; depth++) {
    const inode = state.inodes.get(id);
    id = inode && homeOf(inode)?.dir;
  }
  return id === top;
}
