/** What the measurements share. Each part is made when it is first asked for. */

import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { execute, grouped, note, type Outcome, ROOT } from "./measure.ts";
import { lengthened, type RealRecording, record, type Recording } from "./recording.ts";

/** Installed here and not with the project, since they bring some three hundred packages. */
const PEERS = ["memfs@4.80.1", "b3-strace-parser@0.3.0"];

export type Size = "small" | "large";

export class Bench {
  readonly #made = new Map<string, Promise<unknown>>();

  constructor(readonly folder: string, readonly events: number, readonly shapes: RegExp) {
    mkdirSync(folder, { recursive: true });
    rmSync(this.at("cache"), { recursive: true, force: true });
    process.env.SYSREEL_CACHE = this.at("cache");
    process.env.SYSREEL_DENO = Deno.execPath();
  }

  at(name: string): string {
    return join(this.folder, name);
  }

  /** The command as it is installed. */
  async command(): Promise<string> {
    await this.#once("build", () => execute(Deno.execPath(), ["task", "build"], ROOT));
    return join(ROOT, "packaging/sysreel");
  }

  /** Status 1 is an answer: a finding, or a difference. */
  async sysreel(...args: (string | number)[]): Promise<Outcome> {
    return await execute(await this.command(), args, undefined, 1);
  }

  /** The rate of a peer in peers.js, under whichever of Node and Deno runs it faster. */
  async peer(name: string, ...args: (string | number)[]): Promise<number> {
    await this.#once("peers", () => execute("npm", ["install", "--ignore-scripts", "--prefix", this.folder, ...PEERS]));
    const words = [join(ROOT, "tests/bench/peers.js"), name, ...args];
    const underNode = await execute("node", words, this.folder);
    const underDeno = await execute(Deno.execPath(), ["run", "-A", "--no-config", ...words], this.folder);
    return Math.max(Number(underNode.output), Number(underDeno.output));
  }

  b3(): Promise<number> {
    return this.#once("b3", async () => await this.peer("b3", (await this.real()).path));
  }

  real(): Promise<RealRecording> {
    return this.#once("real", () => record(this.folder));
  }

  recording(lines: number): Promise<Recording> {
    return this.#once(
      `recording ${lines}`,
      async () => lengthened(await this.real(), lines, this.at(`${lines}.strace`)),
    );
  }

  /** A recording that is in the cache, with the first `why`, which put it there. */
  asked(size: Size): Promise<Recording & { first: Outcome }> {
    return this.#once(`asked ${size}`, async () => {
      const recording = await (size === "small" ? this.real() : this.recording(this.events));
      note(`the first why on ${grouped(recording.lines)} lines`);
      return { ...recording, first: await this.sysreel("why", recording.path) };
    });
  }

  #once<Value>(key: string, make: () => Promise<Value>): Promise<Value> {
    if (!this.#made.has(key)) this.#made.set(key, make());
    return this.#made.get(key) as Promise<Value>;
  }
}
