import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { landlockAbi, LEAST_ABI } from "../../../../trace/host/try/landlock.ts";
import { ROOT, unless } from "../../../support.ts";

/** However wrong the product is, no module call can succeed on this machine's kernel. */
const NO_MODULES = process.geteuid() === 0
  ? ["setpriv", "--bounding-set", "-sys_module", "--inh-caps", "-sys_module"]
  : [];

export const DENO = [...NO_MODULES, Deno.execPath(), "run", "-A", "--no-check"];

export const run = ([program, ...args], options = {}) =>
  spawnSync(program, args, { encoding: "utf8", timeout: 60_000, ...options });

export const start = ([program, ...args], options = {}) => spawn(program, args, options);

/** A test that gets a folder of its own, and is skipped where no program can be confined. */
export function confinedTest(name, body) {
  const cannotConfine = Deno.build.arch !== "x86_64" || landlockAbi() < LEAST_ABI;
  Deno.test(unless(cannotConfine && `try needs x86-64 and Landlock ABI ${LEAST_ABI}`, name), async () => {
    const folder = realpathSync(mkdtempSync(`${tmpdir()}/sysreel-test-`));
    Deno.chmodSync(folder, 0o755);
    mkdirSync(`${folder}/tree`, { mode: 0o755 });
    try {
      await body(`${folder}/tree`);
    } finally {
      run(["chmod", "-R", "u+rwx", folder]);
      rmSync(folder, { recursive: true });
    }
  });
}

/** Everything about a tree but its access times. */
export const snapshot = (folder) =>
  run(["sh", "-c", "find . -printf '%p %y %m %U:%G %n %s %i %T@ %C@ %l\\n' -type f -exec cksum {} +"], { cwd: folder })
    .stdout;

export const TRY = [...DENO, join(ROOT, "cli/bin/task.ts"), "try"];

export const ENV = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", LC_ALL: "C", HOME: "/nonexistent" };

/** Deno keeps its own variables, and the program gets only `ENV`. */
export const shell = (
  script,
) => ["env", "-i", ...Object.entries(ENV).map((pair) => pair.join("=")), "sh", "-ec", script];

/** Runs a script on the emulator, in a folder that must stay as it is. The log lies beside that. */
export function tried(folder, script, ...flags) {
  const before = snapshot(folder);
  const result = run([...TRY, "-o", logOf(folder), ...flags, "--", ...shell(script)], inFolder(folder));
  assert.equal(snapshot(folder), before);
  return result;
}

export const inFolder = (cwd) => ({ cwd, env: { ...process.env, INIT_CWD: cwd, NO_COLOR: "1" } });

export const logOf = (folder) => `${folder}/../log.jsonl`;
