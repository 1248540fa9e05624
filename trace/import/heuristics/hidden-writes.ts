/** A filtered log may hide the writes, fchmod and fchown that follow an open, so what they would change is unknown. */

import { opensForWriting } from "../../../kernel/abi/constants.ts";
import type { Context } from "../../../kernel/decide/context.ts";
import type { Transaction } from "../../../kernel/run/transaction.ts";
import { type InodeFacts, need } from "../../../kernel/state/state.ts";
import type { Coverage } from "../coverage.ts";
import type { Heuristic } from "./heuristic.ts";

export class HiddenWrites implements Heuristic {
  private hidesCloses = false;

  constructor(private readonly tx: Transaction, private readonly coverage: Coverage) {}

  afterChanges({ changes }: Context): void {
    const { tx, coverage } = this;
    if (coverage.isUnfiltered && !coverage.missedCalls) return;
    for (const effect of changes) {
      if (effect.type === "fd.opened" && effect.from?.file !== undefined && coverage.mayHide("close")) {
        // A number that is handed out while we hold it open was closed unseen.
        coverage.missedCalls = this.hidesCloses = true;
      } else if (effect.type === "file.opened" && opensForWriting(effect.to?.flags ?? 0)) {
        if (coverage.showsWrites && !coverage.missedCalls) continue;
        const inode = need(tx.state.inodes, effect.to?.inode);
        if (inode.size !== undefined) tx.learn("inode.size", inode.id, undefined);
        if (!inode.unwatched) tx.learn("inode.unwatched", inode.id, true);
      } else if (effect.type === "inode.created" && this.hidesCloses && isPrivateFile(effect.to!)) {
        for (const type of ["inode.mode", "inode.uid", "inode.gid"] as const) tx.learn(type, effect.id, undefined);
      }
    }
  }
}

/** tar, cp -p and editors create a file as private, then give it its real mode and owner through its descriptor. */
const isPrivateFile = ({ type, mode }: InodeFacts): boolean => type === "file" && ((mode ?? 1) & 0o077) === 0;
