/** Which of the things that a process waits on are work in hand, and which it merely keeps watch on. */

import {
  type Dependency,
  type Id,
  type Seq,
  type Sleep,
  type State,
  type Task,
  unreadIn,
  whoCouldEnd,
} from "../../../kernel/mod.ts";
import { objectText, STREAMS } from "../common/wait-words.ts";

/** Least first. */
export enum Priority {
  /** The plumbing of an event loop or a thread pool: its eventfd, its pipe to itself, a futex. */
  None,
  /** Whatever comes next, if anything does: a client, its next request, a change to a file. */
  Service,
  /** One of several descriptors, on which nothing is known to be due. */
  Watch,
  /** Input that it does nothing but wait for, or that a process in the log could give. */
  Input,
  Child,
  /** Something that it has asked for: a lock, a connection, an answer, room to write. */
  Request,
}

/** A writer is not held up by less than a page. */
const PAGE = 4096;

/** The last events at which a socket sent and received, or 0. */
export function trafficOn(state: State, inode: Id | undefined): { sent: Seq; received: Seq } {
  const sent = state.sockets.get(inode ?? NaN)?.stamps.sent, received = state.buffers.get(inode ?? NaN)?.stamps.read;
  return { sent: sent ?? 0, received: received ?? 0 };
}

function inputPriority(state: State, task: Task, dependency: Dependency, isAlone: boolean): Priority {
  const { object, inode, parties, outside } = dependency, watched = isAlone ? Priority.Input : Priority.Watch;
  const hasOthers = parties.some(({ pid }) => state.tasks.get(pid)?.tgid !== task.tgid);
  switch (object) {
    case "listener":
    case "inotify":
      return Priority.Service;
    case "eventfd":
    case "timerfd":
    case "signalfd":
    case "epoll":
      return Priority.None;
    case "pidfd":
      return Priority.Child;
    case "pipe":
    case "fifo":
      return hasOthers ? Priority.Input : outside || isAlone ? watched : Priority.None;
    case "socket": {
      const { phase, remote } = state.sockets.get(inode!) ?? {}, { sent, received } = trafficOn(state, inode);
      if (phase === "accepted" || !phase && !sent && state.sockets.get(inode!)?.bound) return Priority.Service;
      if (sent > received && (remote || outside)) return Priority.Request;
      return hasOthers || remote ? Priority.Input : outside ? watched : Priority.None;
    }
    default:
      return watched;
  }
}

/** `isAlone` is set if the task waits on nothing else. */
function priorityOf(state: State, task: Task, dependency: Dependency, isAlone: boolean): Priority {
  const { awaited, inode = NaN } = dependency, socket = state.sockets.get(inode);
  if (socket?.phase === "connecting" && !socket.stamps.sent) return Priority.Request;
  switch (awaited?.kind) {
    case "futex":
      return Priority.None;
    case "child":
      return Priority.Child;
    case "input":
      return inputPriority(state, task, dependency, isAlone);
    case "output": {
      // An edge-triggered event loop watches every descriptor for room, whether or not it has something to write.
      const buffer = state.buffers.get(socket?.peer ?? inode);
      return isAlone || (buffer && unreadIn(buffer) || 0) >= PAGE ? Priority.Request : Priority.None;
    }
    default:
      return Priority.Request;
  }
}

export interface Need extends Dependency {
  priority: Priority;
}

/** What a task sleeps on, the most important first, and of equals the latest that it opened. */
export function needsOf(state: State, task: Task, sleep: Sleep | undefined = task.sleep): Need[] {
  const all = whoCouldEnd(state, task, sleep);
  // An event loop watches its own pipe, even when it has nothing else to watch.
  const isEventLoop = sleep?.on === "poll" && (sleep.timeout !== undefined || sleep.call?.startsWith("epoll"));
  const isAlone = all.length === 1 && !isEventLoop, accepts = sleep?.call?.startsWith("accept");
  return all.map((one) => ({ ...one, priority: accepts ? Priority.Service : priorityOf(state, task, one, isAlone) }))
    .sort((a, b) => b.priority - a.priority || (b.inode ?? 0) - (a.inode ?? 0));
}

export const fdOf = ({ awaited }: Dependency): number | undefined =>
  awaited && "fd" in awaited ? awaited.fd : undefined;

const DNS_PORT = 53;

/** As `objectText`, with what a reader knows it as: `standard input (a pipe)`, `the DNS server 192.0.2.1`. */
export function needText(state: State, dependency: Dependency): string {
  const text = objectText(state, dependency), stream = STREAMS[fdOf(dependency) ?? NaN];
  const remote = state.sockets.get(dependency.inode ?? NaN)?.remote;
  if (remote?.port === DNS_PORT) return `the DNS server ${remote.host}`;
  return stream && stream !== text && dependency.object !== "lock" ? `${stream} (${text})` : text;
}
