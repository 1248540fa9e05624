/** Bytes to lines: any file or pipe, packed or not, in UTF-8 or UTF-16, with any line ending. */

import { Buffer } from "node:buffer";
import { nameFromBytes } from "../../kernel/mod.ts";
import { InputError } from "./input-error.ts";
import { type Bytes, type Progress, readBytes } from "./bytes.ts";
import { asUtf8 } from "./encoding.ts";
import { decompressed } from "./gzip.ts";
import { unarchived } from "./tar.ts";

export const MAX_LINE_BYTES = 64 * 1024 * 1024;

const NEWLINE = 10;
const NOT_PLAIN = /[\ufffd\uf780-\uf7ff]/;
const NOT_ASCII = /[\xc2-\xf4][\x80-\xbf]{1,3}|[\x80-\xff]/g;
const STRAY_BYTES = Array.from({ length: 256 }, (_, byte) => nameFromBytes(Uint8Array.of(byte)));
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export interface LineOptions {
  onProgress?: Progress;
  /** Called if the last line lacks its newline, just before that line is delivered in a batch of its own. */
  onUnterminated?: () => void;
  /** Takes the warning about a gzip file that is cut short. Without it, such a file ends in an InputError. */
  onWarning?: (warning: string) => void;
}

/** The lines of a file, or of standard input for "-", in batches and without their terminators. */
export function readLines(path: string, options: LineOptions = {}): AsyncIterable<string[]> {
  return linesOf(readBytes(path, options.onProgress), path, options);
}

export async function* linesOf(bytes: Bytes, name: string, options: LineOptions = {}): AsyncGenerator<string[]> {
  let partial: Uint8Array[] = [];
  let partialBytes = 0;
  let count = 0;
  const unpacked = (bytes: Bytes) => decompressed(bytes, name, options.onWarning);
  for await (const chunk of asUtf8(unpacked(unarchived(unpacked(bytes), name)))) {
    const end = chunk.lastIndexOf(NEWLINE);
    if (partialBytes + (end < 0 ? chunk.length : chunk.indexOf(NEWLINE)) > MAX_LINE_BYTES) {
      throw new InputError(`the line is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB`, name, count + 1);
    }
    if (end >= 0) {
      const lines = split(Buffer.concat([...partial, chunk.subarray(0, end)]), count === 0);
      count += lines.length;
      partial = [];
      partialBytes = 0;
      yield lines;
    }
    partial.push(chunk.subarray(end + 1));
    partialBytes += chunk.length - end - 1;
  }
  if (partialBytes === 0) return;
  let [last] = split(Buffer.concat(partial), count === 0);
  // A carriage return ends a line only where no newline does: elsewhere it is a progress bar's.
  if (count === 0 && last.includes("\r")) {
    const lines = last.split("\r");
    last = lines.pop()!;
    yield lines;
  }
  options.onUnterminated?.();
  yield [last];
}

function split(bytes: Buffer, isStart: boolean): string[] {
  let text = decoder.decode(bytes);
  if (NOT_PLAIN.test(text)) text = bytes.toString("latin1").replace(NOT_ASCII, decodeSequence);
  const lines = (isStart ? text.replace(/^\ufeff/, "") : text).split("\n");
  return text.includes("\r") ? lines.map(withoutReturns) : lines;
}

const decodeSequence = (bytes: string): string =>
  bytes.length === 1 ? STRAY_BYTES[bytes.charCodeAt(0)] : nameFromBytes(Buffer.from(bytes, "latin1"));

/** A log that passed through two terminals ends its lines with two carriage returns. */
function withoutReturns(line: string): string {
  let end = line.length;
  while (line[end - 1] === "\r") end--;
  return line.slice(0, end);
}
