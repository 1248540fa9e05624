/** What the measurements share. Each part is made when it is first asked for. */

import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { execute, grouped, note, type Outcome } from "./measure.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Installed here and not with the project, since they bring some three hundred packages. */
const PEERS = ["memfs@4.80.1", "b3-strace-parser@0.3.0"];
const SMALL_EVENTS = 100_000;

export type Size = "small" | "large";

export interface Recording {
  path: string;
  rounds: number;
  lines: number;
  /** How long strace and the workload took. */
  seconds: number;
}

export interface Import extends Outcome {
  path: string;
  events: number;
}

export class Bench {
  readonly #made = new Map<string, Promise<unknown>>();

  constructor(readonly folder: string, readonly events: number) {
    mkdirSync(folder, { recursive: true });
    rmSync(this.at("cache"), { recursive: true, force: true });
    process.env.SYSREEL_CACHE = this.at("cache");
    process.env.SYSREEL_DENO = Deno.execPath();
  }

  at(name: string): string {
    return join(this.folder, name);
  }

  /** Runs the command as it is installed. */
  async sysreel(...args: (string | number)[]): Promise<Outcome> {
    await this.#once("build", () => execute(Deno.execPath(), ["task", "build"], ROOT));
    return await execute(join(ROOT, "packaging/sysreel"), args);
  }

  /** The rate of a peer in peers.js, under whichever of Node and Deno runs it faster. */
  async peer(name: string, ...args: (string | number)[]): Promise<number> {
    await this.#once("peers", () => execute("npm", ["install", "--ignore-scripts", "--prefix", this.folder, ...PEERS]));
    const words = [join(ROOT, "tests/bench/peers.js"), name, ...args];
    const underNode = await execute("node", words, this.folder);
    const underDeno = await execute(Deno.execPath(), ["run", "-A", "--no-config", ...words], this.folder);
    return Math.max(Number(underNode.output), Number(underDeno.output));
  }

  /** A recording that an earlier run left in the folder is used again. */
  recording(size: Size): Promise<Recording> {
    const lines = size === "small" ? SMALL_EVENTS : this.events;
    return this.#once(`recording ${lines}`, async () => {
      const facts = this.at(`${lines}.json`);
      if (!existsSync(facts)) {
        const sample = await this.#once("sample", () => this.#record("sample", 2));
        note(`recording ${grouped(lines)} lines`);
        const rounds = Math.ceil(lines / (sample.lines / sample.rounds));
        writeFileSync(facts, JSON.stringify(await this.#record(String(lines), rounds)));
      }
      return JSON.parse(readFileSync(facts, "utf8"));
    });
  }

  log(size: Size): Promise<Import> {
    return this.#once(`log ${size}`, async () => {
      const recording = await this.recording(size), path = this.at(`${size}.jsonl`);
      note(`importing ${grouped(recording.lines)} lines`);
      rmSync(path, { force: true });
      const outcome = await this.sysreel("import", recording.path, "--cwd", this.at("job"), "-o", path, "--json");
      return { ...outcome, path, events: JSON.parse(outcome.output).events };
    });
  }

  /** The first command on a log, which builds its index. */
  index(size: Size): Promise<Outcome> {
    return this.#once(`index ${size}`, async () => {
      const { path, events } = await this.log(size);
      note(`indexing ${grouped(events)} events`);
      return await this.sysreel("state", path, "--at", 1);
    });
  }

  async #record(name: string, rounds: number): Promise<Recording> {
    await this.#once("sources", () => execute("tar", ["-cf", this.at("sources.tar"), "kernel"], ROOT));
    const path = this.at(`${name}.strace`), job = this.at("job");
    mkdirSync(job);
    try {
      const command = ["sh", join(ROOT, "tests/bench/workload.sh"), rounds];
      const { seconds } = await execute("strace", ["-f", "-T", "-o", path, ...command], job);
      return { path, rounds, seconds, lines: parseInt((await execute("wc", ["-l", path])).output) };
    } finally {
      rmSync(job, { recursive: true });
    }
  }

  #once<Value>(key: string, make: () => Promise<Value>): Promise<Value> {
    if (!this.#made.has(key)) this.#made.set(key, make());
    return this.#made.get(key) as Promise<Value>;
  }
}
