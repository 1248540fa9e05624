/** Bytes to hand to the C library, laid out as on any 64-bit little-endian processor. Only Deno can load this. */

import { nameToBytes } from "../../kernel/mod.ts";

export const pointerTo = (bytes: Uint8Array<ArrayBuffer>): bigint =>
  Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes));

export const terminated = (text: string): Uint8Array<ArrayBuffer> =>
  nameToBytes(`${text}\0`) as Uint8Array<ArrayBuffer>;

/**
 * A list of pointers as `execve` takes it, and after it the strings themselves, so that they live as long. A number is
 * a pointer. `base` is where the result will lie, if that is in another process.
 */
export function stringList(items: readonly (string | number)[], base?: number): Uint8Array<ArrayBuffer> {
  const texts = items.map((item) => typeof item === "string" ? terminated(item) : new Uint8Array());
  let at = 8 * (items.length + 1);
  const buffer = new ArrayBuffer(texts.reduce((sum, { length }) => sum + length, at));
  const bytes = new Uint8Array(buffer), pointers = new BigInt64Array(buffer, 0, items.length);
  const start = BigInt(base ?? pointerTo(bytes));
  items.forEach((item, index) => {
    pointers[index] = typeof item === "string" ? start + BigInt(at) : BigInt(item);
    bytes.set(texts[index], at);
    at += texts[index].length;
  });
  return bytes;
}
