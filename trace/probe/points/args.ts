/** Reads a call's arguments as a probe does: as registers, and the memory that they point to. */

import { byteLength, nameFromBytes, nameToBytes } from "../../../kernel/mod.ts";
import type { Arg } from "../../calls/arg.ts";
import { type Hit, isPointer, type Pointer, type Value } from "./point.ts";

/** An argument or a member: a number, flags, or what a pointer leads to. */
export function decode(hit: Hit, shown: Arg): Value {
  if (shown.isPointee) return { shown, skip: 0 };
  return shown.integer ?? hit.world.missing("the number behind some of strace's names", "use strace -X verbose");
}

/** A value used as a number. */
export function numberOf(hit: Hit, value: Value): bigint | undefined {
  if (typeof value !== "object") return value as bigint | undefined;
  return hit.world.missing("the address in a pointer", "read through it with str(), or use strace -e raw=CALL");
}

function follow(hit: Hit, value: Value): Pointer | undefined {
  if (value === undefined) return undefined;
  if (!isPointer(value) || value.shown.isOmitted) {
    return hit.world.missing("the memory behind some pointers", "strace -v shows more of it, and -e raw none");
  }
  if (value.emptyAt !== hit) return value;
  return hit.world.missing("what a buffer holds before its call fills it", "keep the pointer and read it at sys_exit");
}

const cutShort = (hit: Hit): undefined =>
  hit.world.missing("the end of long strings and lists", "use strace -s 4096 to record more");

/** The first `size` bytes behind a pointer, zeros included, or as many of them as the trace shows. */
export function readBytes(hit: Hit, value: Value, size: number, stopAtZero = false): string | undefined {
  if (typeof value === "string") return firstBytes(value, size);
  if (value === 0n) return "";
  const pointer = follow(hit, value);
  if (!pointer) return undefined;
  const { string } = pointer.shown;
  if (!string) return hit.world.missing("the bytes of a structure", "read its members, as in args.rqtp->tv_sec");
  const text = pointer.skip ? nameFromBytes(nameToBytes(string.text).subarray(pointer.skip)) : string.text;
  const zero = stopAtZero ? text.indexOf("\0") : -1;
  if (string.truncated && zero < 0 && byteLength(text) < size) cutShort(hit);
  return firstBytes(zero < 0 ? text : text.slice(0, zero), size);
}

export const readString = (hit: Hit, value: Value, size = Infinity): string | undefined =>
  readBytes(hit, value, size, true);

export function firstBytes(text: string, size: number): string {
  return text.length * 3 <= size || byteLength(text) <= size
    ? text
    : nameFromBytes(nameToBytes(text).subarray(0, size));
}

/** `pointer[index]`. A list of strings and a string both end in a zero that strace leaves out. */
export function readElement(hit: Hit, value: Value, index: number): Value {
  const pointer = follow(hit, value);
  if (!pointer) return undefined;
  const at = pointer.skip + index, { string } = pointer.shown;
  if (string) {
    const bytes = nameToBytes(string.text);
    if (at >= 0 && at < bytes.length) return BigInt(bytes[at]);
    return at === bytes.length && !string.truncated ? 0n : cutShort(hit);
  }
  const items = pointer.shown.elements;
  if (items && at === items.length && items.every((item) => item.string)) return 0n;
  return items?.[at] === undefined || items[at].isOmitted ? cutShort(hit) : decode(hit, items[at]);
}

/** The strings of an `argv`, as far as the trace shows them. */
export function readStrings(hit: Hit, value: Value): string[] | undefined {
  if (value === 0n) return [];
  const pointer = follow(hit, value), items = pointer?.shown.elements;
  if (!pointer || !items) return undefined;
  if (items.at(-1)?.isOmitted) cutShort(hit);
  return items.slice(pointer.skip).filter((shown) => shown.string).map((shown) => readString(hit, { shown, skip: 0 })!);
}

/** What strace printed in place of a pointer. */
export const readPointee = (hit: Hit, value: Value): Arg | undefined => follow(hit, value)?.shown;

/** `pointer->name` */
export function readMember(hit: Hit, value: Value, name: string): Value {
  const pointer = follow(hit, value);
  if (!pointer) return undefined;
  const shown = (pointer.shown.elements?.[pointer.skip] ?? pointer.shown).field(name);
  return shown.raw ? decode(hit, shown) : hit.world.missing(`the member ${name}`, "use strace -v");
}
