/** What a recording shows of pipes, sockets and terminals whose making it lacks, and of the addresses that the kernel chose. */

import {
  addressKey,
  type Effect,
  fileOf,
  type Id,
  type Inode,
  need,
  O_RDONLY,
  O_WRONLY,
  type OpenFile,
  type Socket,
  type Task,
  type Transaction,
} from "../../kernel/mod.ts";
import type { Call } from "../calls/call.ts";
import { type Endpoint, endpointIn } from "../calls/endpoint.ts";
import { addressIn } from "../calls/ipc-codecs.ts";
import { openUnknown } from "./fd-paths.ts";
import { PassedFiles } from "./passed-files.ts";

/** Only a socket takes these. */
const SOCKET_CLASSES = ["connect", "accept", "send", "receive", "bind"];
const TERMINAL_REQUESTS = ["TCGETS", "TCGETS2", "TIOCGWINSZ", "TIOCGPGRP", "TIOCSPGRP"];

export class Endpoints {
  /** The inode that goes by each name of -y, such as `pipe:[123]`, and the latest annotation of each inode. */
  private readonly inodes = new Map<string, Id>();
  private readonly seen = new Map<Id, { annotation: string; name?: string }>();

  private readonly passed: PassedFiles;

  constructor(private readonly tx: Transaction) {
    this.passed = new PassedFiles(tx);
  }

  /** Before a call is decided, or as it begins. `isOpen` is false if its descriptors may be closed. */
  before(task: Task, call: Call, isOpen: boolean): void {
    if (!isOpen || task.table === undefined) return;
    if (call.name === "sendmsg") this.passed.send(task, call);
    const isAnnotated = call.raw[0]?.includes("<") && !call.raw[0].includes("</"),
      isSocket = SOCKET_CLASSES.includes(call.class);
    if (!isAnnotated && !isSocket) return;
    for (const { fd, annotation } of call.fds) {
      if (annotation?.[0] === "/" || (!annotation && !isSocket)) continue;
      const file = fileOf(this.tx.state, task.id, fd) ?? openUnknown(this.tx, task, fd);
      if (!annotation) this.learnKind(file, { type: "socket" });
      else if (this.seen.get(file.inode)?.annotation !== annotation) this.seeAnnotation(file, annotation);
      if (file.flags === undefined && call.is("read", "write")) this.learnEnd(file, call);
    }
  }

  /** After a call that succeeded. */
  after(task: Task, call: Call, ret: number): void {
    const { tx } = this, { name } = call;
    if (name === "sendmsg") this.passed.sent(task);
    else if (name === "recvmsg") this.passed.receive(task, call);
    else if (name === "ioctl" && call.arg("cmd").is(...TERMINAL_REQUESTS)) {
      const file = fileOf(tx.state, task.id, call.fd ?? -1);
      if (file && !need(tx.state.inodes, file.inode).subtype) tx.learn("inode.subtype", file.inode, "terminal");
    } else if (call.class === "accept" || name === "getsockname" || name === "getpeername" || name === "getsockopt") {
      const file = fileOf(tx.state, task.id, call.class === "accept" ? ret : call.fd ?? -1);
      const socket = file && tx.state.sockets.get(file.inode);
      if (socket) this.seeAnswer(socket, call);
    }
  }

  forget(effects: readonly Effect[]): void {
    if (this.seen.size === 0) return;
    for (const { type, id } of effects) {
      if (type !== "inode.freed" && type !== "inode.forgotten") continue;
      const name = this.seen.get(id)?.name;
      if (this.inodes.get(name!) === id) this.inodes.delete(name!);
      this.seen.delete(id);
    }
  }

  private seeAnswer(socket: Socket, call: Call): void {
    const { tx } = this, address = call.name === "getsockopt" ? undefined : addressIn(call.arg(1));
    if (call.name === "getsockname") return this.learnAddresses(socket, { address });
    const isConnected = address || (call.arg("optname").is("SO_ERROR") && call.arg("optval").at(0).number === 0);
    if (socket.phase === "connecting" && isConnected) tx.learn("socket.phase", socket.id, "connected");
    this.learnAddresses(socket, { remote: address });
  }

  /** A socket that was bound to port 0 now shows the port that it got. */
  private learnAddresses(socket: Socket, { address, remote }: Pick<Endpoint, "address" | "remote">): void {
    const { tx } = this, { id, type, phase } = socket;
    if (remote && !socket.remote) tx.learn("socket.remote", id, remote);
    if (!address || address.port === 0 || (socket.address && socket.address.port !== 0)) return;
    tx.learn("socket.address", id, address);
    if (!socket.remote && (!phase || phase === "listening")) tx.learn("socket.bound", id, addressKey(type, address));
  }

  private learnKind(file: OpenFile, { type, subtype, socket }: Endpoint): Inode {
    const { tx } = this, inode = need(tx.state.inodes, file.inode);
    if (inode.type !== undefined || inode.names.length > 0) return inode;
    tx.learn("inode.type", inode.id, type);
    if (subtype) tx.learn("inode.subtype", inode.id, subtype);
    if (type === "socket") tx.learn("socket.created", inode.id, { ...socket });
    if (type !== "anonymous") tx.learn("buffer.created", inode.id, { written: 0, read: 0, outside: true });
    return inode;
  }

  /** An end of a pipe goes one way only. */
  private learnEnd(file: OpenFile, call: Call): void {
    if (need(this.tx.state.inodes, file.inode).type !== "fifo") return;
    this.tx.learn("file.flags", file.id, call.class === "read" ? O_RDONLY : O_WRONLY);
  }

  private seeAnnotation(file: OpenFile, annotation: string): void {
    const { tx } = this, { state } = tx, endpoint = endpointIn(annotation), { name, peerName } = endpoint ?? {};
    const same = this.inodes.get(name!), old = need(state.inodes, file.inode);
    if (same !== undefined && same !== old.id && old.type === undefined && old.opens === 1 && old.names.length === 0) {
      tx.learn("file.inode", file.id, same);
      return tx.learn("inode.merged", old.id, same);
    }
    this.forget([{ type: "inode.forgotten", id: old.id }]);
    this.seen.set(old.id, { annotation, name });
    if (!endpoint) return;
    if (name) this.inodes.set(name, old.id);
    const socket = state.sockets.get(this.learnKind(file, endpoint).id);
    if (!socket) return;
    this.learnAddresses(socket, endpoint);
    const peer = state.sockets.get(this.inodes.get(peerName!)!);
    if (!peer || peer === socket || socket.peer === peer.id) return;
    // The model may have paired either with another, by the order in which clients came.
    for (const [one, other] of [[socket, peer], [peer, socket]]) tx.learn("socket.peer", one.id, other.id);
  }
}
