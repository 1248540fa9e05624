/** Socket addresses, and the real sockets that listen at one. */

import ipaddr from "ipaddr.js";
import { AF_INET, AF_INET6, AF_UNIX, nameFromBytes, nameToBytes } from "../../../../kernel/mod.ts";
import { quote } from "../../../calls/values.ts";
import { inetSockets, unixSockets } from "../../proc-net.ts";
import { readText } from "../disk.ts";
import { viewOf } from "../libc.ts";

export const AF_UNSPEC = 0, AF_NETLINK = 16;

export type Address =
  | { kind: "path"; path: string }
  | { kind: "abstract"; name: string }
  | { kind: "internet"; family: number; host: string; port: number; scope: "loopback" | "any" | "remote" }
  /** `kernel`: the kernel's end of a netlink socket. `none`: no address, as for a disconnect. */
  | { kind: "kernel" | "none" | "other" };

function internet(family: number, port: number, host: Uint8Array): Address {
  const isZero = (bytes: Uint8Array) => bytes.every((byte) => byte === 0), last = host.subarray(-4);
  const isIPv4 = family === AF_INET || (isZero(host.subarray(0, 10)) && host[10] === 0xff && host[11] === 0xff);
  const loopback = isIPv4 ? last[0] === 127 : isZero(host.subarray(0, 15)) && host[15] === 1;
  return {
    kind: "internet",
    family,
    host: ipaddr.fromByteArray([...host]).toString(),
    port,
    scope: loopback ? "loopback" : isZero(isIPv4 ? last : host) ? "any" : "remote",
  };
}

export function parseAddress(bytes: Uint8Array): Address {
  if (bytes.length < 2) return { kind: "other" };
  const view = viewOf(bytes), family = view.getUint16(0, true);
  if (family === AF_UNSPEC || (family === AF_UNIX && bytes.length === 2)) return { kind: "none" };
  if (family === AF_UNIX) {
    const name = nameFromBytes(bytes.subarray(2));
    return bytes[2] === 0 ? { kind: "abstract", name: name.slice(1) } : { kind: "path", path: name.split("\0")[0] };
  }
  if (family === AF_INET && bytes.length >= 8) return internet(family, view.getUint16(2), bytes.subarray(4, 8));
  if (family === AF_INET6 && bytes.length >= 24) return internet(family, view.getUint16(2), bytes.subarray(8, 24));
  return { kind: family === AF_NETLINK && bytes.subarray(4, 12).every((byte) => byte === 0) ? "kernel" : "other" };
}

export const pathAddress = (path: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.of(AF_UNIX, 0, ...nameToBytes(path), 0);

/** As strace prints it. */
export function printAddress(address: Address): string {
  if (address.kind === "path") return `{sa_family=AF_UNIX, sun_path=${quote(address.path)}}`;
  if (address.kind === "abstract") return `{sa_family=AF_UNIX, sun_path=@${quote(address.name)}}`;
  if (address.kind !== "internet") return "{...}";
  const { family, host, port } = address;
  return family === AF_INET
    ? `{sa_family=AF_INET, sin_port=htons(${port}), sin_addr=inet_addr("${host}")}`
    : `{sa_family=AF_INET6, sin6_port=htons(${port}), inet_pton(AF_INET6, "${host}", &sin6_addr)}`;
}

const readTable = (name: string): string => readText(`/proc/net/${name}`);

/** The inode numbers of the sockets that could answer at a local address. */
export function socketsAt(address: Address): string[] {
  const sockets = address.kind === "abstract"
    ? unixSockets(readTable, `@${address.name.replaceAll("\0", "@")}`)
    : address.kind === "internet"
    ? inetSockets(readTable).filter(({ port }) => port === address.port)
    : [];
  return sockets.filter(({ isReachable }) => isReachable).map(({ inode }) => inode);
}
