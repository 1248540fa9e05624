/** Runs a program under a supervisor in another process, and captures what it prints. This works under Node too. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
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

export interface Surroundings {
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

/** In the package, this file is part of a chunk that lies beside the built one. */
const CHILD = fileURLToPath(new URL(import.meta.url.endsWith(".ts") ? "child.ts" : "try-child.js", import.meta.url));

const deno = (): string => process.versions.deno ? process.execPath : process.env.SYSREEL_DENO ?? "deno";

export async function runCaptured(job: Job, { cwd, env, input = "", timeout }: Surroundings = {}): Promise<Captured> {
  const folder = mkdtempSync(join(tmpdir(), "sysreel-job-")), file = join(folder, "job.json");
  try {
    writeFileSync(file, JSON.stringify(job));
    const flags = ["run", "--allow-all", "--quiet", "--no-check", "--no-config", "--no-lock", "--no-remote"];
    const child = spawn(deno(), [...flags, CHILD, file], { cwd, env });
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
    rmSync(folder, { recursive: true, force: true });
  }
}
