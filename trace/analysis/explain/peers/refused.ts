/** A connection that was refused: who was to listen there, and why they did not. */

import {
  type Address,
  addressText,
  type CallEvent,
  covers,
  type Event,
  isLocal,
  stampOf,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { sh } from "../../../text/shell-quote.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeAt, positionOf } from "../../common/event-ref.ts";
import { hasFailed } from "../../common/task.ts";
import type { CallContext } from "../context.ts";
import { callsBefore } from "../nearby.ts";
import { actorOf, departure, laterText, type PeerAnswer, saying } from "./others.ts";
import { isAt, type Server, serversAround, tookAddress, whoListens } from "./servers.ts";

/** The call, the address that it wanted, and the event at which it asked. */
interface Attempt extends CallContext {
  address: Address;
  where: string;
  asked: number;
}

/** The exec that made a server's process what it is, if it came before the attempt. */
function startOf({ trace, asked }: Attempt, { bind }: Server): Cause[] {
  const task = trace.stateAt(bind.seq).tasks.get(bind.pid!), started = task && stampOf(task, "program");
  const isExec = started && started < asked && trace.event(started).pid === task.tgid;
  return isExec ? [saying(trace, started, "was started, and nothing waited for it to be ready")] : [];
}

function tooEarly(attempt: Attempt, server: Server): PeerAnswer {
  const { trace, event, where, asked } = attempt, { bind } = server, listen = server.listen!;
  const isBound = bind.seq < asked,
    lacks = event.errno === "ENOENT" ? `${where} does not exist` : `Nothing listens on ${where}`;
  return {
    headline: `${lacks} yet: the connection comes too early. ${actorOf(trace, listen)} ` +
      `${isBound ? "has bound it, but " : ""}begins to listen only ${laterText(event, listen)}.`,
    chain: [
      saying(trace, listen.seq, `began to listen on ${addressText(server.address)}, too late`),
      ...startOf(attempt, server),
    ],
    next: [],
  };
}

function gone({ trace, event, address, where }: Attempt, server: Server, next: Server | undefined): PeerAnswer {
  const { who, text, chain } = departure(trace, server.close!, "the listening socket");
  const isStale = address.path !== undefined && event.errno === "ECONNREFUSED";
  const removal = event.errno === "ENOENT" && event.why?.cause ? [causeAt(trace, event.why.cause)] : [];
  const again = next
    ? ` ${actorOf(trace, next.listen!)} listens there again only ${laterText(event, next.listen!)}.`
    : "";
  return {
    headline:
      (isStale
        ? `${where} is a stale socket file: ${who}, which listened on it, ${text} and left it behind.`
        : `Nothing listens on ${where} any more: ${who}, which did, ${text}.`) + again,
    chain: [...chain, ...removal, tookAddress(trace, server)],
  };
}

/** A server that is alive at that port or path, and yet does not take the connection. */
function missed(attempt: Attempt, server: Server): PeerAnswer | undefined {
  const { trace, event, address, where } = attempt,
    who = actorOf(trace, server.bind),
    chain = [tookAddress(trace, server)];
  if (!server.listen) {
    const isDatagram = attempt.state.sockets.get(server.id)?.type === "datagram";
    return {
      headline: `${who} has bound ${where}, but ${isDatagram ? "only for datagrams" : "never calls listen"}.`,
      chain,
    };
  }
  if (address.port && !covers(server, address.host)) {
    return {
      headline: `Nothing listens on ${where}: ${who} listens on that port only at ${addressText(server.address)}.`,
      chain,
    };
  }
  const cause = event.errno === "ENOENT" ? event.why?.cause : undefined;
  if (!cause) return undefined;
  const headline = `${who} still listens, but its socket file ${where} was removed by ${
    actorOf(trace, trace.event(cause))
  }.`;
  return { headline, chain: [causeAt(trace, cause), ...chain] };
}

/** A process that asked for the address and was refused it. */
function failedToBind({ trace, event, address, where }: Attempt): PeerAnswer | undefined {
  const isSame = (bind: CallEvent) => {
    const { port, path } = callOf(bind).address ?? {};
    return port === address.port && path === address.path;
  };
  const bind = callsBefore(trace, ["bind"], event.seq).find((one) => one.errno !== undefined && isSame(one));
  return bind && {
    headline: `Nothing listens on ${where}: ${actorOf(trace, bind)} failed to bind it, with ${bind.errno}.`,
    chain: [causeAt(trace, bind.seq)],
    next: [sh`sysreel why ${trace.name} ${bind.seq}`],
  };
}

/** A process that was given the address on its command line, and failed before it bound anything. */
function failedToStart({ trace, event, task, address, where }: Attempt): PeerAnswer | undefined {
  const word = address.path ?? address.abstract ?? String(address.port);
  const names = (arg: string) => arg.split(/[=:,\s]/).includes(word);
  const life = trace.tasks().findLast(({ pid, tgid, exit, lastSeq, programs }) =>
    pid === tgid && exit && hasFailed(exit) && lastSeq < event.seq && programs.at(-1)?.argv?.some(names) &&
    programs.at(-1)!.path !== task?.program.path && !calledConnect(trace.touching({ pid }, 1, lastSeq), word)
  );
  const end = life && Iterator.from(trace.touchingBackwards({ pid: life.pid }, life.lastSeq))
    .find(({ effects }) => effects.some(({ type, id }) => type === "task.exited" && id === life.pid));
  if (!end) return undefined;
  const { who, chain } = departure(trace, end, "");
  return {
    headline: `Nothing listens on ${where}: ${who} ${exitText(life.exit!)} at ${positionOf(end)}, before it listened.`,
    chain,
    certainty: "likely",
    doubts: ["Only its command line says that this process was to listen there."],
  };
}

function calledConnect(events: Iterable<Event>, word: string): boolean {
  return Iterator.from(events).some((event) => {
    const address = event.kind === "call" && event.call === "connect" ? callOf(event).address : undefined;
    return address !== undefined && (address.path ?? address.abstract ?? String(address.port)) === word;
  });
}

/** The only server of the same family that is listening is probably the one that was meant. */
function elsewhere(attempt: Attempt): PeerAnswer | undefined {
  const { trace, state, task, address, where } = attempt;
  const isOther = ({ id, bind, address: own }: Server) =>
    state.sockets.get(id)?.phase === "listening" && !own.port === !address.port &&
    state.tasks.get(bind.pid!)?.tgid !== task?.tgid;
  const servers = serversAround(attempt, isOther), [server] = servers;
  if (!server || servers.some(({ bind }) => bind.pid !== server.bind.pid)) return undefined;
  return {
    headline: `Nothing listens on ${where}. The only server in the log, ${actorOf(trace, server.bind)}, listens on ` +
      `${addressText(server.address)}.`,
    chain: servers.slice(0, 3).map((one) => tookAddress(trace, one)),
    certainty: "likely",
    doubts: ["The server that was meant may be another, outside the log."],
  };
}

function fromServers(attempt: Attempt): PeerAnswer | undefined {
  const { address, asked, event } = attempt, servers = serversAround(attempt, (one) => isAt(attempt, address, one));
  const takes = (server: Server) => server.listen && (!address.port || covers(server, address.host));
  const next = servers.find((one) => takes(one) && one.listen!.seq > asked);
  const former = servers.find((one) =>
    takes(one) && one.listen!.seq < asked && one.close && began(one.close) < event.seq
  );
  if (former) return gone(attempt, former, next);
  if (next) return tooEarly(attempt, next);
  const alive = servers.find(({ bind, close }) => bind.seq < asked && (!close || close.seq > asked));
  return alive && missed(attempt, alive);
}

/** A close takes effect somewhere between its call's entry and its return. */
const began = (event: Event): number => event.kind === "call" ? event.entered ?? event.seq : event.seq;

/** `asked` is the event at which the connect began, which may be before the one that reports its failure. */
export function explainRefused(context: CallContext, address: Address, asked: number): PeerAnswer | undefined {
  if (!isLocal(address)) return undefined;
  const where = address.path ? context.operands[0]?.path.replace(/^\.\//, "") ?? address.path : addressText(address);
  const attempt = { ...context, address, where, asked };
  const found = fromServers(attempt) ?? failedToBind(attempt) ?? failedToStart(attempt) ?? elsewhere(attempt);
  if (found) return { next: [whoListens(address)], ...found };
  if (context.event.errno !== "ECONNREFUSED") return undefined;
  return {
    headline: `Nothing listens on ${where}${address.path ? ", though the file is there" : ""}, and the log shows no ` +
      "process that does: the server is not running, or listens elsewhere.",
    certainty: "likely",
    chain: [],
    next: [whoListens(address)],
  };
}
