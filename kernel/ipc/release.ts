/** What the closing of a descriptor or an open file does to pipes, sockets and locks. */

import { O_PATH, opensForReading, opensForWriting } from "../abi/constants.ts";
import { unreadIn } from "../state/buffers.ts";
import { change, type Effect } from "../state/effects.ts";
import type { Lock } from "../state/locks.ts";
import type { Socket } from "../state/sockets.ts";
import { type Id, need, type OpenFileFacts, type State } from "../state/state.ts";
import { locksOn } from "./locks.ts";

type Apply = (effect: Effect) => void;

function dropLocks(state: State, inode: Id, apply: Apply, goes: (lock: Lock) => boolean): void {
  if (state.inodeLocks.of(inode).size === 0) return;
  for (const lock of locksOn(state, inode)) if (goes(lock)) apply(change("lock.released", lock.id));
}

/** Closing any descriptor of a file drops all of the process's POSIX locks on it. Mirrors locks_remove_posix. */
export function afterClose(state: State, table: Id, id: Id | undefined, apply: Apply): void {
  const file = id === undefined ? undefined : state.files.get(id);
  if (file && !((file.flags ?? 0) & O_PATH)) dropLocks(state, file.inode, apply, ({ owner }) => owner === table);
}

/** A listener takes the connections that it never accepted with it. Mirrors unix_release_sock. */
function closeSocket(state: State, { id, peer, listener }: Socket, apply: Apply): void {
  for (const queued of [...state.backlogs.of(id).keys()]) {
    closeSocket(state, need(state.sockets, queued), apply);
    apply(change("inode.freed", queued));
  }
  const own = state.buffers.get(id), other = peer === undefined ? undefined : state.buffers.get(peer);
  if (other && (listener !== undefined || (own && unreadIn(own)))) apply(change("socket.reset", other.id, true));
  if (other && !other.noWriter) apply(change("buffer.noWriter", other.id, true));
  if (own) apply(change("buffer.freed", id));
  apply(change("socket.closed", id));
}

/** Mirrors locks_remove_file and pipe_release. */
export function afterLastClose(state: State, id: Id, { inode: at, flags }: OpenFileFacts, apply: Apply): void {
  dropLocks(state, at, apply, ({ kind, owner }) => kind === "posix" ? !state.tables.get(owner) : owner === id);
  const inode = state.inodes.get(at);
  if (!inode || inode.type === "file" || inode.type === "directory") return;
  const buffer = state.buffers.get(at), socket = state.sockets.get(at);
  if (inode.opens === 0) {
    for (const fd of [...state.watches.of(at).keys()]) apply(change("epoll.watch", at, undefined, fd));
    if (socket) closeSocket(state, socket, apply);
    else if (buffer) apply(change("buffer.freed", at));
  } else if (buffer && inode.type === "fifo" && flags !== undefined && !buffer.outside) {
    if (opensForWriting(flags) && !inode.writers && !buffer.noWriter) apply(change("buffer.noWriter", at, true));
    if (opensForReading(flags) && !inode.readers && !buffer.noReader) apply(change("buffer.noReader", at, true));
  }
}
