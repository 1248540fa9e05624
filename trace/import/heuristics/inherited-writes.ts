/**
 * A write to a descriptor that was opened before the log began may go to any file that was there then, so it leaves
 * all their sizes unknown. Two things are assumed: the standard streams lead to no such file, and a file whose size a
 * write was seen to leave alone is not the one.
 */

import { fileOf, type Id, need, primaryName, type Task, type Transaction } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import type { Heuristic } from "./heuristic.ts";

/** Each new one costs a pass over the state. */
const MAX_WRITERS = 64;

export class InheritedWrites implements Heuristic {
  /** Open files with lower ids are the first process's own, which the recording describes. */
  private firstUnknownFile: Id = 0;
  private readonly writers = new Set<Id>();
  /** The files that may have got a size since the last such write. */
  private readonly exposed = new Set<Id>();
  private readonly forgotten = new Map<Id, number>();

  constructor(private readonly tx: Transaction) {}

  started(): void {
    this.firstUnknownFile = this.tx.nextId;
  }

  afterCall(task: Task, call: Call, succeeded: boolean, subject: Id | undefined): void {
    const { state } = this.tx;
    const sink = call.name === "ftruncate" || call.name === "fallocate" ? call.fds[0] : call.sink;
    if (!sink) {
      if (this.writers.size > 0 && state.inodes.get(subject ?? NaN)?.born === 0) this.exposed.add(subject!);
      return;
    }
    const file = succeeded ? fileOf(state, task.id, sink.fd) : undefined;
    if (file?.born !== 0 || file.id < this.firstUnknownFile || (sink.annotation ?? "/")[0] !== "/") return;
    const inode = need(state.inodes, file.inode);
    if (primaryName(inode) || (inode.type ?? "file") !== "file") return;
    if (!this.writers.has(file.id) && this.writers.size < MAX_WRITERS) {
      this.writers.add(file.id);
      this.forgotten.clear();
      for (const { id } of state.inodes.values()) this.exposed.add(id);
    }
    for (const id of this.exposed) this.forgetSize(id);
    this.exposed.clear();
  }

  private forgetSize(id: Id): void {
    const inode = this.tx.state.inodes.get(id);
    if (inode?.born !== 0 || inode.type !== "file" || inode.size === undefined) return;
    if (!primaryName(inode) || this.forgotten.get(id) === inode.size) return;
    this.forgotten.set(id, inode.size);
    this.tx.learn("inode.size", id, undefined);
  }
}
