/**
 * A write to a descriptor that was opened before the log began may go to any file that was there then, so it leaves
 * all their sizes unknown. Two things are assumed: the standard streams lead to no such file, and a file whose size a
 * write was seen to leave alone is not the one.
 */

import { fileOf } from "../../../kernel/run/query.ts";
import type { Transaction } from "../../../kernel/run/transaction.ts";
import { homeOf } from "../../../kernel/vfs/path.ts";
import { type Id, need } from "../../../kernel/state/state.ts";
import type { CallEntry } from "../../formats/strace/entry.ts";
import { parseNumber } from "../../formats/strace/values.ts";

/** The argument that is written to. */
const SINKS: ReadonlyMap<string, number> = new Map([
  ..."write writev pwrite64 pwritev pwritev2 sendfile sendfile64 ftruncate ftruncate64 fallocate".split(" ")
    .map((name): [string, number] => [name, 0]),
  ["splice", 2],
  ["copy_file_range", 2],
]);
/** Each new one costs a pass over the state. */
const MAX_WRITERS = 64;

export class InheritedWrites {
  /** Open files with lower ids are the first process's own. */
  firstStranger: Id = 0;
  private readonly writers = new Set<Id>();
  /** The files that may have got a size since the last such write. */
  private readonly exposed = new Set<Id>();
  private readonly forgotten = new Map<Id, number>();

  /** `subject` is the inode that the call acted on or looked at. */
  after(tx: Transaction, pid: number, { name, args, ret }: CallEntry, subject: Id | undefined): void {
    const { state } = tx;
    const sink = SINKS.get(name);
    if (sink === undefined) {
      if (this.writers.size > 0 && state.inodes.get(subject ?? NaN)?.born === 0) this.exposed.add(subject!);
      return;
    }
    const file = ret === null || ret < 0 ? undefined : fileOf(state, pid, parseNumber(args[sink] ?? "") ?? -1);
    if (file?.born !== 0 || file.id < this.firstStranger || /^\d+<[^/]/.test(args[sink])) return;
    const inode = need(state.inodes, file.inode);
    if (homeOf(inode) || (inode.type ?? "file") !== "file") return;
    if (!this.writers.has(file.id) && this.writers.size < MAX_WRITERS) {
      this.writers.add(file.id);
      this.forgotten.clear();
      for (const { id } of state.inodes.values()) this.exposed.add(id);
    }
    for (const id of this.exposed) this.forgetSize(tx, id);
    this.exposed.clear();
  }

  private forgetSize(tx: Transaction, id: Id): void {
    const inode = tx.state.inodes.get(id);
    if (inode?.born !== 0 || inode.type !== "file" || inode.size === undefined) return;
    if (!homeOf(inode) || this.forgotten.get(id) === inode.size) return;
    this.forgotten.set(id, inode.size);
    tx.learn("inode.size", id, undefined);
  }
}
