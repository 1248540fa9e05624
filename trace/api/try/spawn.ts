/** Runs a program under a supervisor in another process, and captures what it prints. This works under Node too. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { makeScratch } from "../../host/try/scratch.ts";
import { InputError } from "../../io/input-error.ts";
import type { Step, SteppedOutcome, TryOptions } from "./options.ts";

export interface Job extends TryOptions {
  command: readonly string[];
  /** The text of a probe program. */
  probe?: string;
  step?: Step;
}

export interface Report {
  outcome?: SteppedOutcome;
  probeOutput?: string;
  error?: Pick<InputError, "reason" | "file" | "line">;
}

export interface SpawnOptions {
  /** The program's directory; by default this process's. */
  cwd?: string;
  /** Its whole environment; by default this process's. */
  env?: Record<string, string | undefined>;
  /** Its standard input; by default empty. */
  input?: string | Uint8Array;
  /** Milliseconds after which it is ended. */
  timeout?: number;
}

export interface Captured extends SteppedOutcome {
  stdout: string;
  stderr: string;
  probeOutput?: string;
  timedOut: boolean;
}

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** In the package, this file is part of a chunk that lies beside the built child. */
const CHILD = import.meta.url.endsWith(".ts")
  ? ["--no-check", "--config", beside("../../../deno.json"), beside("child.ts")]
  : ["--no-config", "--no-lock", "--no-remote", "--no-npm", beside("try-child.js")];

const deno = (): string => process.versions.deno ? process.execPath : process.env.SYSREEL_DENO ?? "deno";

export async function runCaptured(job: Job, { cwd, env, input = "", timeout }: SpawnOptions = {}): Promise<Captured> {
  const folder = makeScratch(), file = join(folder.path, "job.json");
  try {
    writeFileSync(file, JSON.stringify(job));
    const child = spawn(deno(), ["run", "--allow-all", "--quiet", ...CHILD, file], { cwd, env });
    child.stdin.on("error", () => {}).end(input);
    // The first signal goes to the program, and a second ends all that is left.
    let timedOut = false;
    const timer = timeout === undefined ? undefined : setInterval(() => timedOut = child.kill() || true, timeout);
    const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")])
      .catch((error) => {
        throw new InputError(`cannot start Deno in ${cwd ?? "."} (${error.code}); set SYSREEL_DENO to its path`);
      }).finally(() => clearInterval(timer));
    const { outcome, probeOutput, error }: Report = JSON.parse(readFileSync(file, "utf8"));
    if (error) throw new InputError(error.reason, error.file, error.line);
    if (!outcome) throw new Error(`the supervisor failed: ${stderr}`);
    return { ...outcome, stdout, stderr, probeOutput, timedOut };
  } finally {
    await folder.remove();
  }
}
