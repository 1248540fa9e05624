/** The named pipe through which strace's output comes. An inherited descriptor would leak into the command. */

import { Buffer } from "node:buffer";
import { spawn, spawnSync } from "node:child_process";
import { closeSync, constants, mkdtempSync, openSync, readSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../io/input-error.ts";
import { codeOf, onFile } from "../../io/file-errors.ts";

/** A pipe's capacity, so that one read empties it. */
const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 10;
const MAX_PAUSE_MS = 32;

/**
 * Once sysreel is done, has failed or is killed, this shell ends the strace that it was last told of, removes the
 * folder and reads the pipe to its end. Otherwise the program would stay traced, or block with strace.
 */
const CLEAN_UP = `exec 4<>"$1/pipe" 3<"$1/pipe" 4>&-
while read -r line; do tracer=$line; done
[ -z "$tracer" ] || kill -KILL "$tracer"
rm -r "$1"; exec cat <&3`;

export class Fifo {
  readonly path: string;
  private readonly fd: number;
  private readonly cleaner;

  constructor() {
    const folder = onFile("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "sysreel-record-")));
    this.path = join(folder, "pipe");
    if (spawnSync("mkfifo", [this.path]).status !== 0) {
      rmSync(folder, { recursive: true });
      throw new InputError("cannot make a named pipe with mkfifo; set TMPDIR to another folder", folder);
    }
    this.fd = openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
    this.cleaner = spawn("/bin/sh", ["-c", CLEAN_UP, "sh", folder], {
      stdio: ["pipe", "ignore", "ignore"],
      detached: true,
    });
    this.cleaner.unref();
    this.cleaner.stdin.on("error", () => {});
  }

  /** What is written until `isOver`. It polls, because waking for each line would cost more than strace does. */
  async *bytes(isOver: () => boolean): AsyncGenerator<Uint8Array> {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    let isMidLine = false;
    for (let pause = 1;;) {
      const wasOver = isOver();
      const length = this.read(buffer);
      if (length === 0 && wasOver) break;
      if (length > 0) {
        isMidLine = buffer[length - 1] !== NEWLINE;
        yield Buffer.from(buffer.subarray(0, length));
      }
      // Adjust the pause so that each read finds the pipe about half full.
      pause = length > CHUNK_BYTES / 2 ? pause >> 1 : Math.min(pause + 1, MAX_PAUSE_MS);
      await sleep(pause);
    }
    // A killed strace leaves its last line open. End it as a detaching strace would.
    if (isMidLine) yield Buffer.from(" <detached ...>\n");
  }

  get cleanerPid(): number | undefined {
    return this.cleaner.pid;
  }

  /** Says which process writes to the pipe, or that none does any more. */
  setWriter(pid?: number): void {
    this.cleaner.stdin.write(`${pid ?? ""}\n`);
  }

  close(): void {
    this.cleaner.stdin.end();
    closeSync(this.fd);
  }

  private read(buffer: Buffer): number {
    try {
      return readSync(this.fd, buffer, 0, buffer.length, null);
    } catch (error) {
      if (codeOf(error) === "EAGAIN") return 0;
      throw error;
    }
  }
}
