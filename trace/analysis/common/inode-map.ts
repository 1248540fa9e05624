import type { Event, Id } from "../../../kernel/mod.ts";

/** Values by inode that last no longer than their inodes do, so that memory follows the live state. */
export class InodeMap<Value> extends Map<Id, Value> {
  /** Call it for every event. `onGone` gets the value of each inode that leaves the state with this event. */
  update({ effects }: Event, onGone?: (value: Value) => void): void {
    if (this.size === 0) return;
    for (const { type, id, to } of effects) {
      if (type !== "inode.merged" && type !== "inode.freed" && type !== "inode.forgotten") continue;
      const value = this.get(id);
      if (value === undefined) continue;
      this.delete(id);
      if (type === "inode.merged") this.set(to!, value);
      else onGone?.(value);
    }
  }
}
