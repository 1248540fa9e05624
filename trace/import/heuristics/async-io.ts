/** strace does not show what io_uring does, nor when an AIO write is done. Files that they can reach lose their sizes. */

import {
  type Context,
  fileOf,
  type Id,
  isSpecial,
  need,
  type OpenFile,
  opensForWriting,
  type Task,
  type Transaction,
} from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import type { Heuristic } from "./heuristic.ts";
import { unwatch } from "./hidden-writes.ts";

export class AsyncIo implements Heuristic {
  /** By process that has used a ring: the files that it has opened since it last did. */
  private readonly opened = new Map<number, Set<Id>>();
  /** The processes whose ring a kernel thread polls, so that they need no call to use it. */
  private readonly polled = new Set<number>();
  /** A ring can also make, rename and remove files. */
  isUnsure = false;

  constructor(private readonly tx: Transaction) {}

  afterChanges({ changes, task }: Context): void {
    const opened = this.opened.get(task.tgid);
    if (!opened) return;
    for (const effect of changes) if (effect.type === "fd.opened") opened.add(effect.to!.file!);
  }

  afterCall(task: Task, call: Call, succeeded: boolean): void {
    if (!succeeded || task.exit) return;
    if (call.name === "io_submit") {
      const writes = call.arg("iocbpp").items.filter((one) => !one.field("aio_lio_opcode").is("IOCB_CMD_PREAD"));
      for (const one of writes) this.expose(fileOf(this.tx.state, task.id, one.field("aio_fildes").int ?? -1));
    } else if (call.name === "io_uring_setup" && call.arg("params").field("flags").has("IORING_SETUP_SQPOLL")) {
      this.polled.add(task.tgid);
    }
    if (this.polled.has(task.tgid) || (call.name === "io_uring_enter" && call.arg("to_submit").int)) this.useRing(task);
  }

  taskEnded(pid: number): void {
    this.opened.delete(pid);
    this.polled.delete(pid);
  }

  private useRing({ tgid, table }: Task): void {
    const { descriptors, files } = this.tx.state;
    const ids = this.opened.get(tgid) ?? Array.from(descriptors.of(table!).values(), ({ file }) => file);
    for (const id of ids) this.expose(files.get(id!));
    this.opened.set(tgid, new Set());
    this.isUnsure = true;
  }

  private expose(file: OpenFile | undefined): void {
    const { tx } = this, inode = file && need(tx.state.inodes, file.inode);
    if (!inode || inode.type === "directory" || isSpecial(inode)) return;
    if (file.offset !== undefined) tx.learn("file.offset", file.id, undefined);
    if (opensForWriting(file.flags ?? 0)) unwatch(tx, inode);
  }
}
