/** Values on their way between types, and out to be printed. */

import { Buffer } from "node:buffer";
import type { IntegerType, Type } from "../language/types.ts";
import type { Datum } from "../output/output.ts";
import type { Value } from "../points/point.ts";

const toInt64 = (value: bigint): bigint => BigInt.asIntN(64, value);
const toUint64 = (value: bigint): bigint => BigInt.asUintN(64, value);

export function wrapper({ bits, signed }: IntegerType): (value: bigint) => bigint {
  if (bits === 1) return (value) => value ? 1n : 0n;
  // The engine compiles these to a machine instruction only if the width is written out.
  if (bits === 64) return signed ? toInt64 : toUint64;
  return signed ? (value) => BigInt.asIntN(bits, value) : (value) => BigInt.asUintN(bits, value);
}

/** Cuts integers down to a type, as an assignment in C does. A pointer that travels in one stays whole. */
export function converter(type: Type): (value: Value) => Value {
  if (type.kind === "tuple") {
    const items = type.items.map(converter);
    return (value) => value && (value as Value[]).map((item, index) => items[index](item));
  }
  if (type.kind !== "integer") return (value) => value;
  const wrap = wrapper(type);
  return (value) => typeof value === "bigint" ? wrap(value) : value && type.bits === 1 ? 1n : value;
}

/** What a missing map entry reads as. */
export function zeroOf(type: Type): Value {
  if (type.kind === "tuple") return type.items.map(zeroOf);
  if (type.kind === "array") return Array(type.length).fill(0n);
  return type.kind === "string" || type.kind === "buffer" ? "" : 0n;
}

/** A buffer is held with one character for each byte. */
export const bufferOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");

export const hexByte = (byte: string): string => byte.charCodeAt(0).toString(16).padStart(2, "0");
export const bufferText = (buffer: string): string => buffer.replace(/[^ -~]/g, (byte) => `\\x${hexByte(byte)}`);

export function toDatum(type: Type, value: Value, escape: (text: string) => string): Datum {
  if (typeof value === "string") return type.kind === "buffer" ? bufferText(value) : escape(value);
  if (typeof value === "bigint" && type.kind === "integer" && type.inWords) return value !== 0n;
  if (typeof value === "bigint") return type.kind === "pointer" ? { address: BigInt.asUintN(64, value) } : value;
  if (!Array.isArray(value)) return undefined;
  if (type.kind === "array") return { array: value.map((item) => toDatum(type.of, item, escape)) };
  return type.kind === "tuple" ? { tuple: value.map((item, at) => toDatum(type.items[at], item, escape)) } : undefined;
}

/** A total order, with unknown values first. */
export function compare(a: Value, b: Value): number {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.reduce<number>((order, item, at) => order || compare(item, b[at]), 0);
  }
  const known = (value: Value): boolean =>
    typeof value === "bigint" || typeof value === "string" || Array.isArray(value);
  if (!known(a) || !known(b)) return Number(known(a)) - Number(known(b));
  return a! < b! ? -1 : a === b ? 0 : 1;
}
