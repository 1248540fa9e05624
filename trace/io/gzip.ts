/** Decompression, chosen by the first bytes and never by the file's name. */

import { createGunzip, type Gunzip } from "node:zlib";
import { InputError } from "./input-error.ts";
import { byHead, type Bytes, startsWith } from "./bytes.ts";

const TAB = 9;
const GZIP = [0x1f, 0x8b];
const OTHER_FORMATS: [format: string, tool: string, magic: number[]][] = [
  ["xz", "xzcat", [0xfd, 0x37, 0x7a, 0x58]],
  ["zstd", "zstdcat", [0x28, 0xb5, 0x2f, 0xfd]],
  ["bzip2", "bzcat", [0x42, 0x5a, 0x68, 0x39]],
  ["zip", "unzip -p", [0x50, 0x4b, 0x03, 0x04]],
];

/** A log of one line repeated shrinks about 350 times; only a run of a few bytes nears deflate's best of 1032. */
const MAX_RATIO = 800;
const ANY_RATIO_BYTES = 80 * 2 ** 20;
/** Input is fed in steps, so that no more than a thousand times this is held at once. */
const STEP_BYTES = 16 * 1024;

export const decompressed = (bytes: Bytes, name: string, warn?: (warning: string) => void): Bytes =>
  byHead(bytes, ({ length }) => length >= 4, (head, all) => isGzip(head, name) ? inflated(all, name, warn) : all);

/** Text that follows the gzip data is passed on, as `zcat -f` does. */
async function* inflated(bytes: Bytes, name: string, warn?: (warning: string) => void): Bytes {
  const inflater = new Inflater(name, warn);
  try {
    for await (const chunk of bytes) {
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        // zlib drops the output of a write that runs on into text, so what may be text is written by itself.
        const step = chunk.subarray(at, at + STEP_BYTES), text = step.findLastIndex((byte) => byte < TAB) + 1;
        if (text > 0) yield* inflater.feed(step.subarray(0, text));
        if (text < step.length) yield* inflater.feed(step.subarray(text), true);
      }
    }
    yield* inflater.feed(undefined);
  } finally {
    inflater.close();
  }
}

function isGzip(head: Uint8Array, name: string): boolean {
  for (const [format, tool, magic] of OTHER_FORMATS) {
    if (!startsWith(head, magic)) continue;
    throw new InputError(`is compressed with ${format}, and only gzip is read; unpack it first with \`${tool}\``, name);
  }
  return startsWith(head, GZIP);
}

/** Takes output from events, because a stream's own iterator drops what it holds when the input proves cut short. */
class Inflater {
  private readonly stream: Gunzip = createGunzip({ chunkSize: 64 * 1024 });
  private readonly output: Uint8Array[] = [];
  private failure?: NodeJS.ErrnoException;
  private ended = false;
  private isInText = false;
  private wake = (): void => {};
  private read = 0;
  private written = 0;

  constructor(private readonly name: string, private readonly warn?: (warning: string) => void) {
    this.stream.on("data", (chunk) => this.output.push(chunk));
    this.stream.on("error", (error) => this.failure = error);
    this.stream.on("close", () => {
      this.ended = true;
      this.wake();
    });
  }

  /** The output of some more input, or of the end of it. */
  async *feed(input: Uint8Array | undefined, mayBeText = false): Bytes {
    if (this.isInText) return yield input ?? new Uint8Array();
    if (!this.ended) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (input) this.stream.write(input, (error) => error || resolve());
        else this.stream.end();
      });
    }
    this.read += input?.length ?? 0;
    for (const chunk of this.output.splice(0)) {
      this.written += chunk.length;
      if (this.written > ANY_RATIO_BYTES && this.written > this.read * MAX_RATIO) {
        throw new InputError(`expands to more than ${MAX_RATIO} times its size, which no log does`, this.name);
      }
      yield chunk;
    }
    this.isInText = mayBeText && this.failure?.message === "incorrect header check";
    if (this.isInText) yield input!;
    else if (this.failure) this.report(this.failure);
  }

  close(): void {
    this.stream.destroy();
  }

  private report(failure: NodeJS.ErrnoException): void {
    const cutShort = failure.code === "Z_BUF_ERROR";
    const reason = cutShort ? "the gzip data is cut short" : `the gzip data is damaged (${failure.message})`;
    if (!cutShort || !this.warn) throw new InputError(reason, this.name);
    this.warn(`${this.name}: ${reason}; what comes before the cut was read`);
  }
}
