import type { Effect, Event, Id } from "../../../kernel/mod.ts";
import type { Dispatcher } from "./dispatcher.ts";

const ENDINGS = ["inode.merged", "inode.freed", "inode.forgotten"] as const;

/** Values by inode that last no longer than their inodes do, so that memory follows the live state. */
export class InodeMap<Value> extends Map<Id, Value> {
  /** Keeps it up to date during a pass. `onGone` gets the value of each inode that leaves the state. */
  follow(pass: Dispatcher, onGone?: (value: Value) => void): this {
    pass.onEffect(ENDINGS, (effect) => this.release(effect, onGone));
    return this;
  }

  /** The same for one event. */
  update({ effects }: Event, onGone?: (value: Value) => void): void {
    if (this.size === 0) return;
    for (const effect of effects) if (ENDINGS.some((type) => type === effect.type)) this.release(effect, onGone);
  }

  private release({ type, id, to }: Effect, onGone?: (value: Value) => void): void {
    const value = this.get(id);
    if (value === undefined) return;
    this.delete(id);
    if (type === "inode.merged") this.set(to!, value);
    else onGone?.(value);
  }
}
