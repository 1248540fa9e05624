/** The sockets that a log binds, before or after a call, each with the events of its life. */

import { type Address, addressText, AT_FDCWD, type Event, type Id, resolvePath } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import type { Cause } from "../../common/event-ref.ts";
import type { CallContext } from "../context.ts";
import { saying } from "./others.ts";

export interface Server {
  id: Id;
  address: Address;
  bind: Event;
  listen?: Event;
  close?: Event;
}

/** Of the binds on either side of a call, how many are looked at, and how many of those that match are followed. */
const MAX_BINDS = 5000;
const MAX_SERVERS = 16;
/** A socket listens within so many of its first events, and closes within so many of its last. */
const FEW = 64;

const has = (event: Event, type: string, id: Id, to?: unknown): boolean =>
  event.effects.some((effect) => effect.type === type && effect.id === id && (to === undefined || effect.to === to));

export function serverOf(trace: Trace, bind: Event): Server | undefined {
  const effect = bind.effects.findLast((one) => one.type === "socket.address");
  if (!effect?.to) return undefined;
  const { id, to: address } = effect;
  return {
    id,
    address,
    bind,
    get listen() {
      return Iterator.from(trace.touching({ inode: id })).take(FEW).find((one) =>
        has(one, "socket.phase", id, "listening")
      );
    },
    get close() {
      return Iterator.from(trace.touchingBackwards({ inode: id })).take(FEW).find((one) =>
        has(one, "socket.closed", id)
      );
    },
  };
}

/** Those bound before the call, the latest first, and then those bound after it, the earliest first. */
export function serversAround({ trace, event }: CallContext, matches: (server: Server) => boolean): Server[] {
  const subject = { effect: "socket.bound" } as const;
  return [trace.touchingBackwards(subject, event.seq - 1), trace.touching(subject, event.seq + 1)].flatMap((binds) =>
    Iterator.from(binds).take(MAX_BINDS).flatMap((bind) => [serverOf(trace, bind) ?? []].flat()).filter(matches)
      .take(MAX_SERVERS).map((server) => ({ ...server })).toArray()
  );
}

/** Whether a server has the call's port, abstract name or path, wherever each process stood. */
export function isAt({ trace, state, event }: CallContext, wanted: Address, { address, bind }: Server): boolean {
  if (!wanted.path) return address.port === wanted.port && address.abstract === wanted.abstract && !address.path;
  if (!address.path) return false;
  const ours = resolvePath(state, event.pid, AT_FDCWD, wanted.path);
  if (ours?.resolved && bind.kind === "call" && bind.inode === ours.resolved.inode.id) return true;
  if (baseName(address.path) !== baseName(ours?.path ?? wanted.path)) return false;
  const theirs = resolvePath(trace.stateAt(bind.seq), bind.pid!, AT_FDCWD, address.path);
  return address.path === wanted.path && wanted.path[0] === "/" || (ours !== undefined && theirs?.path === ours.path);
}

export function tookAddress(trace: Trace, { address, bind, listen }: Server): Cause {
  return saying(trace, (listen ?? bind).seq, `${listen ? "began to listen on" : "bound"} ${addressText(address)}`);
}

export const whoListens = ({ port }: Address): string => port ? sh`ss -tanp sport = :${port}` : "ss -xlp";
