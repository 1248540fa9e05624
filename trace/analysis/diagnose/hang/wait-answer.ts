/** One wait in words: the object, who could end the wait, and why they do not. */

import { type CallEvent, pathOf, unreadIn } from "../../../../kernel/mod.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import type { Cause } from "../../common/event-ref.ts";
import { fdOf, type Need, needText, Priority, trafficOn } from "../../waiting/mod.ts";
import type { Link } from "./chain.ts";
import { quoted, type TraceContext } from "../context.ts";

export interface WaitWords {
  /** To follow "waits": `to read from a pipe`. */
  target: string;
  /** Sentences on who could end the wait. */
  reason: string;
  causes?: Cause[];
  next?: string[];
  /** It waits for a person, so what it said last is a prompt. */
  prompts?: boolean;
}

export type ObjectLink = Link & { need: Need };

/** Whether it waits on something that is due, and not just for a thread, a timer or a client. */
export const hasObject = (link: Link): link is ObjectLink => (link.need?.priority ?? Priority.None) > Priority.Service;

const UNKNOWN = "outside the log, so what it does is unknown";

/** How the party came to have the object. */
function holding(context: TraceContext, { party, need }: Link, made: string): Cause[] {
  if (!party) return [];
  const inherited = party.inherited && `handed descriptor ${party.fd} down to ${context.who(party.pid)}`;
  const isWorthTelling = party.since > 0 && (need?.object === "lock" || inherited);
  const heir = context.trace.tasks().findLast(({ pid, firstSeq }) => pid === party.pid && firstSeq <= context.at);
  return [
    ...isWorthTelling ? [context.cause(party.since, made)] : [],
    ...inherited && heir?.parent ? [context.cause(party.inherited!, inherited, heir.parent)] : [],
  ];
}

function lockWait(context: TraceContext, link: Link, need: Need): WaitWords {
  const { party = need.parties[0], isLeftover } = link,
    target = `for ${needText(context.state, need)}`,
    next = ["lslocks"];
  if (!party) return { target, reason: `Its holder is ${UNKNOWN}.`, next };
  const isOwn = context.pidOf(party.pid) === context.pidOf(link.pid);
  const reason = isOwn
    ? `It holds that lock itself, through descriptor ${party.fd}: two opens of one file do not share a lock.`
    : isLeftover
    ? `${context.who(party.pid)} holds it: it inherited the locked descriptor, and was left running in the background.`
    : `${context.who(party.pid)} holds it.`;
  return { target, reason, causes: holding(context, { ...link, party }, "took the lock"), next };
}

/** The processes that were given the FIFO's name, or had it open, and have ended since it was made. */
function formerUsers(context: TraceContext, { pid }: Link, inode: number, name: string): Cause[] {
  const { trace, state, at } = context, maker = state.inodes.get(inode)?.born;
  const openers = new Set(Iterator.from(trace.touchingBackwards({ inode }, at)).take(100).map((event) => event.pid));
  return trace.tasks().filter((life) =>
    life.exit && life.lastSeq > (maker ?? 0) && life.lastSeq <= at + 1 && life.pid !== pid &&
    life.pid !== trace.event(maker || 1).pid &&
    (openers.has(life.pid) || life.programs.at(-1)?.argv?.some((word) => baseName(word) === name))
  ).slice(-2).map(({ pid, exit, lastSeq }) => {
    const last = Iterator.from(trace.touchingBackwards({ pid }, lastSeq)).find((event) => event.pid === pid)!;
    return context.cause(last.seq, `${exitText(exit!)}, and does not have ${name} open`);
  });
}

function fifoWait(context: TraceContext, link: Link, need: Need, other: "reader" | "writer"): WaitWords {
  const path = pathOf(context.state, need.inode!) ?? "",
    causes = formerUsers(context, link, need.inode!, baseName(path));
  const gone = causes.at(-1)?.command
    ? ` \`${causes.at(-1)!.command}\` could have been the ${other}, but has ended.`
    : "";
  return {
    target: `for a ${other} to open the other end of ${needText(context.state, need)}`,
    reason: `No process in the log has it open.${gone}`,
    causes,
    next: [sh`fuser -v ${path}`],
  };
}

function pipeWait(context: TraceContext, link: Link, need: Need): WaitWords {
  const { party = need.outside ? undefined : need.parties[0], isLeftover, pid } = link,
    text = needText(context.state, need);
  const isOwn = party && context.pidOf(party.pid) === context.pidOf(pid);
  const who = isOwn ? `It itself, as descriptor ${party.fd},` : party && context.who(party.pid);
  const next = [sh`ls -l /proc/${context.pidOf(party?.pid ?? pid)}/fd`];
  if (need.awaited?.kind === "output") {
    const buffer = context.state.buffers.get(need.inode!), unread = buffer && unreadIn(buffer);
    const fill = unread ? `, with ${counted(unread, "byte")} unread` : "";
    const reason = `The pipe is full${fill}. ${
      who ? `${who} has the read end, and does not read.` : `Its reader is ${UNKNOWN}.`
    }`;
    return { target: `for room to write to ${text}`, reason, next };
  }
  const target = `to read from ${text}`;
  if (!party) {
    return fdOf(need) === 0 ? otherWait(context, link, need) : { target, reason: `Its writer is ${UNKNOWN}.`, next };
  }
  const why = isLeftover ? ": it inherited that, and was left running in the background" : "";
  const reason = `${who} still has the write end open${why}. Until that is closed, there is no end of file.`;
  return {
    target,
    reason,
    causes: isLeftover || isOwn ? holding(context, { ...link, party }, "made the pipe") : [],
    next,
  };
}

