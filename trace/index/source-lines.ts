/** Finds an event's lines in the file that it was imported from. The file is first read when a line is asked for. */

import type { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { type Event, nameFromBytes } from "../../kernel/mod.ts";
import { attempt } from "../io/file-errors.ts";
import { readAt } from "../io/bytes.ts";

const NEWLINE = 10;
const PAGE_BYTES = 256 * 1024;
/** A gzip file has to be held whole. */
const MAX_INFLATED_BYTES = 256 * 2 ** 20;

export class SourceLines {
  /** For each page read so far, and the next: how many lines end before it. */
  readonly #linesBefore = [0];
  #inflated?: Buffer | false;
  #unreadable = false;

  constructor(private readonly path: string) {}

  /** The file may have changed or be another one, so a line counts only if it shows the event. */
  of(event: Event): string | undefined {
    if (event.line === undefined || this.#unreadable) return undefined;
    const numbers = event.kind === "call" && event.endLine ? new Set([event.line, event.endLine]) : [event.line];
    const text = attempt(() => [...numbers].map((number) => this.#line(number)).join("\n"));
    this.#unreadable = text === undefined;
    return text && wordsOf(event).every((word) => text.includes(word)) ? text : undefined;
  }

  #line(number: number): string {
    const before = this.#linesBefore;
    while (before.at(-1)! < number) {
      const page = this.#read((before.length - 1) * PAGE_BYTES, PAGE_BYTES);
      if (page.length === 0) break;
      let lines = 0;
      for (let at = page.indexOf(NEWLINE); at >= 0; at = page.indexOf(NEWLINE, at + 1)) lines++;
      before.push(before.at(-1)! + lines);
    }
    // The line starts after newline `number - 1`, and ends at the next.
    const first = Math.max(0, before.findLastIndex((lines) => lines < number - 1));
    const last = before.findLastIndex((lines) => lines < number);
    const bytes = this.#read(first * PAGE_BYTES, (last - first + 1) * PAGE_BYTES);
    let start = 0;
    for (let line = before[first] + 1; line < number; line++) start = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    const end = bytes.indexOf(NEWLINE, start);
    return nameFromBytes(bytes.subarray(start, end < 0 ? undefined : end)).replace(/^\ufeff|\r+$/g, "");
  }

  #read(offset: number, length: number): Buffer {
    if (this.#inflated) return this.#inflated.subarray(offset, offset + length);
    if (!fs.statSync(this.path).isFile()) throw new Error("not a regular file");
    const fd = fs.openSync(this.path, "r");
    try {
      this.#inflated ??= readAt(fd, 0, 2).toString("hex") === "1f8b" && inflate(fd);
      return this.#inflated ? this.#read(offset, length) : readAt(fd, offset, length);
    } finally {
      fs.closeSync(fd);
    }
  }
}

function inflate(fd: number): Buffer {
  const { size } = fs.fstatSync(fd);
  if (size > MAX_INFLATED_BYTES / 4) throw new RangeError("too large");
  return gunzipSync(readAt(fd, 0, size), { maxOutputLength: MAX_INFLATED_BYTES });
}

/** Text that the event's line must hold. */
function wordsOf(event: Event): string[] {
  if (event.kind === "call") return [event.call, ...event.args.slice(0, 1)];
  if (event.kind === "enter") return [event.name];
  if (event.kind === "signal") return [event.signal];
  return [];
}
