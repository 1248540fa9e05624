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
import { type Cause, causeAt, causeSaying, positionOf } from "../../common/event-ref.ts";
import { hasFailed } from "../../common/task.ts";
import { exitEventOf } from "../../common/waker.ts";
import type { CallContext } from "../context.ts";
import { callsBefore, entryOf } from "../nearby.ts";
import { howItClosed, laterText, type PeerAnswer, processAt } from "./other-process.ts";
import { bindCause, isAt, listenersCommand, type Server, serversAround } from "./servers.ts";

/** The call, the address that it wanted, and the event at which it asked. */
interface RefusedConnect extends CallContext {
  address: Address;
  where: string;
  asked: number;
}

/** The exec that made a server's process what it is, if it came before the attempt. */
function startOf({ trace, asked }: RefusedConnect, { bind }: Server): Cause[] {
  const task = trace.stateAt(bind.seq).tasks.get(bind.pid!), started = task && stampOf(task, "program");
  const isExec = started && started < asked && trace.event(started).pid === task.tgid;
  return isExec ? [causeSaying(trace, started, "was started, and nothing waited for it to be ready")] : [];
}

function tooEarly(attempt: RefusedConnect, server: Server): PeerAnswer {
  const { trace, event, where, asked } = attempt, { bind } = server, listen = server.listen!;
  const isBound = bind.seq < asked,
    lacks = event.errno === "ENOENT" ? `${where} does not exist` : `Nothing listens on ${where}`;
  return {
    headline: `${lacks} yet: the connection comes too early. ${processAt(trace, listen)} ` +
      `${isBound ? "has bound it, but " : ""}begins to listen only ${laterText(event, listen)}.`,
    chain: [
      causeSaying(trace, listen.seq, `began to listen on ${addressText(server.address)}, too late`),
      ...startOf(attempt, server),
    ],
    next: [],
  };
}

function serverGone(
  { trace, event, address, where }: RefusedConnect,
  server: Server,
  next: Server | undefined,
): PeerAnswer {
  const { who, text, chain } = howItClosed(trace, server.close!, "the listening socket");
  const isStale = address.path !== undefined && event.errno === "ECONNREFUSED";
  const removal = event.errno === "ENOENT" && event.why?.cause ? [causeAt(trace, event.why.cause)] : [];
  const again = next
    ? ` ${processAt(trace, next.listen!)} listens there again only ${laterText(event, next.listen!)}.`
    : "";
  return {
    headline:
      (isStale
        ? `${where} is a stale socket file: ${who}, which listened on it, ${text} and left it behind.`
        : `Nothing listens on ${where} any more: ${who}, which did, ${text}.`) + again,
    chain: [...chain, ...removal, bindCause(trace, server)],
  };
}

/** A server that is alive at that port or path, and yet does not take the connection. */
function notAccepting(attempt: RefusedConnect, server: Server): PeerAnswer | undefined {
  const { trace, event, address, where } = attempt,
    who = processAt(trace, server.bind),
    chain = [bindCause(trace, server)];
  if (!server.listen) {
    const flaw = attempt.state.sockets.get(server.id)?.type === "datagram"
      ? "only for datagrams"
      : "never calls listen";
    return { headline: `${who} has bound ${where}, but ${flaw}.`, chain };
  }
  if (address.port && !covers(server, address.host)) {
    return {
      headline: `Nothing listens on ${where}: ${who} listens on that port only at ${addressText(server.address)}.`,
      chain,
    };
  }
  const cause = event.errno === "ENOENT" ? event.why?.cause : undefined;
  if (!cause) return undefined;
  const remover = processAt(trace, trace.event(cause));
  const headline = `${who} still listens, but its socket file ${where} was removed by ${remover}.`;
  return { headline, chain: [causeAt(trace, cause), ...chain] };
}

/** A process that asked for the address and was refused it. */
function failedToBind({ trace, event, address, where }: RefusedConnect): PeerAnswer | undefined {
  const isSame = (bind: CallEvent) => {
    const { port, path } = callOf(bind).address ?? {};
    return port === address.port && path === address.path;
  };
  const bind = callsBefore(trace, ["bind"], event.seq).find((one) => one.errno !== undefined && isSame(one));
  return bind && {
    headline: `Nothing listens on ${where}: ${processAt(trace, bind)} failed to bind it, with ${bind.errno}.`,
    chain: [causeAt(trace, bind.seq)],
    next: [sh`sysreel why ${trace.name} ${bind.seq}`],
  };
}

