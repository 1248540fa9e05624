/** Addresses of sockets, and who has them. */

import { type Address, ADDRESSES, type Socket } from "../state/sockets.ts";
import { type Id, need, type State } from "../state/state.ts";

const isWildcard = (host: string | undefined): boolean => host === undefined || host === "0.0.0.0" || host === "::";

const plainHost = (host = ""): string => host.startsWith("::ffff:") ? host.slice("::ffff:".length) : host;

/** Whether an address can only be on this machine. */
export const isLocal = ({ host, port }: Address): boolean =>
  port === undefined || isWildcard(host) || host === "::1" || plainHost(host).startsWith("127.");

/** `127.0.0.1:80`, `[::1]:80`, `/run/a.sock` or `@name`. */
export function addressText({ host = "*", port, path, abstract }: Address): string {
  if (port !== undefined) return `${host.includes(":") ? `[${host}]` : host}:${port}`;
  return path ?? (abstract === undefined ? "?" : `@${abstract}`);
}

/** Its key in `state.bound`. A path is known by the `file` that it leads to. */
export function keyOf(type: Socket["type"], { port, abstract }: Address, file?: Id): string | undefined {
  if (port) return `${type === "datagram" ? "udp" : "tcp"} ${port}`;
  return abstract !== undefined ? `@${abstract}` : file === undefined ? undefined : `file ${file}`;
}

export const socketsAt = (state: State, key: string | undefined): Socket[] =>
  key === undefined ? [] : state.bound.get(ADDRESSES, key)?.map((id) => need(state.sockets, id)) ?? [];

/** Whether a socket that is bound to the host `own` gets what is sent to `wanted`. `::` takes IPv4 too. */
export function covers(own: string | undefined, wanted: string | undefined): boolean {
  if (own === "0.0.0.0") return !plainHost(wanted).includes(":");
  return isWildcard(own) || plainHost(own) === plainHost(wanted);
}

/** The socket that would take a connection to an address. */
export function listenerAt(state: State, address: Address, file?: Id): Socket | undefined {
  const host = address.host === "0.0.0.0" ? "127.0.0.1" : address.host === "::" ? "::1" : address.host;
  return socketsAt(state, keyOf("stream", address, file)).find(({ phase, address: own }) =>
    phase === "listening" && (isLocal(address) ? covers(own?.host, host) : own?.host === host)
  );
}
