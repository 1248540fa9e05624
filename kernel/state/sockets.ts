/** Sockets, and the sets of descriptors that epoll watches. */

import { need } from "./collections.ts";
import type { Id, Stamped, State } from "./state.ts";

/** A host and port, a path, or a name in the abstract namespace. */
export interface Address {
  host?: string;
  port?: number;
  path?: string;
  abstract?: string;
}

export interface SocketFacts {
  family?: "unix" | "inet" | "inet6" | "other";
  type?: "stream" | "datagram";
  /** Its own address, and the one that it is connected to. */
  address?: Address;
  remote?: Address;
  /** Set by `bind`: its key in `state.bound`. */
  bound?: string;
  /** An `accepted` socket is the server's end of a connection. */
  phase?: "listening" | "connecting" | "connected" | "accepted";
  backlog?: number;
  /** For a server's end that has not been accepted yet: the socket in whose backlog it waits. */
  listener?: Id;
  /** The other end, if the trace shows it. The id stays when that socket has gone. */
  peer?: Id;
  /** Set while it has yet to report that the peer went without reading all that it was sent. */
  reset?: boolean;
  /** The bytes sent through it. */
  sent?: number;
  /** Those that are on, of the options that decide who may share an address. */
  options?: readonly ("SO_REUSEADDR" | "SO_REUSEPORT" | "IPV6_V6ONLY")[];
}

/** What is sent to it waits in the buffer of the same id. */
export interface Socket extends SocketFacts, Stamped {
  /** That of its inode. */
  id: Id;
}

/** A descriptor in an epoll set. It lapses when `file` is closed. */
export interface Watch {
  file: Id;
  input?: boolean;
  output?: boolean;
  /** What epoll_wait reports it as. */
  data?: string;
}

/** The owner of every key in `state.bound`. */
export const ADDRESSES: Id = 0;

export const SOCKETS = {
  subject: "inode",
  create(id: Id, facts: SocketFacts) {
    const { family, type, address, remote, bound, phase, backlog, listener, peer, reset, sent, options } = facts;
    // deno-fmt-ignore
    return {
      id, family, type, address, remote, bound, phase, backlog, listener, peer, reset, sent, options, born: 0, stamps: {},
    };
  },
  count(state: State, { id, bound, listener }: Socket, step: number): void {
    if (bound !== undefined) {
      const others = state.bound.get(ADDRESSES, bound)?.filter((other) => other !== id) ?? [];
      const all = step > 0 ? [...others, id].sort((a, b) => a - b) : others;
      state.bound.put(ADDRESSES, bound, all.length > 0 ? all : undefined);
    }
    if (listener === undefined) return;
    state.backlogs.put(listener, id, step > 0 || undefined);
    need(state.inodes, id).pins += step;
  },
  countedFields: ["bound", "listener"],
  effects: {
    "socket.created": {},
    "socket.closed": {},
    "socket.address": { field: "address" },
    "socket.remote": { field: "remote" },
    "socket.bound": { field: "bound", stamped: true },
    "socket.phase": { field: "phase", stamped: true },
    "socket.backlog": { field: "backlog" },
    "socket.listener": { field: "listener", refersTo: "inode" },
    "socket.peer": { field: "peer", refersTo: "inode" },
    "socket.reset": { field: "reset", stamped: true },
    "socket.sent": { field: "sent", stamped: true },
    "socket.options": { field: "options" },
  },
} as const;
