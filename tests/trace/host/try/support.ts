import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { landlockAbi, LEAST_ABI } from "../../../../trace/host/try/landlock.ts";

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
  Deno.test({ name, ignore: Deno.build.arch !== "x86_64" || landlockAbi() < LEAST_ABI }, async () => {
    const folder = realpathSync(mkdtempSync(`${tmpdir()}/sysreel-test-`));
    Deno.chmodSync(folder, 0o755);
    try {
      await body(folder);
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
