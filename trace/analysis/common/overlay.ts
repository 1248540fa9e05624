/** Undoable changes to a private copy of the state: facts seen elsewhere, or a fix on trial. They never reach the log. */

import {
  applyReversibly,
  change,
  type Effect,
  type EffectType,
  type EffectValues,
  type Id,
  type Inode,
  type InodeFacts,
  revert,
  type State,
} from "../../../kernel/mod.ts";

/** Above the ids of any log, and below the placeholder ids of a call that is decided again. */
const FIRST_ID = 2 ** 47;

export class Overlay {
  private readonly effects: Effect[] = [];

  constructor(private readonly state: State) {}

  get count(): number {
    return this.effects.length;
  }

  set<Type extends EffectType>(type: Type, id: Id, to?: EffectValues[Type], key?: string | number): void {
    const effect: Effect = { ...change(type, id, to, key), origin: "learned" };
    applyReversibly(this.state, effect, 0);
    this.effects.push(effect);
  }

  /** Puts a new file at a name. */
  create(dir: Inode, name: string, facts: Omit<InodeFacts, "fs">): void {
    const inode = FIRST_ID + this.count;
    this.set("inode.created", inode, { ...facts, fs: dir.fs });
    this.set("link.added", dir.id, { inode }, name);
  }

  /** Takes back all but the first `count` changes. */
  undo(count: number): void {
    revert(this.state, { effects: this.effects.splice(count) });
  }
}