/** A chain leads only to other processes, but the one that waits may have the other end too. */
function ownEnd(context: TraceContext, { pid }: Link, need: Need): string | undefined {
  const own = need.parties.find((party) => context.pidOf(party.pid) === context.pidOf(pid));
  return own &&
    (own.role === "listener"
      ? `It is calling itself: it listens there, on descriptor ${own.fd}, and has not accepted the connection.`
      : `It has the other end itself, as descriptor ${own.fd}.`);
}

function socketWait(context: TraceContext, link: Link, need: Need): WaitWords {
  const { party } = link, own = ownEnd(context, link, need);
  const { state, trace } = context, text = needText(state, need), socket = state.sockets.get(need.inode ?? NaN);
  const { sent, received } = trafficOn(state, need.inode), isDatagram = socket?.type === "datagram";
  const remote = socket?.remote, port = remote?.port, who = party && context.who(party.pid);
  const next = [
    socket?.family === "unix"
      ? "ss -xp"
      : `ss -${isDatagram ? "u" : "t"}anp${port ? ` 'sport = :${port} or dport = :${port}'` : ""}`,
  ];
  if (
    need.awaited?.kind === "connection" || socket?.phase === "connecting" && !sent && need.awaited?.kind === "output"
  ) {
    const reason = who ? `${who} listens there, but its backlog is full.` : own ??
      "Nothing answers, not even to refuse: a firewall drops the packets, the host is down, or the server's backlog is full.";
    return { target: `to set up ${text}`, reason, next };
  }
  const peer = !who
    ? own ??
      (isDatagram ? "The log does not show who should answer, or why they do not." : `The other end is ${UNKNOWN}.`)
    : party.role === "listener"
    ? `${who} listens there, and has not accepted the connection.${
      own ? " The waiting process holds that listener too." : ""
    }`
    : undefined;
  if (need.awaited?.kind === "output") {
    return {
      target: `for room to write to ${text}`,
      reason: peer ?? `${who} has the other end, and does not read.`,
      next,
    };
  }
  const request = sent ? trace.event(sent) as CallEvent : undefined, buffer = state.buffers.get(socket?.peer ?? NaN);
  const peerState = isDatagram && remote
    ? "no answer has come from it"
    : buffer && unreadIn(buffer)
    ? "has not read what was sent"
    : sent > received
    ? "has read the request, but not answered"
    : "sends nothing";
  const history = sent > received
    ? "No answer came to what it sent last."
    : received
    ? "Something came, and it waits for more."
    : "The log shows none arrive.";
  return {
    target: `for ${sent ? "an answer" : "data"} ${port === 53 ? "from" : "on"} ${text}`,
    reason: peer ? `${history} ${peer}` : `${who} has the other end, and ${peerState}.`,
    causes: request ? [context.cause(sent, `sent ${quoted(request) ?? "its request"}`)] : [],
    next: port === 53 ? ["cat /etc/resolv.conf"] : next,
  };
}

function otherWait(context: TraceContext, { pid }: Link, need: Need): WaitWords {
  const fd = fdOf(need),
    text = needText(context.state, need),
    next = [sh`ls -l /proc/${context.pidOf(pid)}/fd/${fd ?? ""}`];
  if (need.awaited?.kind === "output") {
    return { target: `to write to ${text}`, reason: `Whoever should take the output is ${UNKNOWN}.`, next };
  }
  if (need.priority === Priority.Watch && fd !== 0) {
    const reason = "The log does not show that anything is due, so it may only be idle.";
    return { target: `in its event loop, on ${text}`, reason, next };
  }
  const prompts = fd === 0 || need.object === "terminal";
  const reason = prompts
    ? "That comes from outside the log, and nobody has sent it more input or closed it."
    : `Whoever should write to it is ${UNKNOWN}.`;
  return { target: `to read from ${text}`, reason, next, prompts };
}

export function waitWords(context: TraceContext, link: ObjectLink): WaitWords {
  const { need, party } = link, kind = need.awaited?.kind;
  if (kind === "reader" || kind === "writer") return fifoWait(context, link, need, kind);
  if (kind === "connection" || need.object === "socket") return socketWait(context, link, need);
  switch (need.object) {
    case "lock":
      return lockWait(context, link, need);
    case "pipe":
    case "fifo":
      return pipeWait(context, link, need);
    case "child":
    case "pidfd":
      return party
        ? {
          target: `for its child, pid ${party.pid}, to end`,
          reason: "The log has none of its calls; record with -f to follow children.",
        }
        : {
          target: "for a child to end",
          reason: `That child is ${UNKNOWN}.`,
          next: [sh`pstree -ap ${context.pidOf(link.pid)}`],
        };
    default:
      return otherWait(context, link, need);
  }
}
