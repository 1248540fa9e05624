/** A log on disk, plain or in our own gzip members, read a chunk at a time from any position. */

import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { readAt } from "../io/bytes.ts";
import { InputError } from "../io/input-error.ts";
import type { Header } from "./source.ts";
import { isWholeLine } from "./validate.ts";
import { attempt, onFile } from "../io/file-errors.ts";
import { CHUNK_BYTES, looksLikeHeader, parseHeader } from "./format.ts";
import { MAX_LINE_BYTES } from "../io/lines.ts";
import { MEMBER_HEADER_BYTES, memberLength, unpackMember } from "./gzip-blocks.ts";

const NEWLINE = 10;
const MAX_HEADER_BYTES = 64 * 1024;

/** Where a chunk lies. */
export interface ByteRange {
  offset: number;
  bytes: number;
}

export class LogFile {
  private constructor(
    readonly path: string,
    readonly header: Header,
    /** The offset of the first event. */
    readonly start: number,
    private readonly fd: number,
    private readonly compressed: boolean,
  ) {}

  /** `undefined` if the path is anything else, including a log that can only be read from its start. */
  static open(path: string): LogFile | undefined {
    if (path === "-" || !attempt(() => fs.statSync(path))?.isFile()) return undefined;
    const fd = onFile("read", path, () => fs.openSync(path, "r"));
    let file: LogFile | undefined;
    try {
      const head = onFile("read", path, () => readAt(fd, 0, MAX_HEADER_BYTES)), member = memberLength(head);
      const start = member ?? (head.indexOf(NEWLINE) + 1 || head.length);
      const line = member ? unpackMember(head.subarray(0, start)) : head.toString("utf8", 0, start);
      if (line && looksLikeHeader(line)) file = new LogFile(path, parseHeader(line, path), start, fd, !!member);
      return file;
    } finally {
      if (!file) fs.closeSync(fd);
    }
  }

  stats(): fs.Stats {
    return fs.fstatSync(this.fd);
  }

  /** The whole lines that start at `offset`, which is on line `line`. Nothing if only a torn end is left. */
  chunkAt(offset: number, line: number): { range: ByteRange; text: string } | undefined {
    const bytes = this.compressed ? this.#memberAt(offset, line) : this.#linesAt(offset, line);
    if (!bytes) return undefined;
    const text = this.#textOf(bytes);
    if (text === undefined) throw new InputError(`the compressed data at byte ${offset} is damaged`, this.path, line);
    return { range: { offset, bytes: bytes.length }, text };
  }

  read({ offset, bytes }: ByteRange): string | undefined {
    return this.#textOf(this.#bytesAt(offset, bytes));
  }

  close(): void {
    fs.closeSync(this.fd);
  }

  #linesAt(offset: number, line: number): Buffer | undefined {
    // A long line is measured before it is held, so an endless one takes no memory.
    for (let passed = 0; passed < MAX_LINE_BYTES; passed += CHUNK_BYTES) {
      const piece = this.#bytesAt(offset + passed, CHUNK_BYTES), end = piece.lastIndexOf(NEWLINE) + 1;
      if (end > 0) return passed === 0 ? piece.subarray(0, end) : this.#bytesAt(offset, passed + end);
      if (piece.length === CHUNK_BYTES) continue;
      // A last line that lacks only its newline is a complete event.
      const rest = this.#bytesAt(offset, passed + piece.length);
      return isWholeLine(rest.toString()) ? rest : undefined;
    }
    throw new InputError(`the line is longer than ${MAX_LINE_BYTES >> 20} MiB`, this.path, line);
  }

  #memberAt(offset: number, line: number): Buffer | undefined {
    const head = this.#bytesAt(offset, MEMBER_HEADER_BYTES);
    if (head.length < MEMBER_HEADER_BYTES) return undefined;
    const length = memberLength(head);
    if (!length) throw new InputError(`the compressed data at byte ${offset} is damaged`, this.path, line);
    const member = this.#bytesAt(offset, length);
    return member.length === length ? member : undefined;
  }

  #textOf(bytes: Buffer): string | undefined {
    return this.compressed ? unpackMember(bytes) : bytes.toString();
  }

  #bytesAt(offset: number, length: number): Buffer {
    return onFile("read", this.path, () => readAt(this.fd, offset, length));
  }
}
