/** The sockets that a log binds, before or after a call, each with the events of its life. */

import { type Address, addressText, AT_FDCWD, type Event, type Id, resolvePath } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { type Cause, causeSaying } from "../../common/event-ref.ts";
import type { CallContext } from "../context.ts";
import { hasEffect } from "../nearby.ts";

interface Bound {
  id: Id;
  address: Address;
  bind: Event;
}

export interface Server extends Bound {
  listen?: Event;
  close?: Event;
}

/** Of the binds on either side of a call, how many are looked at, and how many of those that match are followed. */
const MAX_BINDS = 5000;
const MAX_SERVERS = 16;
/** A socket listens within so many of its first events, and closes within so many of its last. */
const FEW = 64;

/** The socket that an event gave an address. */
function boundBy(bind: Event): Bound | undefined {
  const effect = bind.effects.findLast((one) => one.type === "socket.address");
  return effect?.to && { id: effect.id, address: effect.to, bind };
}

function withLaterEvents(trace: Trace, server: Bound): Server {
  const { id } = server;
  const listens = ({ effects }: Event) =>
    effects.some((one) => one.type === "socket.phase" && one.id === id && one.to === "listening");
  const closes = (event: Event) => hasEffect(event, "socket.closed", id);
  const listen = Iterator.from(trace.touching({ inode: id })).take(FEW).find(listens);
  const close = Iterator.from(trace.touchingBackwards({ inode: id })).take(FEW).find(closes);
  return { ...server, listen, close };
}

export function serverOf(trace: Trace, bind: Event): Server | undefined {
  const server = boundBy(bind);
  return server && withLaterEvents(trace, server);
}

/** Those bound before the call, the latest first, and then those bound after it, the earliest first. */
export function serversAround({ trace, event }: CallContext, matches: (server: Bound) => boolean): Server[] {
  const subject = { effect: "socket.bound" } as const;
  return [trace.touchingBackwards(subject, event.seq - 1), trace.touching(subject, event.seq + 1)].flatMap((binds) =>
    Iterator.from(binds).take(MAX_BINDS).map(boundBy).filter((server) => server !== undefined).filter(matches)
      .take(MAX_SERVERS).map((server) => withLaterEvents(trace, server)).toArray()
  );
}

/** Whether a server has the call's port, abstract name or path, wherever each process stood. */
export function isAt({ trace, state, event }: CallContext, wanted: Address, { address, bind }: Bound): boolean {
  if (!wanted.path) return address.port === wanted.port && address.abstract === wanted.abstract && !address.path;
  if (!address.path) return false;
  const ours = resolvePath(state, event.pid, AT_FDCWD, wanted.path);
  if (ours?.resolved && bind.kind === "call" && bind.inode === ours.resolved.inode.id) return true;
  if (baseName(address.path) !== baseName(ours?.path ?? wanted.path)) return false;
  const theirs = resolvePath(trace.stateAt(bind.seq), bind.pid!, AT_FDCWD, address.path);
  return address.path === wanted.path && wanted.path[0] === "/" || (ours !== undefined && theirs?.path === ours.path);
}

export function bindCause(trace: Trace, { address, bind, listen }: Server): Cause {
  return causeSaying(trace, (listen ?? bind).seq, `${listen ? "began to listen on" : "bound"} ${addressText(address)}`);
}

export const listenersCommand = ({ port }: Address): string => port ? sh`ss -tanp sport = :${port}` : "ss -xlp";
