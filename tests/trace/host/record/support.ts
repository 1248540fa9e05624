/** Running `record` and its script for real. */

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, scratch } from "../../../support.ts";

export const cannotTrace = spawnSync("strace", ["-o", "/dev/null", "true"]).status !== 0 && "strace cannot run";
export const SYSREEL = [Deno.execPath(), "run", "-A", join(ROOT, "cli/bin/task.ts")];

/** Makes a command run without root's rights, whoever runs the tests. */
export const UNPRIVILEGED = Deno.uid() === 0 ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] : [];

/** A scratch folder that anyone may enter, by its real path. */
export function openFolder() {
  const folder = scratch();
  chmodSync(folder.path, 0o755);
  return { ...folder, path: realpathSync(folder.path) };
}

/** Starts a program in a process group of its own. `done` gives its status and output. */
export function start([program, ...args], cwd, { input = "", env = {} } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...Deno.env.toObject(), INIT_CWD: cwd, SYSREEL_CACHE: "off", ...env },
    detached: true,
  });
  const output = { out: "", err: "" };
  child.stdout.on("data", (text) => output.out += text);
  child.stderr.on("data", (text) => output.err += text);
  child.stdin.end(input);
  return { child, output, done: once(child, "close").then(([code]) => ({ code, ...output })) };
}

export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !condition(); await sleep(20)) {
    if (Date.now() > deadline) throw new Error(`still false: ${condition}`);
  }
}

export const holds = (file, text) => existsSync(file) && readFileSync(file, "utf8").includes(text);
