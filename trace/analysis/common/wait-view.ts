/** Sleepers, pipes, sockets and locks, as `state` shows them. Null is unknown. */

import {
  addressText,
  deadlocked,
  endsOf,
  type Id,
  labelOf,
  type Lock,
  need,
  ownersOf,
  partiesOn,
  type Party,
  type Socket,
  type State,
  unreadIn,
  whoCouldEnd,
} from "../../../kernel/mod.ts";
import { objectText, WAITS_FOR } from "./wait-words.ts";

/** A POSIX lock is held without a descriptor. */
export interface HolderView {
  pid: number;
  fd?: number;
}

/** One thing that a task sleeps on. */
export interface WaitView {
  pid: number;
  object: string;
  /** The tasks that could end the sleep, and whether someone outside the trace could. */
  endedBy: number[];
  outside: boolean;
}

export interface PipeView {
  inode: Id;
  path: string;
  unread: number | null;
  readers: HolderView[];
  writers: HolderView[];
}

export interface SocketView {
  inode: Id;
  phase: NonNullable<Socket["phase"]> | null;
  address: string | null;
  remote: string | null;
  /** The inode of the other end, if that is open in the trace. */
  peer: Id | null;
  unread: number | null;
  /** For a listener: its backlog, and the connections in it. */
  backlog: number | null;
  queued: number;
  holders: HolderView[];
}

export interface LockView extends Pick<Lock, "kind" | "type" | "start"> {
  inode: Id;
  path: string;
  /** Null if it reaches however far the file grows. */
  end: number | null;
  holders: HolderView[];
}

export interface WaitsView {
  waits: WaitView[];
  /** The pids that only each other could wake. */
  deadlocked: number[];
  pipes: PipeView[];
  sockets: SocketView[];
  locks: LockView[];
}

const holders = (parties: Party[]): HolderView[] => parties.map(({ pid, fd }) => ({ pid, fd }));

export const byId = <Record extends { id: number }>(records: Iterable<Record>): Record[] =>
  [...records].sort((a, b) => a.id - b.id);

function socketView(state: State, { id, phase, address, remote, peer, backlog }: Socket): SocketView {
  const buffer = state.buffers.get(id);
  return {
    inode: id,
    phase: phase ?? null,
    address: address ? addressText(address) : null,
    remote: remote ? addressText(remote) : null,
    peer: state.sockets.get(peer ?? NaN)?.id ?? null,
    unread: (buffer && unreadIn(buffer)) ?? null,
    backlog: backlog ?? null,
    queued: state.backlogs.of(id).size,
    holders: holders(partiesOn(state, id, "holder")),
  };
}

export function waitsView(state: State): WaitsView {
  const sleepers = byId(state.tasks.values()).filter(({ sleep }) => sleep && sleep.state !== "R");
  return {
    waits: sleepers.flatMap((task) => {
      const pid = task.id,
        found = whoCouldEnd(state, task).map((one) => {
          const endedBy = [...new Set(one.parties.map((party) => party.pid))];
          return { pid, object: objectText(state, one), endedBy, outside: one.outside ?? false };
        });
      return found.length > 0 ? found : { pid, object: WAITS_FOR[task.sleep!.on], endedBy: [], outside: false };
    }),
    deadlocked: deadlocked(state),
    pipes: byId(state.buffers.values()).filter(({ id }) => need(state.inodes, id).type === "fifo").map((pipe) => ({
      inode: pipe.id,
      path: labelOf(state, pipe.id),
      unread: unreadIn(pipe) ?? null,
      readers: holders(endsOf(state, pipe.id, "reader")),
      writers: holders(endsOf(state, pipe.id, "writer")),
    })),
    sockets: byId(state.sockets.values()).map((socket) => socketView(state, socket)),
    locks: byId(state.locks.values()).map((lock) => {
      const { inode, kind, type, start, end = null } = lock;
      return { inode, path: labelOf(state, inode), kind, type, start, end, holders: holders(ownersOf(state, lock)) };
    }),
  };
}
