/** The public API for running a real program on the emulator. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { readTrace, type Reel } from "../reel.ts";
import type { Outcome, TryOptions } from "./options.ts";
import type { SpawnOptions } from "./spawn.ts";

/** The options of `sysreel try`, and the program's directory, environment and input. */
export interface TryProgramOptions extends TryOptions, SpawnOptions {
  /** The text of a probe program, which may call `override()`. */
  probe?: string;
}

/** What a program did on the emulator. */
export interface Tried extends Outcome {
  stdout: string;
  stderr: string;
  /** What the probe program printed. */
  probeOutput?: string;
  /** Its events. Close it when you are done. */
  trace: Reel;
}

/**
 * Runs a Linux program on the emulator, and leaves the disk as it was. Its supervisor is a Deno process: under Node,
 * `deno` must be on the path, or in SYSREEL_DENO. Bad options, and a machine that cannot confine the program, throw an
 * `InputError`.
 *
 * ```ts ignore
 * import assert from "node:assert/strict";
 * import { tryProgram } from "sysreel";
 *
 * const { status, changes, trace } = await tryProgram(["./save-config"], { fail: ["write ENOSPC path=app.conf.new"] });
 * assert.notEqual(status, 0);
 * assert.deepEqual(changes, []);
 * assert.equal(trace.failures()[0].errno, "ENOSPC");
 * trace.close();
 * ```
 */
export async function tryProgram(command: readonly string[], options: TryProgramOptions = {}): Promise<Tried> {
  const { runCaptured } = await import("./spawn.ts"), { cwd, env, input, timeout, ...job } = options;
  const folder = mkdtempSync(join(tmpdir(), "sysreel-log-")),
    remove = () => rmSync(folder, { recursive: true, force: true });
  const [output = join(folder, "log.jsonl"), setup, keep] = [job.output, job.setup, job.keep].map((path) =>
    path && resolve(path)
  );
  try {
    const captured = await runCaptured({ ...job, command, output, setup, keep }, { cwd, env, input, timeout });
    const { status, changes, refused, stdout, stderr, probeOutput } = captured, reel = await readTrace(output);
    return {
      status,
      changes,
      refused,
      stdout,
      stderr,
      probeOutput,
      trace: { ...reel, close: () => (reel.close(), remove()) },
    };
  } catch (error) {
    remove();
    throw error;
  }
}
