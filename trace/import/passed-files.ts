/**
 * Open files that a recording sends over a Unix socket with SCM_RIGHTS. On their way they wait in a descriptor table
 * that no task uses, so that they stay open when the sender closes its own.
 */

import { fileOf, type Id, type Task, type Transaction } from "../../kernel/mod.ts";
import type { Call } from "../calls/call.ts";

/** One message's files, numbered from 0. A send that has not returned may yet fail. */
interface Parcel {
  table: Id;
  socket: Id;
  unsentBy?: number;
}

/** A log that hides the receiving would otherwise keep them all. */
const MAX_PARCELS = 256;

const passedBy = (call: Call): number[] =>
  call.raw[1]?.includes("SCM_RIGHTS")
    ? call.arg("msg").findAll("cmsg_data").flatMap(({ items }) => items.flatMap(({ int }) => int ?? []))
    : [];

export class PassedFiles {
  private parcels: Parcel[] = [];

  constructor(private readonly tx: Transaction) {}

  /** As a sendmsg begins, since the receiver may return first. */
  send(task: Task, call: Call): void {
    const { tx } = this, { state } = tx, fds = passedBy(call);
    if (fds.length === 0) return;
    this.drop(({ socket, unsentBy }, at) =>
      unsentBy === task.id || !state.sockets.get(socket) || at <= this.parcels.length - MAX_PARCELS
    );
    const files = fds.map((fd) => fileOf(state, task.id, fd));
    const socket = state.sockets.get(this.socketOf(task, call)!)?.peer;
    if (socket === undefined) {
      for (const file of files) if (file && state.buffers.get(file.inode)) tx.learn("buffer.outside", file.inode, true);
      return;
    }
    const table = tx.newId();
    tx.learn("table.created", table, { complete: true });
    files.forEach((file, nth) => file && tx.learn("fd.opened", table, { file: file.id }, nth));
    this.parcels.push({ table, socket, unsentBy: task.id });
  }

  sent(task: Task): void {
    for (const parcel of this.parcels) if (parcel.unsentBy === task.id) parcel.unsentBy = undefined;
  }

  receive(task: Task, call: Call): void {
    const { tx } = this, { state } = tx, fds = this.parcels.length > 0 ? passedBy(call) : [];
    if (fds.length === 0) return;
    const own = this.socketOf(task, call), closeOnExec = call.flags.has("MSG_CMSG_CLOEXEC");
    const parcel = this.parcels.find(({ socket, unsentBy }) =>
      socket === own && (unsentBy === undefined || state.tasks.get(unsentBy)?.sleep)
    );
    if (!parcel) return;
    fds.forEach((fd, nth) => {
      const file = state.descriptors.get(parcel.table, nth)?.file;
      if (file !== undefined) tx.learn("fd.opened", task.table!, { file, closeOnExec, at: tx.seq }, fd);
    });
    if (!call.flags.has("MSG_PEEK")) this.drop((one) => one === parcel);
  }

  private socketOf(task: Task, call: Call): Id | undefined {
    return fileOf(this.tx.state, task.id, call.fd ?? -1)?.inode;
  }

  private drop(goes: (parcel: Parcel, at: number) => boolean): void {
    const gone = this.parcels.filter(goes);
    for (const { table } of gone) {
      for (const nth of [...this.tx.state.descriptors.of(table).keys()]) {
        this.tx.learn("fd.forgotten", table, undefined, nth);
      }
      this.tx.learn("table.freed", table);
    }
    this.parcels = this.parcels.filter((parcel) => !gone.includes(parcel));
  }
}
