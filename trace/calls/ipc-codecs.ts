/** The arguments of the calls on locks, sockets and sets of descriptors, from strace's text and back. */

import {
  type Address,
  CHOICE_GROUPS,
  type EpollEvent,
  IPC_CHOICES,
  IPC_FLAGS,
  type PollEntry,
  type RecordLock,
} from "../../kernel/mod.ts";
import { Arg } from "./arg.ts";
import { parseFlags, printChoice, printFlags } from "./flags.ts";
import { parseNumber, parseStruct, quote } from "./values.ts";

/** Undefined for an address of another family, or one that names nothing. */
export function addressIn({ address }: Arg): Address | undefined {
  const { host, port, path, abstract } = address ?? {};
  return port !== undefined ? { host, port } : path ? { path } : abstract === undefined ? undefined : { abstract };
}

export function printSocketAddress(address: Address | string | undefined): string {
  const { host = "0.0.0.0", port, path = "", abstract }: Address = typeof address === "object"
    ? address
    : { path: address };
  if (port === undefined) {
    return `{sa_family=AF_UNIX, sun_path=${abstract === undefined ? quote(path) : `@${quote(abstract)}`}}`;
  }
  return host.includes(":")
    ? `{sa_family=AF_INET6, sin6_port=htons(${port}), inet_pton(AF_INET6, ${quote(host)}, &sin6_addr)}`
    : `{sa_family=AF_INET, sin_port=htons(${port}), sin_addr=inet_addr(${quote(host)})}`;
}

/** The third argument of fcntl. Old versions of strace leave out the `l_` of a lock's fields. */
export function parseFcntlArgument(arg: string): RecordLock | number {
  const fields = arg[0] === "{" ? parseStruct(arg) : undefined;
  if (!fields) return parseFlags(arg) ?? 0;
  const [type, whence, start, length] = ["type", "whence", "start", "len"].map((name) =>
    fields[`l_${name}`] ?? fields[name]
  );
  return {
    type: parseFlags(type ?? "") ?? -1,
    whence: parseFlags(whence ?? "0") ?? -1,
    start: parseNumber(start ?? "0"),
    length: parseNumber(length ?? "0"),
  };
}

export function printFcntlArgument(value: RecordLock | number): string {
  if (typeof value === "number") return String(value);
  const { type, whence = 0, start = 0, length = 0 } = value;
  const names = `l_type=${printChoice(IPC_CHOICES.lockType, type)}, l_whence=${
    printChoice(CHOICE_GROUPS.whence, whence)
  }`;
  return `{${names}, l_start=${start}, l_len=${length}}`;
}

/** The bytes in a `struct msghdr`. */
export const parseMessage = (arg: string): number =>
  new Arg(arg).field("msg_iov").items.reduce((sum, item) => sum + (item.field("iov_len").number ?? 0), 0);

export const printMessage = (length: number): string => `{msg_iov=[{iov_base=..., iov_len=${length}}], msg_iovlen=1}`;

export const parsePollEntries = (arg: string): PollEntry[] =>
  new Arg(arg).items.map((entry) => ({ fd: entry.field("fd").int ?? -1, events: entry.field("events").bits ?? 0 }));

export const printPollEntries = (entries: readonly PollEntry[]): string =>
  `[${entries.map(({ fd, events }) => `{fd=${fd}, events=${printFlags(IPC_FLAGS.pollEvents, events)}}`).join(", ")}]`;

/** Old versions of strace print `{EPOLLIN, {u32=3, u64=3}}`. */
export function parseEpollEvent(arg: string): EpollEvent | undefined {
  const [, events, data] = /^\{(?:events=)?([^,]*), (?:data=)?(.*)\}$/.exec(arg) ??
    /^\{(?:events=)?(.*)\}$/.exec(arg) ?? [];
  return events === undefined ? undefined : { events: parseFlags(events) ?? 0, data };
}

export const printEpollEvent = (event: EpollEvent | undefined): string =>
  event ? `{events=${printFlags(IPC_FLAGS.epollEvents, event.events)}, data=${event.data ?? 0}}` : "NULL";
