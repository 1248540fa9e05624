/** One wait in words: the object, who could end the wait, and why they do not. */

import { unreadIn } from "../../../../kernel/state/buffers.ts";
import type { CallEvent } from "../../../../kernel/state/event.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import type { Cause } from "../../common/event-ref.ts";
import { Concern, fdOf, type Need, needText, trafficOn } from "../../waiting/mod.ts";
import type { Link } from "./chain.ts";
import { quoted, type Scene } from "./scene.ts";

export interface WaitWords {
  /** To follow "waits": `to read from a pipe`. */
  wish: string;
  /** Sentences on who could end the wait. */
  reason: string;
  causes?: Cause[];
  next?: string[];
  /** It waits for a person, so what it said last is a prompt. */
  prompts?: boolean;
}

export type ObjectLink = Link & { need: Need };

/** Whether it waits on something that is due, and not just for a thread, a timer or a client. */
export const hasObject = (link: Link): link is ObjectLink => (link.need?.concern ?? Concern.None) > Concern.Service;

const UNKNOWN = "outside the log, so what it does is unknown";

/** How the party came to have the object. */
function holding(scene: Scene, { party, need }: Link, made: string): Cause[] {
  if (!party) return [];
  const inherited = party.inherited && `handed descriptor ${party.fd} down to ${scene.who(party.pid)}`;
  const isWorthTelling = party.since > 0 && (need?.object === "lock" || inherited);
  const heir = scene.trace.tasks().findLast(({ pid, firstSeq }) => pid === party.pid && firstSeq <= scene.at);
  return [
    ...isWorthTelling ? [scene.cause(party.since, made)] : [],
    ...inherited && heir?.parent ? [scene.cause(party.inherited!, inherited, heir.parent)] : [],
  ];
}

function lockWait(scene: Scene, link: Link, need: Need): WaitWords {
  const { party = need.parties[0], isLeftover } = link, wish = `for ${needText(scene.state, need)}`, next = ["lslocks"];
  if (!party) return { wish, reason: `Its holder is ${UNKNOWN}.`, next };
  const isOwn = scene.pidOf(party.pid) === scene.pidOf(link.pid);
  const reason = isOwn
    ? `It holds that lock itself, through descriptor ${party.fd}: two opens of one file do not share a lock.`
    : isLeftover
    ? `${scene.who(party.pid)} holds it: it inherited the locked descriptor, and was left running in the background.`
    : `${scene.who(party.pid)} holds it.`;
  return { wish, reason, causes: holding(scene, { ...link, party }, "took the lock"), next };
}

/** The processes that were given the FIFO's name, or had it open, and have ended. */
function formerUsers(scene: Scene, { pid }: Link, inode: number, name: string): Cause[] {
  const { trace, state, at } = scene, maker = state.inodes.get(inode)?.born;
  const openers = new Set(Iterator.from(trace.touchingBackwards({ inode }, at)).take(100).map((event) => event.pid));
  return trace.tasks().filter((life) =>
    life.exit && life.lastSeq <= at + 1 && life.pid !== pid && life.pid !== trace.event(maker || 1).pid &&
    (openers.has(life.pid) || life.programs.at(-1)?.argv?.some((word) => baseName(word) === name))
  ).slice(-2).map(({ pid, exit, lastSeq }) => {
    const last = Iterator.from(trace.touchingBackwards({ pid }, lastSeq)).find((event) => event.pid === pid)!;
    return scene.cause(last.seq, `${exitText(exit!)}, and does not have ${name} open`);
  });
}

function fifoWait(scene: Scene, link: Link, need: Need, other: "reader" | "writer"): WaitWords {
  const path = pathOf(scene.state, need.inode!) ?? "", causes = formerUsers(scene, link, need.inode!, baseName(path));
  const gone = causes.at(-1)?.command
    ? ` \`${causes.at(-1)!.command}\` could have been the ${other}, but has ended.`
    : "";
  return {
    wish: `for a ${other} to open the other end of ${needText(scene.state, need)}`,
    reason: `No process in the log has it open.${gone}`,
    causes,
    next: [sh`fuser -v ${path}`],
  };
}

