/** The real kernel, as the tests see it. */

import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { callsToLeaveOut, isOlderThan, OLDEST } from "../releases.ts";

const SERVER = fileURLToPath(new URL("server.ts", import.meta.url));

/** The machine's own `fs.protected_*` values, which are only ever read. */
export const protections = () =>
  Object.fromEntries(["symlinks", "hardlinks", "regular", "fifos"].map((name) => [
    `fs.protected_${name}`,
    Number(readFileSync(`/proc/sys/fs/protected_${name}`, "utf8")),
  ]));

export class RealKernel {
  /** The calls that sequences must leave out. */
  unusable = callsToLeaveOut();

  /** `wrapper` is a command to run the server under, such as strace. */
  constructor(wrapper = []) {
    // A forked child has only one thread, so V8 must not count on others.
    const [command, ...args] = [...wrapper, Deno.execPath(), "run", "-A", "--v8-flags=--single-threaded", SERVER];
    this.process = new Deno.Command(command, { args, stdin: "piped", stdout: "piped" }).spawn();
    this.requests = this.process.stdin.getWriter();
    this.replies = createInterface({ input: Readable.fromWeb(this.process.stdout) })[Symbol.asyncIterator]();
  }

  /** Runs calls in an empty world. Gives the outcome of each, and the final tree. */
  async run(calls) {
    await this.requests.write(new TextEncoder().encode(`${JSON.stringify(calls)}\n`));
    const { value = '{"error": "the server has ended"}' } = await this.replies.next();
    const reply = JSON.parse(value);
    if (reply.error) throw new Error(reply.error);
    return reply;
  }

  async [Symbol.asyncDispose]() {
    await this.requests.close().catch(() => {});
    await this.replies.next();
    await this.process.status;
  }
}

/** Why the real kernel cannot be asked here, if it cannot. */
export async function obstacle() {
  if (Deno.build.target !== "x86_64-unknown-linux-gnu") return "it needs Linux on x86-64";
  if (isOlderThan(OLDEST)) return `it needs Linux ${OLDEST} or later, not ${Deno.osRelease()}`;
  if (Deno.uid() !== 0) return "it needs root, to mount a tmpfs and to act as several users";
  await using kernel = new RealKernel();
  try {
    await kernel.run([]);
  } catch (error) {
    if (!/failed with E|parent directory/.test(error.message)) throw error;
    return `it needs a private mount namespace: ${error.message}`;
  }
}
