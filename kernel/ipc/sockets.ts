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
export function addressKey(type: Socket["type"], { port, abstract }: Address, file?: Id): string | undefined {
  if (port) return `${type === "datagram" ? "udp" : "tcp"} ${port}`;
  return abstract !== undefined ? `@${abstract}` : file === undefined ? undefined : `file ${file}`;
}

export const socketsAt = (state: State, key: string | undefined): Socket[] =>
  key === undefined ? [] : state.bound.get(ADDRESSES, key)?.map((id) => need(state.sockets, id)) ?? [];

/** Whether a bound socket gets what is sent to a host. `::` takes IPv4 too, unless it is told not to. */
export function covers({ address, options }: Pick<Socket, "address" | "options">, wanted: string | undefined): boolean {
  const own = address?.host, isVersion6 = plainHost(wanted).includes(":");
  if (own === "0.0.0.0") return !isVersion6;
  if (own === "::") return isVersion6 || !options?.includes("IPV6_V6ONLY");
  return own === undefined || plainHost(own) === plainHost(wanted);
}

/** The sockets that keep one from having an address. Mirrors inet_bind_conflict. */
export function rivalsOf(state: State, own: Socket, address: Address): Socket[] {
  return socketsAt(state, addressKey(own.type, address)).filter((other) => {
    const bothSet = (option: "SO_REUSEADDR" | "SO_REUSEPORT") =>
      address.port && own.options?.includes(option) && other.options?.includes(option);
    const isShared = bothSet("SO_REUSEPORT") || (bothSet("SO_REUSEADDR") && other.phase !== "listening");
    const meets = covers(other, address.host) || covers({ ...own, address }, other.address?.host);
    return other.id !== own.id && meets && !isShared;
  });
}

/** The socket that would take a connection to an address. */
export function listenerAt(state: State, address: Address, file?: Id): Socket | undefined {
  const host = address.host === "0.0.0.0" ? "127.0.0.1" : address.host === "::" ? "::1" : address.host;
  return socketsAt(state, addressKey("stream", address, file)).find((one) =>
    one.phase === "listening" && (isLocal(address) ? covers(one, host) : one.address?.host === host)
  );
}