function pipeWait(scene: Scene, link: Link, need: Need): WaitWords {
  const { party = need.outside ? undefined : need.parties[0], isLeftover, pid } = link,
    text = needText(scene.state, need);
  const isOwn = party && scene.pidOf(party.pid) === scene.pidOf(pid);
  const who = isOwn ? `It itself, as descriptor ${party.fd},` : party && scene.who(party.pid);
  const next = [sh`ls -l /proc/${scene.pidOf(party?.pid ?? pid)}/fd`];
  if (need.awaited?.kind === "output") {
    const buffer = scene.state.buffers.get(need.inode!), unread = buffer && unreadIn(buffer);
    const fill = unread ? `, with ${counted(unread, "byte")} unread` : "";
    const reason = `The pipe is full${fill}. ${
      who ? `${who} has the read end, and does not read.` : `Its reader is ${UNKNOWN}.`
    }`;
    return { wish: `for room to write to ${text}`, reason, next };
  }
  const wish = `to read from ${text}`;
  if (!party) {
    return fdOf(need) === 0 ? otherWait(scene, link, need) : { wish, reason: `Its writer is ${UNKNOWN}.`, next };
  }
  const why = isLeftover ? ": it inherited that, and was left running in the background" : "";
  const reason = `${who} still has the write end open${why}. Until that is closed, there is no end of file.`;
  return { wish, reason, causes: isLeftover || isOwn ? holding(scene, { ...link, party }, "made the pipe") : [], next };
}

function socketWait(scene: Scene, { party }: Pick<Link, "party">, need: Need): WaitWords {
  const { state, trace } = scene, text = needText(state, need), socket = state.sockets.get(need.inode ?? NaN);
  const { sent, received } = trafficOn(state, need.inode), isDatagram = socket?.type === "datagram";
  const remote = socket?.remote, port = remote?.port, who = party && scene.who(party.pid);
  const next = [
    socket?.family === "unix"
      ? "ss -xp"
      : `ss -${isDatagram ? "u" : "t"}anp${port ? ` 'sport = :${port} or dport = :${port}'` : ""}`,
  ];
  if (
    need.awaited?.kind === "connection" || socket?.phase === "connecting" && !sent && need.awaited?.kind === "output"
  ) {
    const reason = who
      ? `${who} listens there, but its backlog is full.`
      : "Nothing answers, not even to refuse: a firewall drops the packets, the host is down, or the server's backlog is full.";
    return { wish: `to set up ${text}`, reason, next };
  }
  const peer = !who
    ? isDatagram ? "The log does not show who should answer, or why they do not." : `The other end is ${UNKNOWN}.`
    : party.role === "listener"
    ? `${who} listens there, and has not accepted the connection.`
    : undefined;
  if (need.awaited?.kind === "output") {
    return {
      wish: `for room to write to ${text}`,
      reason: peer ?? `${who} has the other end, and does not read.`,
      next,
    };
  }
  const request = sent ? trace.event(sent) as CallEvent : undefined, buffer = state.buffers.get(socket?.peer ?? NaN);
  const deed = isDatagram && remote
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
    wish: `for ${sent ? "an answer" : "data"} ${port === 53 ? "from" : "on"} ${text}`,
    reason: peer ? `${history} ${peer}` : `${who} has the other end, and ${deed}.`,
    causes: request ? [scene.cause(sent, `sent ${quoted(request) ?? "its request"}`)] : [],
    next: port === 53 ? ["cat /etc/resolv.conf"] : next,
  };
}

function otherWait(scene: Scene, { pid }: Link, need: Need): WaitWords {
  const fd = fdOf(need),
    text = needText(scene.state, need),
    next = [sh`ls -l /proc/${scene.pidOf(pid)}/fd/${fd ?? ""}`];
  if (need.awaited?.kind === "output") {
    return { wish: `to write to ${text}`, reason: `Whoever should take the output is ${UNKNOWN}.`, next };
  }
  if (need.concern === Concern.Watch && fd !== 0) {
    const reason = "The log does not show that anything is due, so it may only be idle.";
    return { wish: `in its event loop, on ${text}`, reason, next };
  }
  const prompts = fd === 0 || need.object === "terminal";
  const reason = prompts
    ? "That comes from outside the log, and nobody has sent it more input or closed it."
    : `Whoever should write to it is ${UNKNOWN}.`;
  return { wish: `to read from ${text}`, reason, next, prompts };
}

export function waitWords(scene: Scene, link: ObjectLink): WaitWords {
  const { need, party } = link, kind = need.awaited?.kind;
  if (kind === "reader" || kind === "writer") return fifoWait(scene, link, need, kind);
  if (kind === "connection" || need.object === "socket") return socketWait(scene, link, need);
  switch (need.object) {
    case "lock":
      return lockWait(scene, link, need);
    case "pipe":
    case "fifo":
      return pipeWait(scene, link, need);
    case "child":
    case "pidfd":
      return party
        ? {
          wish: `for its child, pid ${party.pid}, to end`,
          reason: "The log has none of its calls; record with -f to follow children.",
        }
        : {
          wish: "for a child to end",
          reason: `That child is ${UNKNOWN}.`,
          next: [sh`pstree -ap ${scene.pidOf(link.pid)}`],
        };
    default:
      return otherWait(scene, link, need);
  }
}
