/** The C library, through Deno's FFI. A call gives its result, or minus its errno. */

import { errnoNumber, nameFromBytes } from "../../../kernel/mod.ts";
import { pointerTo, terminated } from "../ffi.ts";
import { ARCH } from "./x86-64.ts";

const WORD = "i64", INT = "i32", BYTES = "buffer";

/** The calls that are made at every stop have entries of their own, which V8 calls without converting anything. */
export const { symbols: libc } = Deno.dlopen("libc.so.6", {
  __errno_location: { parameters: [], result: "pointer" },
  syscall: { parameters: [WORD, WORD, WORD, WORD, WORD, WORD, WORD], result: WORD },
  ptrace: { parameters: [INT, INT, BYTES, BYTES], result: INT },
  ptraceResume: { name: "ptrace", parameters: [INT, INT, BYTES, WORD], result: INT },
  waitpid: { parameters: [INT, BYTES, INT], result: INT },
  process_vm_readv: { parameters: [INT, BYTES, WORD, BYTES, WORD, WORD], result: INT },
  process_vm_writev: { parameters: [INT, BYTES, WORD, BYTES, WORD, WORD], result: INT },
  statx: { parameters: [INT, BYTES, INT, INT, BYTES], result: INT },
  llistxattr: { parameters: [BYTES, BYTES, WORD], result: INT },
  clock_gettime: { parameters: [INT, BYTES], result: INT },
  posix_spawn: { parameters: [BYTES, BYTES, BYTES, BYTES, BYTES, BYTES], result: INT },
  siginterrupt: { parameters: [INT, INT], result: INT },
});

const errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(libc.__errno_location()!, 4));

export const checked = (result: number): number => result === -1 ? -errno[0] : result;

/** What a call that fails with this errno returns. */
export const failure = (name: string): number => -errnoNumber(name)!;

/** A ring buffer for paths, which spares an allocation and a pinning for each. */
const ring = new Uint8Array(new ArrayBuffer(256 * 1024)), ringAddress = pointerTo(ring), MAX_IN_RING = 4096;
let ringUsed = 0;

export const addressOf = (bytes: Uint8Array<ArrayBuffer>): bigint =>
  bytes.buffer === ring.buffer ? ringAddress + BigInt(bytes.byteOffset) : pointerTo(bytes);

/** For use at once: later strings overwrite it. */
export function cString(text: string): Uint8Array<ArrayBuffer> {
  if (text.length >= MAX_IN_RING) return terminated(text);
  const start = ringUsed + MAX_IN_RING > ring.length ? 0 : ringUsed;
  for (let at = 0; at < text.length; at++) {
    const code = ring[start + at] = text.charCodeAt(at);
    if (code > 0x7f) return terminated(text);
  }
  ring[start + text.length] = 0;
  return ring.subarray(start, ringUsed = start + text.length + 1);
}

/** As `nameFromBytes`, up to a NUL. Undefined if there is none before `limit`. */
export function stringAt(bytes: Uint8Array, start: number, limit: number): string | undefined {
  const codes: number[] = [];
  for (let at = start, seen = 0; at < limit; seen |= bytes[at++]) {
    if (bytes[at] === 0) return seen > 0x7f ? nameFromBytes(bytes.subarray(start, at)) : String.fromCharCode(...codes);
    codes.push(bytes[at]);
  }
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A structure whose fields all have 64 bits. */
export const words = (...values: (number | bigint)[]): Uint8Array<ArrayBuffer> =>
  new Uint8Array(BigInt64Array.from(values, BigInt).buffer);

/** The same for 32 bits. */
export const ints = (...values: number[]): Uint8Array<ArrayBuffer> => new Uint8Array(Uint32Array.from(values).buffer);

/** Exact for addresses and sizes, which stay below 2^53. */
export const getWord = (view: DataView, at: number): number =>
  view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);

export function setWord(view: DataView, at: number, value: number): void {
  view.setUint32(at, value >>> 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}

/** Bytes and strings are passed by address. */
export type Argument = number | string | Uint8Array<ArrayBuffer>;

/** Keeps the buffers of the latest call from being collected while only their addresses are in use. */
const inUse: Uint8Array[] = [];

function wordFor(argument: Argument = 0): bigint {
  if (typeof argument === "number") return BigInt(argument);
  const bytes = typeof argument === "string" ? cString(argument) : argument;
  inUse.push(bytes);
  return addressOf(bytes);
}

/** Makes a system call in this process. */
export function syscall(name: string, ...args: Argument[]): number {
  inUse.length = 0;
  const number = BigInt(ARCH.callNumbers.get(name)!), word = (index: number) => wordFor(args[index]);
  return checked(Number(libc.syscall(number, word(0), word(1), word(2), word(3), word(4), word(5))));
}

const clock = new Uint8Array(new ArrayBuffer(16)), clockView = viewOf(clock);

/** Microseconds since 1970. */
export function now(): number {
  libc.clock_gettime(0, clock);
  return getWord(clockView, 0) * 1e6 + Math.floor(clockView.getUint32(8, true) / 1000);
}
