/** Who could end a sleep: the edges of the wait-for graph. They are read from back-references, never searched for. */

import { opensForReading, opensForWriting } from "../abi/constants.ts";
import { INTERNAL_FS } from "../state/boot.ts";
import type { Lock } from "../state/locks.ts";
import type { Awaited, Queue, Sleep } from "../state/sleep.ts";
import { type Id, type Inode, need, type OpenFile, type Seq, type State, type Task } from "../state/state.ts";
import { childrenOf, threadsOf, wholeProcess } from "../task/lifecycle.ts";
import { pathOf } from "../vfs/d-path.ts";
import { fileOf } from "../vfs/descriptors.ts";
import { filesOn, filesWhere, holdersOf, userOf } from "../vfs/holders.ts";
import { conflictsWith, ownerOf } from "./locks.ts";
import { addressKey, covers, isLocal, socketsAt } from "./sockets.ts";

/** What kind of thing a task sleeps on. A `file` is any other file, and `unknown` one of which nothing is known. */
// deno-fmt-ignore
export type ObjectKind =
  | "pipe" | "fifo" | "socket" | "listener" | "lock" | "futex" | "child" | "module" | "file" | "unknown"
  | NonNullable<Inode["subtype"]>;

/** A task that could end a sleep. Where it does so through a descriptor, any thread of its process could. */
export interface Party {
  pid: number;
  /** A `joined` thread ends the sleep by exiting; any other `thread` merely shares the futex word. */
  role: "writer" | "reader" | "peer" | "listener" | "owner" | "child" | "joined" | "thread" | "holder";
  fd?: number;
  /** The event that opened the file, took the lock or made the task; 0 if the trace has none. */
  since: Seq;
  /** For a descriptor that the task did not open but inherited: the event that made its descriptor table. */
  inherited?: Seq;
  lock?: Lock;
}

export interface Dependency {
  /** Missing for a module. An epoll set is replaced by its members. */
  awaited?: Awaited;
  object: ObjectKind;
  inode?: Id;
  /** The sleeper's own process is among them if it has the other end too. */
  parties: Party[];
  /** Set if it takes all of the parties, as with shared locks, and not just one. */
  needsAll?: boolean;
  /** Set if someone whom the trace does not show could end it too: a user, another host, an untraced process. */
  outside?: boolean;
}

const TERMINAL = /^\/dev\/(tty|pts\/|console$)/;

export function objectKindOf(state: State, id: Id | undefined): ObjectKind {
  const inode = id === undefined ? undefined : state.inodes.get(id);
  if (!inode) return "unknown";
  if (inode.subtype) return inode.subtype;
  if (inode.type === "fifo") return inode.fs === INTERNAL_FS || inode.names.length === 0 ? "pipe" : "fifo";
  if (inode.type === "socket") return state.sockets.get(inode.id)?.phase === "listening" ? "listener" : "socket";
  if (inode.type === "file" || inode.type === "directory") return "file";
  const path = inode.names.length > 0 ? pathOf(state, inode.id) : undefined;
  return path === undefined ? "unknown" : TERMINAL.test(path) ? "terminal" : "file";
}

export const waitersOn = (state: State, queue: Queue): Task[] =>
  Array.from(state.waiters.of(queue).keys(), (pid) => need(state.tasks, pid));

function holding(state: State, files: readonly OpenFile[], role: Party["role"], lock?: Lock): Party[] {
  return holdersOf(state, files).map(({ task, fd, file }) => {
    const { born } = need(state.tables, task.table);
    return {
      pid: task.id,
      role,
      fd,
      since: lock?.at ?? file.born,
      inherited: born > file.born ? born : undefined,
      lock,
    };
  });
}

/** Those who have an inode open. */
export const partiesOn = (state: State, inode: Id | undefined, role: Party["role"]): Party[] =>
  inode === undefined ? [] : holding(state, filesOn(state, inode), role);

/** Those who keep a lock held. */
export function ownersOf(state: State, lock: Lock): Party[] {
  if (lock.kind !== "posix") return holding(state, [need(state.files, lock.owner)], "owner", lock);
  const task = userOf(state, lock.owner);
  return task ? [{ pid: task.id, role: "owner", since: lock.at, lock }] : [];
}

const inOrder = (tasks: Task[]): Task[] => tasks.sort((a, b) => a.id - b.id);

const taskParty = ({ id, born }: Task, role: Party["role"]): Party => ({ pid: id, role, since: born });

type Enders = Pick<Dependency, "parties" | "outside" | "needsAll">;

/** Those who have one end of a pipe. */
export function endsOf(state: State, inode: Id, role: "reader" | "writer"): Party[] {
  const opensFor = role === "reader" ? opensForReading : opensForWriting;
  return holding(state, filesOn(state, inode).filter(({ flags }) => flags !== undefined && opensFor(flags)), role);
}

function pipeEnders(state: State, inode: Id, role: "reader" | "writer"): Enders {
  const buffer = state.buffers.get(inode);
  return { parties: endsOf(state, inode, role), outside: !buffer || buffer.outside };
}

