/** The tracks of a pipe, a socket or a file's locks. */

import {
  addressText,
  filesOn,
  holdersOf,
  type Id,
  locksOn,
  objectKindOf,
  opensForReading,
  opensForWriting,
  pathOf,
  type State,
  unreadIn,
  waitersOn,
} from "../../kernel/mod.ts";
import { lockText, objectText } from "../../trace/analysis/common/wait-words.ts";
import type { Subject, Trace } from "../../trace/index/trace.ts";
import { descriptorKey, inodeKey } from "./selection.ts";
import type { Value } from "./track-sources.ts";

/** Who holds an object, and who sleeps on it, changes by events that do not name it. */
export const HOLDERS_AND_SLEEPERS: Subject[] =
  (["fd.opened", "fd.closed", "task.exited", "task.blocked", "task.woken"] as const)
    .map((effect) => ({ effect }));

/** An object shows what it is within this many of its first events. */
const FIRST_EVENTS = 200;

/** Whether tasks can wait for each other through it. */
export const isShared = (trace: Trace, inode: Id): boolean =>
  Iterator.from(trace.touching({ inode })).take(FIRST_EVENTS)
    .some(({ effects }) => effects.some(({ type }) => /^(buffer|socket|lock)\./.test(type)));

const isChannel = (state: State, inode: Id): boolean =>
  state.buffers.get(inode) !== undefined || state.sockets.get(inode) !== undefined;

/** What there is to see of a pipe or a socket is in the object, and not in the descriptor. */
export const selectionOfDescriptor = (state: State, pid: number, fd: number, inode: Id): string =>
  isChannel(state, inode) ? inodeKey(inode) : descriptorKey(pid, fd);

/** A path, or else what it is: `a pipe`, `the connection to 127.0.0.1:80`. `path` is the one that it was opened by. */
export function nameOf(state: State, inode: Id, path?: string): string {
  const object = objectKindOf(state, inode);
  if (state.sockets.get(inode)) return objectText(state, { object, inode });
  const known = pathOf(state, inode);
  if (known !== undefined) return path ?? known;
  return object === "unknown" ? "an unknown file" : objectText(state, { object, inode });
}

function pidsText(pids: number[]): string {
  const distinct = [...new Set(pids)].map((pid) => pid || "?");
  return distinct.length === 0 ? "" : `${distinct.length > 1 ? "pids" : "pid"} ${distinct.join(", ")}`;
}

export const waitersTrack = (state: State, inode: Id): Record<string, Value> => ({
  "asleep on it": pidsText(waitersOn(state, inode).map(({ id }) => id)),
});

export const locksTrack = (state: State, inode: Id): Record<string, Value> => ({
  locks: locksOn(state, inode).map((lock) => `pid ${lock.pid || "?"}: ${lockText(lock)}`).join("; "),
});

/** Undefined for anything but a pipe, a socket or the like. */
export function channelTracks(state: State, inode: Id): Record<string, Value> | undefined {
  if (!isChannel(state, inode)) return undefined;
  const buffer = state.buffers.get(inode), socket = state.sockets.get(inode);
  const heldBy = (may: (flags: number) => boolean = () => true) =>
    pidsText(holdersOf(state, filesOn(state, inode).filter(({ flags = 0 }) => may(flags))).map(({ task }) => task.id));
  const unread = { "unread bytes": buffer ? unreadIn(buffer) ?? null : "" };
  if (!socket) return { "read end": heldBy(opensForReading), "write end": heldBy(opensForWriting), ...unread };
  const { phase, address, remote, bound, reset } = socket, isListening = phase === "listening";
  return {
    "state": reset ? "reset" : buffer?.noWriter ? "closed by its peer" : phase ?? (bound ? "bound" : "unconnected"),
    "address": address ? addressText(address) : "",
    "peer": remote ? addressText(remote) : "",
    "held by": heldBy(),
    "backlog": isListening ? state.backlogs.of(inode).size : "",
    ...isListening ? { "unread bytes": "" } : unread,
  };
}
