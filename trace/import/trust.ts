/** How far the log can be trusted to show all that happened, judged from what it has shown so far. */

import { opensForWriting } from "../../kernel/constants.ts";
import type { Effect } from "../../kernel/effects.ts";
import type { Machine } from "../../kernel/machine.ts";
import { need } from "../../kernel/state.ts";

/** No filter of strace's lets both of these kinds through and keeps others out. */
const KINDS: readonly RegExp[] = [
  /^(brk|mprotect|munmap)$/,
  /^(arch_prctl|set_tid_address|set_tls|futex|rt_sig\w+|gete?uid\w*)$/,
];

export class Trust {
  /** Lines are missing, or whole processes: what the model knew may have changed unseen. */
  hasGaps = false;
  private showsWrites = false;
  private readonly names = new Set<string>();

  /** `isUnfiltered` is set once the log is known to hold every kind of call. */
  constructor(public isUnfiltered = false) {}

  see(name: string): void {
    if (this.isUnfiltered || this.names.has(name)) return;
    this.names.add(name);
    this.showsWrites ||= /^p?write/.test(name);
    this.isUnfiltered = KINDS.every((kind) => [...this.names].some((seen) => kind.test(seen)));
  }

  mayHide(name: string): boolean {
    return !this.isUnfiltered && !this.names.has(name);
  }

  /** A file that is opened for writes that may not be shown has no size that we can know. */
  discount(machine: Machine, changes: readonly Effect[]): void {
    if (this.isUnfiltered && !this.hasGaps) return;
    for (const effect of changes) {
      // A number that is handed out while we hold it open was closed, and perhaps copied, unseen.
      if (effect.type === "fd.opened" && effect.from?.file !== undefined && this.mayHide("close")) this.hasGaps = true;
    }
    if (this.showsWrites && !this.hasGaps) return;
    for (const effect of changes) {
      if (effect.type !== "file.opened" || !opensForWriting(effect.to?.flags ?? 0)) continue;
      const inode = need(machine.state.inodes, effect.to?.inode);
      if (inode.size !== undefined) machine.learn("inode.size", inode.id, undefined);
      if (!inode.unwatched) machine.learn("inode.unwatched", inode.id, true);
    }
  }
}
