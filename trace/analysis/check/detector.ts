/** What a kind of finding is made of, and the helpers that the kinds share. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Id, Seq, State, Task } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";

export type Kind =
  | "deleted-write"
  | "dropped-setgid"
  | "dropped-setuid"
  | "swapped-name"
  | "dangling-link"
  | "looping-link"
  | "world-writable"
  | "forced-removal"
  | "stuck-removal"
  | "leaked-descriptor";

/** A note is true, but may well be meant. */
export type Level = "trouble" | "note";

/** An event and what it shows. One whose event the log lacks is left out. */
export type Clue = [seq: Seq | undefined, text: string];

/** A finding before its events are looked up. */
export interface Suspicion {
  kind: Kind;
  level: Level;
  path?: string;
  module?: string;
  seq: Seq;
  /** The process whose like cases are counted together. */
  pid: number | undefined;
  text: string;
  cause?: Clue;
  evidence?: Clue[];
  advice: string;
}

export interface Pass {
  trace: Trace;
  /** In `see`, the state before the event; in `end`, the last. */
  state: State;
  report(suspicion: Suspicion): void;
}

export type Detector = (pass: Pass) => { see?(event: Event): void; end?(): void };

/** Values by inode that last no longer than their inodes do, so that memory follows the live state. */
export class Watchlist<Value> extends Map<Id, Value> {
  /** `onGone` gets the value of each inode that leaves the state with this event. */
  follow({ effects }: Event, onGone?: (value: Value) => void): void {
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

export const taskOf = (state: State, { pid }: Event): Task | undefined => state.tasks.get(pid ?? NaN);

const COPIERS = /^((bsd|g)?tar|cp|mv|rsync|cpio|pax|unzip|unsquashfs|7z[ar]?|git|dpkg(-deb)?|rpm|ostree|scp)$/;

/** Whether the task reproduces files as it finds them elsewhere, so that their oddities are not its doing. */
export const isCopier = (task: Task | undefined): boolean => COPIERS.test(task?.program.comm ?? "");
