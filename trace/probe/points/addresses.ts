/** Socket addresses: as text, and as the members of their C structures. */

import ipaddr from "ipaddr.js";
import { addressText, AF_INET, AF_INET6 } from "../../../kernel/mod.ts";
import type { SocketAddress } from "../../calls/arg.ts";
import { integer, type IntegerType, STRING, type Type, UINT32 } from "../language/types.ts";
import { readMember, readPointee } from "./args.ts";
import type { PlainFunction } from "./builtins.ts";
import type { Hit, Value } from "./point.ts";
import type { Members } from "./structs.ts";

const UINT16 = integer(16, false);

/** The bytes of a number as x86-64 keeps them in memory, and back. */
const bytesOf = (value: bigint, size: number): number[] =>
  Array.from({ length: size }, (_, at) => Number(BigInt.asUintN(8, value >> BigInt(8 * at))));
const numberFrom = (bytes: number[]): bigint => bytes.reduceRight((value, byte) => value << 8n | BigInt(byte), 0n);

export const swapBytes = (value: bigint, { bits }: IntegerType): bigint =>
  numberFrom(bytesOf(value, Math.ceil(bits / 8)).reverse());

/** A trace shows only the members of the address's own family. */
function readAddress(hit: Hit, pointer: Value, read: (address: SocketAddress) => Value): Value {
  const shown = readPointee(hit, pointer), address = shown?.address;
  return shown && ((address && read(address)) ??
    hit.world.missing("these members of another family's address", "test sa_family first"));
}

function hostBytes({ host = "" }: SocketAddress, size: number): number[] | undefined {
  const bytes = ipaddr.isValid(host) ? ipaddr.parse(host).toByteArray() : undefined;
  return bytes?.length === size ? bytes : undefined;
}

const member = (name: string, type: Type, read: (address: SocketAddress) => Value): Members[0] => [name, {
  type,
  read: (hit, pointer) => readAddress(hit, pointer, read),
}];

const family = (name: string): Members[0] => [name, {
  type: UINT16,
  read: (hit, pointer) => readMember(hit, pointer, "sa_family"),
}];

const port = (name: string): Members[0] =>
  member(name, UINT16, ({ port }) => port === undefined ? undefined : swapBytes(BigInt(port), UINT16));

/** strace prints an address flat, so an inner structure is read through the outer one's pointer. */
const inner = (name: string, struct: string): Members[0] => [name, {
  type: { kind: "struct", name: struct },
  read: (_, pointer) => pointer,
}];

const sixteenBytes = (name: string): Members[0] =>
  member(name, { kind: "array", of: integer(8, false), length: 16 }, (address) => hostBytes(address, 16)?.map(BigInt));

export const ADDRESS_STRUCTS: Record<string, Members> = {
  sockaddr: [family("sa_family")],
  sockaddr_un: [family("sun_family"), member("sun_path", STRING, ({ path, abstract }) => abstract ? "" : path)],
  sockaddr_in: [family("sin_family"), port("sin_port"), inner("sin_addr", "in_addr")],
  sockaddr_in6: [family("sin6_family"), port("sin6_port"), inner("sin6_addr", "in6_addr")],
  in_addr: [member("s_addr", UINT32, (address) => {
    const bytes = hostBytes(address, 4);
    return bytes && numberFrom(bytes);
  })],
  in6_addr: [inner("in6_u", "in6_u"), sixteenBytes("s6_addr")],
  in6_u: [sixteenBytes("u6_addr8")],
};

function ntop(hit: Hit, ...args: (bigint | bigint[])[]): Value {
  const given = args.at(-1)!, bytes = Array.isArray(given) ? given.map(Number) : bytesOf(given, 4);
  const size = args.length === 1 ? bytes.length : { [AF_INET]: 4, [AF_INET6]: 16 }[Number(args[0])];
  return size === bytes.length && (size === 4 || size === 16)
    ? ipaddr.fromByteArray(bytes).toString()
    : hit.world.missing("an IP address in what ntop() was given", "give it sin_addr.s_addr or sin6_addr.s6_addr");
}

export const ADDRESS_FUNCTIONS: Record<string, PlainFunction> = {
  ntop: { forms: [["integer"], ["array"], ["integer", "integer"], ["integer", "array"]], returns: STRING, run: ntop },
  sockaddr: {
    forms: [["address"]],
    returns: STRING,
    run: (hit, pointer: Value) =>
      readAddress(hit, pointer, (address) => {
        const isNamed = (address.port ?? address.path ?? address.abstract) !== undefined;
        return isNamed ? addressText(address) : address.family;
      }),
  },
};
