/** A filtered log may hide the writes, fchmod and fchown that follow an open, so what they would change is unknown. */

import {
  type Context,
  type Id,
  type Inode,
  type InodeFacts,
  need,
  opensForWriting,
  type Transaction,
} from "../../../kernel/mod.ts";
import type { Coverage } from "../coverage.ts";
import type { Heuristic } from "./heuristic.ts";

const MAX_DOUBTED = 64;

/** From now on, the file may be written unseen. */
export function unwatch(tx: Transaction, { id, size, unwatched }: Inode): void {
  if (size !== undefined) tx.learn("inode.size", id, undefined);
  if (!unwatched) tx.learn("inode.unwatched", id, true);
}

export class HiddenWrites implements Heuristic {
  private hidesCloses = false;
  /** The sizes that were given up before the log had shown a write. If it does show one, it hid none. */
  private readonly doubted = new Map<Id, number | undefined>();

  constructor(private readonly tx: Transaction, private readonly coverage: Coverage) {}

  beforeCall(): void {
    const { tx, coverage, doubted } = this;
    if (doubted.size === 0 || !coverage.showsWrites) return;
    for (const [id, size] of coverage.missedCalls ? [] : doubted) {
      if (!tx.state.inodes.get(id)) continue;
      tx.learn("inode.unwatched", id, undefined);
      if (size !== undefined) tx.learn("inode.size", id, size);
    }
    doubted.clear();
  }

  afterChanges({ changes, subject }: Context): void {
    const { tx, coverage, doubted } = this;
    // It may have been truncated meanwhile.
    if (subject && doubted.has(subject.inode.id)) doubted.set(subject.inode.id, undefined);
    if (coverage.isUnfiltered && !coverage.missedCalls) return;
    for (const effect of changes) {
      if (effect.type === "fd.opened" && effect.from?.file !== undefined && coverage.mayHide("close")) {
        // A number that is handed out while we hold it open was closed unseen.
        coverage.missedCalls = this.hidesCloses = true;
      } else if (effect.type === "file.opened" && opensForWriting(effect.to?.flags ?? 0)) {
        if (coverage.showsWrites && !coverage.missedCalls) continue;
        const inode = need(tx.state.inodes, effect.to?.inode);
        if (!inode.unwatched && !coverage.showsWrites && doubted.size < MAX_DOUBTED) doubted.set(inode.id, inode.size);
        unwatch(tx, inode);
      } else if (effect.type === "inode.created" && this.hidesCloses && isPrivateFile(effect.to!)) {
        for (const type of ["inode.mode", "inode.uid", "inode.gid"] as const) tx.learn(type, effect.id, undefined);
      }
    }
  }
}

/** tar, cp -p and editors create a file as private, then give it its real mode and owner through its descriptor. */
const isPrivateFile = ({ type, mode }: InodeFacts): boolean => type === "file" && ((mode ?? 1) & 0o077) === 0;
