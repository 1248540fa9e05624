/** A tar archive of one file reads as that file. */

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { Readable } from "node:stream";
import { byHead, type Bytes } from "./bytes.ts";
import { InputError } from "./input-error.ts";

const MAGIC_AT = 257, MAGIC_END = 262;

/** A header has no newline before its magic, so text in a pipe is never waited for. */
const isEnough = (head: Buffer): boolean => head.length >= MAGIC_END || head.includes("\n");

const isTar = (head: Buffer): boolean => head.includes(0) && head.toString("latin1", MAGIC_AT, MAGIC_END) === "ustar";

export const unarchived = (bytes: Bytes, name: string): Bytes =>
  byHead(bytes, isEnough, (head, all) => isTar(head) ? onlyFile(all, name) : all);

async function* onlyFile(bytes: Bytes, name: string): Bytes {
  const { createTarDecoder } = await import("modern-tar");
  const archive = Readable.toWeb(Readable.from(bytes)) as ReadableStream<Uint8Array>;
  let first: string | undefined;
  try {
    for await (const { header, body } of archive.pipeThrough(createTarDecoder({ strict: true }))) {
      // macOS adds a `._NAME` for a file's attributes. Cancelling a body would stall the next, so it is drained.
      if (header.type !== "file" || posix.basename(header.name).startsWith("._")) {
        await body.pipeTo(new WritableStream());
      } else if (first === undefined) {
        first = header.name;
        yield* body;
      } else {
        const reason = `the archive holds several files, such as ${first} and ${header.name}`;
        throw new InputError(`${reason}; unpack it, and give one log or a folder of strace -ff files`, name);
      }
    }
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`cannot unpack: ${(error as Error).message}`, name);
  }
}
