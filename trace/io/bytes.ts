/** Streams of bytes from files and pipes. */

import { Buffer } from "node:buffer";
import { readSync } from "node:fs";
import { open } from "node:fs/promises";
import process from "node:process";
import { fileError } from "./file-errors.ts";

export type Bytes = AsyncIterable<Uint8Array>;
/** Bytes read so far, as stored. A pipe has no total. */
export type Progress = (read: number, total: number | undefined) => void;

const CHUNK_BYTES = 64 * 1024;

/** The bytes of a file, or of standard input for "-". */
export async function* readBytes(path: string, onProgress?: Progress): AsyncGenerator<Uint8Array> {
  let read = 0;
  try {
    if (path === "-") {
      for await (const chunk of process.stdin) {
        onProgress?.(read += chunk.length, undefined);
        yield chunk;
      }
      return;
    }
    const file = await open(path);
    let ahead: Promise<{ buffer: Buffer; bytesRead: number }> | undefined;
    try {
      const total = (await file.stat()).size || undefined;
      const next = () => file.read(Buffer.allocUnsafeSlow(CHUNK_BYTES), 0, CHUNK_BYTES, null);
      for (;;) {
        const { buffer, bytesRead } = await (ahead ?? next());
        if (bytesRead === 0) return;
        // The next chunk is fetched while this one is worked on, unless it may never come, as from a pipe.
        ahead = total ? next() : undefined;
        ahead?.catch(() => {});
        onProgress?.(read += bytesRead, total);
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await ahead?.catch(() => {});
      await file.close();
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Lets `choose` see the first bytes, once they are enough to hold a magic number, and gives what it makes of all. */
export async function* byHead(
  bytes: Bytes,
  isEnough: (head: Buffer) => boolean,
  choose: (head: Buffer, all: Bytes) => Bytes,
): Bytes {
  const chunks = bytes[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  async function* all(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  try {
    for (let next; !isEnough(head) && !(next = await chunks.next()).done;) head = Buffer.concat([head, next.value]);
    yield* choose(head, all());
  } finally {
    await chunks.return?.();
  }
}

export const startsWith = (bytes: Uint8Array, magic: number[]): boolean =>
  magic.every((byte, at) => bytes[at] === byte);

/** Shorter than `length` only at the end of the file. */
export function readAt(fd: number, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let done = 0;
  for (let read = 1; read > 0 && done < length; done += read) {
    read = readSync(fd, bytes, done, length - done, offset + done);
  }
  return bytes.subarray(0, done);
}