/** A connection in a backlog is for the listener's holders to accept, and a datagram for whoever has its address. */
function socketEnders(state: State, inode: Id): Enders {
  const { peer, type, remote } = state.sockets.get(inode) ?? {};
  if (type === "datagram" && remote?.port && isLocal(remote)) {
    const servers = socketsAt(state, addressKey(type, remote)).filter((one) => covers(one, remote.host));
    return { parties: servers.flatMap(({ id }) => partiesOn(state, id, "peer")), outside: true };
  }
  if (peer === undefined) return { parties: [], outside: true };
  const listener = state.sockets.get(peer)?.listener;
  return { parties: listener === undefined ? partiesOn(state, peer, "peer") : partiesOn(state, listener, "listener") };
}

function descriptorEnders(state: State, object: ObjectKind, inode: Id, isInput: boolean): Enders {
  switch (object) {
    case "pipe":
    case "fifo":
      return pipeEnders(state, inode, isInput ? "writer" : "reader");
    case "socket":
      return socketEnders(state, inode);
    case "eventfd":
      return { parties: partiesOn(state, inode, "writer") };
    case "pidfd": {
      const process = state.tasks.get(need(state.inodes, inode).process ?? NaN);
      return process ? { parties: [taskParty(process, "child")] } : { parties: [], outside: true };
    }
    default:
      return { parties: [], outside: true };
  }
}

/** A thread's library waits for its end on a word that holds its id. */
function futexEnders(state: State, task: Task, value = NaN, shared = false): Enders {
  const joined = state.tasks.get(value);
  if (joined?.tgid === task.tgid && joined.id !== task.id && !joined.exit && shared) {
    return { parties: [taskParty(joined, "joined")] };
  }
  const others = wholeProcess(state, task).filter(({ id }) => id !== task.id);
  const hasUnseenThreads = !state.tasks.get(task.tgid)?.born;
  return {
    parties: inOrder(others).map((one) => taskParty(one, "thread")),
    outside: shared || (hasUnseenThreads && !others[0]),
  };
}

function childEnders(state: State, task: Task, pid: number | undefined): Enders {
  const children = pid === undefined ? [...childrenOf(state, task.tgid)] : [state.tasks.get(pid) ?? []].flat();
  const live = children.flatMap((child) => child.exit ? inOrder(threadsOf(state, child)).slice(0, 1) : child);
  return { parties: inOrder(live).map((child) => taskParty(child, "child")), outside: children.length === 0 };
}

/** Who could bring about one thing that a task waits for. An epoll set gives an answer for each member. */
export function dependenciesOn(state: State, task: Task, awaited: Awaited, sets: readonly Id[] = []): Dependency[] {
  if (awaited.kind === "child") return [{ awaited, object: "child", ...childEnders(state, task, awaited.pid) }];
  if (awaited.kind === "futex") {
    return [{ awaited, object: "futex", ...futexEnders(state, task, awaited.value, awaited.shared) }];
  }
  const { inode } = awaited, object = awaited.kind === "lock" ? "lock" : objectKindOf(state, inode);
  const one = (enders: Enders): Dependency[] => [{ awaited, object, inode, ...enders }];
  if (inode === undefined) return one({ parties: [], outside: true });
  switch (awaited.kind) {
    case "lock": {
      const file = fileOf(state, task.id, awaited.fd), owner = file && ownerOf(awaited.lock.kind, task, file);
      const parties = conflictsWith(state, inode, awaited.lock, owner).flatMap((lock) => ownersOf(state, lock));
      return one({ parties, needsAll: true, outside: parties.length === 0 });
    }
    case "connection":
      return one({ parties: partiesOn(state, awaited.listener, "listener"), outside: awaited.listener === undefined });
    case "reader":
    case "writer":
      // Anyone may open a FIFO.
      return one({ parties: [], outside: true });
    default: {
      const members = object === "epoll" && !sets.includes(inode) ? membersOf(state, inode) : [];
      if (members.length === 0) return one(descriptorEnders(state, object, inode, awaited.kind === "input"));
      return members.flatMap((member) => dependenciesOn(state, task, member, [...sets, inode]));
    }
  }
}

/** What an epoll set waits for, or these descriptors of it. */
export function membersOf(state: State, epoll: Id, fds = [...state.watches.of(epoll).keys()]): Awaited[] {
  return fds.toSorted((a, b) => a - b).flatMap((fd) => {
    const watch = state.watches.get(epoll, fd)!,
      inode = state.files.get(watch.file)?.inode,
      kinds = ["input", "output"] as const;
    return inode === undefined ? [] : kinds.filter((kind) => watch[kind]).map((kind) => ({ kind, fd, inode }));
  });
}

/** The things that a task sleeps on, any of which would wake it, and who could bring each about. */
export function whoCouldEnd(state: State, task: Task, sleep: Sleep | undefined = task.sleep): Dependency[] {
  if (sleep?.on !== "references") return sleep?.objects?.flatMap((one) => dependenciesOn(state, task, one)) ?? [];
  const parties = holding(state, filesWhere(state, ({ module }) => module === sleep.module), "holder");
  return [{ object: "module", parties, needsAll: true, outside: parties.length === 0 }];
}