/** A process that was given the address on its command line, and failed before it bound anything. */
function failedToStart({ trace, event, task, address, where }: RefusedConnect): PeerAnswer | undefined {
  const word = wordFor(address);
  const names = (arg: string) => arg.split(/[=:,\s]/).includes(word);
  const life = trace.tasks().findLast(({ pid, tgid, exit, lastSeq, programs }) =>
    pid === tgid && exit && hasFailed(exit) && lastSeq < event.seq && programs.at(-1)?.argv?.some(names) &&
    programs.at(-1)!.path !== task?.program.path && !calledConnect(trace.touching({ pid }, 1, lastSeq), word)
  );
  const end = life && exitEventOf(trace, life.pid, life.lastSeq);
  if (!end) return undefined;
  const { who, chain } = howItClosed(trace, end, "");
  return {
    headline: `Nothing listens on ${where}: ${who} ${exitText(life.exit!)} at ${positionOf(end)}, before it listened.`,
    chain,
    certainty: "likely",
    doubts: ["Only its command line says that this process was to listen there."],
  };
}

/** An address as a command line would have it. */
const wordFor = ({ path, abstract, port }: Address = {}): string => path ?? abstract ?? String(port);

const calledConnect = (events: Iterable<Event>, word: string): boolean =>
  Iterator.from(events).some((event) =>
    event.kind === "call" && callOf(event).is("connect") && wordFor(callOf(event).address) === word
  );

/** The only server of the same family that is listening is probably the one that was meant. */
function listensElsewhere(attempt: RefusedConnect): PeerAnswer | undefined {
  const { trace, state, task, address, where } = attempt;
  const isOther = ({ id, bind, address: own }: Server) =>
    state.sockets.get(id)?.phase === "listening" && !own.port === !address.port &&
    state.tasks.get(bind.pid!)?.tgid !== task?.tgid;
  const servers = serversAround(attempt, isOther), [server] = servers;
  if (!server || servers.some(({ bind }) => bind.pid !== server.bind.pid)) return undefined;
  return {
    headline: `Nothing listens on ${where}. The only server in the log, ${processAt(trace, server.bind)}, listens on ` +
      `${addressText(server.address)}.`,
    chain: servers.slice(0, 3).map((one) => bindCause(trace, one)),
    certainty: "likely",
    doubts: ["The server that was meant may be another, outside the log."],
  };
}

function fromServers(attempt: RefusedConnect): PeerAnswer | undefined {
  const { address, asked, event } = attempt, servers = serversAround(attempt, (one) => isAt(attempt, address, one));
  const takes = (server: Server) => server.listen && (!address.port || covers(server, address.host));
  const next = servers.find((one) => takes(one) && one.listen!.seq > asked);
  const former = servers.find((one) =>
    takes(one) && one.listen!.seq < asked && one.close && entryOf(one.close) < event.seq
  );
  if (former) return serverGone(attempt, former, next);
  if (next) return tooEarly(attempt, next);
  const alive = servers.find(({ bind, close }) => bind.seq < asked && (!close || close.seq > asked));
  return alive && notAccepting(attempt, alive);
}

/** `asked` is the event at which the connect began, which may be before the one that reports its failure. */
export function explainRefused(context: CallContext, address: Address, asked: number): PeerAnswer | undefined {
  if (!isLocal(address)) return undefined;
  const where = address.path ? context.operands[0]?.path.replace(/^\.\//, "") ?? address.path : addressText(address);
  const attempt = { ...context, address, where, asked };
  const found = fromServers(attempt) ?? failedToBind(attempt) ?? failedToStart(attempt) ?? listensElsewhere(attempt);
  if (found) return { next: [listenersCommand(address)], ...found };
  if (context.event.errno !== "ECONNREFUSED") return undefined;
  return {
    headline: `Nothing listens on ${where}${address.path ? ", though the file is there" : ""}, and the log shows no ` +
      "process that does: the server is not running, or listens elsewhere.",
    certainty: "likely",
    chain: [],
    next: [listenersCommand(address)],
  };
}
