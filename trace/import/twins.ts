/**
 * While the starting directory has no name, `s/f` and `/home/u/s/f` may be one file. A change to either makes the same
 * fact unknown about its twin, until the log shows that the two directories differ.
 */

import { INTERNAL_ROOT, UNNAMED_DIRECTORY } from "../../kernel/boot.ts";
import { opensForWriting } from "../../kernel/constants.ts";
import type { Context } from "../../kernel/context.ts";
import type { Effect } from "../../kernel/effects.ts";
import type { Machine } from "../../kernel/machine.ts";
import type { Maybe } from "../../kernel/maybe.ts";
import { homeOf, isRealName } from "../../kernel/places.ts";
import type { Id, State } from "../../kernel/state.ts";

/** The known directory that may hold a name too, if the starting directory is `suspect`. */
interface Twin {
  dir: Id;
  suspect: Id;
}

const FIELDS = ["mode", "uid", "gid", "links", "size"] as const;
const DEEPEST = 64;

const startOf = (state: State): Id | undefined => state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;

function isThere(state: State, dir: Id, name: string): Maybe {
  if (state.entries.get(dir, name)) return true;
  return state.absences.get(dir, name) || state.inodes.get(dir)?.listed ? false : undefined;
}

const descend = (state: State, from: Id, names: string[]): Id | undefined =>
  names.reduce<Id | undefined>((dir, name) => state.entries.get(dir ?? NaN, name)?.inode, from);

export class Twins {
  /** By name, the directories from before the log in which it was found or missed. */
  private readonly homes = new Map<string, Set<Id>>();
  private readonly cleared = new Set<Id>();

  /** Takes the effects of each event. */
  note(state: State, effects: readonly Effect[]): void {
    if (effects.length === 0 || startOf(state) === undefined) return;
    for (const { type, id, key } of effects) {
      if (!type.startsWith("link.")) continue;
      const name = key as string;
      const homes = this.homes.get(name) ?? new Set();
      const isKnown = state.entries.get(id, name) ?? state.absences.get(id, name);
      if (isKnown && state.inodes.get(id)?.born === 0) homes.add(id);
      else homes.delete(id);
      if (homes.size > 0) this.homes.set(name, homes);
      else this.homes.delete(name);
    }
  }

  /** Call it before the changes of a call are applied. */
  unsettle(machine: Machine, { changes, subject }: Context): void {
    if (changes.length === 0 || startOf(machine.state) === undefined) return;
    const renames = changes.filter(({ type }) => type === "link.added" || type === "link.removed");
    for (const { id, key } of renames) this.clearSuspects(machine.state, id, key as string);
    for (const effect of changes) {
      const field = FIELDS.find((field) => effect.type === `inode.${field}`);
      if (field) this.forgetField(machine, effect.id, field);
      if (effect.type !== "file.opened" || !opensForWriting(effect.to?.flags ?? 0)) continue;
      this.forgetField(machine, effect.to!.inode, "size");
      // The open may have made the file.
      if (subject?.parent) this.forgetName(machine, subject.parent.inode.id, subject.name, true);
    }
    for (const { id, key } of renames) this.forgetName(machine, id, key as string);
  }

  private *twinsOf(state: State, dir: Id, name: string): Iterable<Twin> {
    const start = startOf(state)!;
    const names: string[] = [];
    const above: [suspect: Id, names: string[]][] = [];
    for (let id = dir; id !== start;) {
      const inode = state.inodes.get(id);
      const home = inode && homeOf(inode);
      if (inode?.born === 0) above.push([id, [...names]]);
      if (!home || !isRealName(home.name) || names.length === DEEPEST) return yield* this.found(state, above, start);
      names.unshift(home.name);
      id = home.dir;
    }
    const suspects = [...this.homes.get(names[0] ?? name) ?? []].filter((id) => !isWithin(state, id, start));
    yield* this.found(state, suspects.map((id) => [id, names]));
  }

  /** The names are followed from `start` if that is given, and else from each suspect. */
  private *found(state: State, ways: [suspect: Id, names: string[]][], start?: Id): Iterable<Twin> {
    for (const [suspect, names] of ways) {
      const dir = this.cleared.has(suspect) ? undefined : descend(state, start ?? suspect, names);
      if (dir !== undefined) yield { dir, suspect };
    }
  }

  /** One directory cannot both have a name and lack it. */
  private clearSuspects(state: State, dir: Id, name: string): void {
    const here = isThere(state, dir, name);
    for (const twin of here === undefined ? [] : this.twinsOf(state, dir, name)) {
      if (isThere(state, twin.dir, name) === !here) this.cleared.add(twin.suspect);
    }
  }

  private forgetName(machine: Machine, dir: Id, name: string, onlyAbsent = false): void {
    const { state } = machine;
    for (const twin of [...this.twinsOf(state, dir, name)]) {
      const there = isThere(state, twin.dir, name);
      if (there === undefined || (there && onlyAbsent)) continue;
      machine.learn("link.forgotten", twin.dir, undefined, name);
      for (const field of ["listed", "links"] as const) {
        if (state.inodes.get(twin.dir)?.[field]) machine.learn(`inode.${field}`, twin.dir, undefined);
      }
    }
  }

  private forgetField(machine: Machine, id: Id, field: typeof FIELDS[number]): void {
    const { state } = machine;
    for (const { dir, name } of state.inodes.get(id)?.names ?? []) {
      for (const twin of this.twinsOf(state, dir, name)) {
        const inode = state.inodes.get(state.entries.get(twin.dir, name)?.inode ?? NaN);
        if (!inode || inode.id === id) continue;
        if (inode[field] !== undefined) machine.learn(`inode.${field}`, inode.id, undefined);
        if (inode.grants && field !== "size" && field !== "links") machine.learn("inode.grants", inode.id, undefined);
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
