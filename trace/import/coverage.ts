/** How far the log can be trusted to show all that happened, judged from what it has shown so far. */

import { opensForWriting } from "../../kernel/abi/constants.ts";
import type { Effect } from "../../kernel/state/effects.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import { type InodeFacts, need } from "../../kernel/state/state.ts";
import { childEnded } from "../formats/strace/calls.ts";
import type { CallEntry } from "../formats/strace/entry.ts";

/** No filter of strace's lets both of these kinds through and keeps others out. */
const KINDS: readonly RegExp[] = [
  /^(brk|mprotect|munmap)$/,
  /^(arch_prctl|set_tid_address|set_tls|futex|rt_sig\w+|gete?uid\w*)$/,
];

export class Trust {
  /** Lines are missing, or whole processes: what the model knew may have changed unseen. */
  hasGaps = false;
  private showsWrites = false;
  private hidesCloses = false;
  /** The one task that has made calls, or null once there are several. */
  private onlyPid?: number | null;
  private readonly names = new Set<string>();

  /** `isUnfiltered` is set once the log is known to hold every kind of call. */
  constructor(public isUnfiltered = false) {}

  see(call: CallEntry): void {
    const { name, pid } = call;
    if (this.onlyPid !== null) {
      this.onlyPid = pid === (this.onlyPid ?? pid) ? pid : null;
      // Without -f, a child comes and goes with no call of its own.
      this.hasGaps ||= this.onlyPid !== null && childEnded(call) !== undefined;
    }
    this.hasGaps ||= call.ret === 0 && name.startsWith("syscall_");
    if (this.isUnfiltered || this.names.has(name)) return;
    this.names.add(name);
    this.showsWrites ||= /^p?write/.test(name);
    this.isUnfiltered = KINDS.every((kind) => [...this.names].some((seen) => kind.test(seen)));
  }

  mayHide(name: string): boolean {
    return !this.isUnfiltered && !this.names.has(name);
  }

  /** Forgets what hidden calls on descriptors are likely to change about a file that these changes open or make. */
  discount(tx: Transaction, changes: readonly Effect[]): void {
    if (this.isUnfiltered && !this.hasGaps) return;
    for (const effect of changes) {
      if (effect.type === "fd.opened" && effect.from?.file !== undefined && this.mayHide("close")) {
        // A number that is handed out while we hold it open was closed unseen.
        this.hasGaps = this.hidesCloses = true;
      } else if (effect.type === "file.opened" && opensForWriting(effect.to?.flags ?? 0)) {
        if (this.showsWrites && !this.hasGaps) continue;
        const inode = need(tx.state.inodes, effect.to?.inode);
        if (inode.size !== undefined) tx.learn("inode.size", inode.id, undefined);
        if (!inode.unwatched) tx.learn("inode.unwatched", inode.id, true);
      } else if (effect.type === "inode.created" && this.hidesCloses && isPrivateFile(effect.to!)) {
        for (const type of ["inode.mode", "inode.uid", "inode.gid"] as const) tx.learn(type, effect.id, undefined);
      }
    }
  }
}

/** tar, cp -p and editors make a file so, and then give it its real mode and owner through its descriptor. */
const isPrivateFile = ({ type, mode }: InodeFacts): boolean => type === "file" && ((mode ?? 1) & 0o077) === 0;
