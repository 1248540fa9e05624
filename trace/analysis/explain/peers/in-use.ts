/** An address that is taken: who has it, or had it and left something behind. */

import { type Address, addressText, factsOf, partiesOn, type Socket } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { sh } from "../../../text/shell-quote.ts";
import { spaced } from "../../../text/words.ts";
import { causeSaying } from "../../common/event-ref.ts";
import { nameIn } from "../../common/process-words.ts";
import type { CallContext } from "../context.ts";
import { entryOf } from "../nearby.ts";
import { howItClosed, inheritanceOf, laterText, type PeerAnswer, processAt, signalBefore } from "./other-process.ts";
import { bindCause, isAt, listenersCommand, type Server, serverOf, serversAround } from "./servers.ts";

function stillHeld({ trace, state, event, task }: CallContext, where: string, server: Server): PeerAnswer {
  const { bind, listen, close, address } = server, holders = partiesOn(state, server.id, "holder");
  const binder = state.tasks.get(bind.pid!)?.tgid, { pid } = holders.find((one) => one.pid === binder) ?? holders[0];
  const inherited = inheritanceOf(trace, state, pid, bind),
    signalled = signalBefore(trace, pid, close?.seq ?? event.seq)
      .filter(({ seq }) => seq < event.seq && seq > bind.seq);
  const who = pid === task?.tgid ? "this same process" : nameIn(state, pid), own = addressText(address);
  const has = listen && listen.seq < event.seq ? "still listens" : "has a socket";
  return {
    headline: spaced(
      `${where} is in use: ${who} ${has} ${own === where || address.path ? "there" : `on ${own}`}.`,
      inherited.length > 0 && `It inherited the socket from ${processAt(trace, bind)}.`,
      signalled.length > 0 &&
        `It had been sent a signal, but lets go ${close ? `only ${laterText(event, close)}` : "nowhere in the log"}.`,
    ),
    chain: [causeSaying(trace, bind.seq, `bound ${own}`), ...inherited, ...signalled],
  };
}

function staleSocketFile({ trace }: CallContext, where: string, server: Server): PeerAnswer {
  const { who, text, chain } = howItClosed(trace, server.close!, "the socket");
  return {
    headline: `${where} is a stale socket file: ${who}, which made it, ${text} without removing it. ` +
      "Nothing listens on it, but bind refuses any path that exists.",
    chain: [...chain, bindCause(trace, server)],
    next: [sh`rm ${where}`],
  };
}

/** The connections of a server that has gone keep its port for a minute, unless both servers set SO_REUSEADDR. */
function inTimeWait(
  { trace, state }: CallContext,
  where: string,
  own: Socket | undefined,
  server: Server,
): PeerAnswer | undefined {
  const accept = Iterator.from(trace.touchingBackwards({ inode: server.id }, server.close!.seq))
    .find((one) => one.kind === "call" && callOf(one).is("accept") && !one.errno);
  const former = trace.stateAt(server.close!.seq - 1).sockets.get(server.id);
  const lacks = [own, former].find((socket) => socket && !socket.options?.includes("SO_REUSEADDR"));
  if (!accept || !lacks || state.sockets.get(server.id)) return undefined;
  return {
    headline:
      `${where} is still taken by a connection of ${processAt(trace, server.bind)}, in TIME_WAIT: that server has ` +
      `closed its socket, but ${lacks === own ? "this one" : "it"} did not set SO_REUSEADDR.`,
    chain: [
      causeSaying(trace, accept.seq, "accepted a connection"),
      causeSaying(trace, server.close!.seq, "stopped listening"),
    ],
    certainty: "likely",
    doubts: ["A process outside the log may have taken the port since."],
  };
}

export function explainInUse(context: CallContext, address: Address, own: Socket | undefined): PeerAnswer | undefined {
  const { trace, state, event } = context, next = [listenersCommand(address)];
  const where = address.path ?? addressText(address), [held] = event.why ? factsOf(event.why, "socket") : [];
  const earlier = serversAround(context, (one) => isAt(context, address, one) && one.id !== own?.id)
    .filter(({ bind }) => entryOf(bind) < event.seq);
  const server = held?.at ? serverOf(trace, trace.event(held.at)) : address.port ? undefined : earlier[0];
  if (server && partiesOn(state, server.id, "holder").length > 0) return { next, ...stillHeld(context, where, server) };
  const racing = earlier.find(({ bind }) => bind.seq > event.seq);
  if (racing) {
    const headline = `${where} is in use: ${processAt(trace, racing.bind)} was binding it at the same moment, and won.`;
    return { headline, chain: [bindCause(trace, racing)], next };
  }
  const [former] = earlier.filter(({ close }) => close && close.seq < event.seq);
  const found = former &&
    (address.path ? staleSocketFile(context, where, former) : inTimeWait(context, where, own, former));
  if (found) return { next, ...found };
  if (address.path) return undefined;
  const headline = `${where} is in use, by a socket that the log does not show.`;
  return { headline, chain: [], certainty: "likely", next };
}
