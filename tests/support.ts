/** What tests share: fixtures, scratch folders, and running the command line. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { openSource } from "../trace/api/open.ts";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export const fixture = (...path) => join(ROOT, "tests/fixtures", ...path);

/** The name and `ignore` of a test. If there is an obstacle, the test is skipped and its name says why. */
export const unless = (obstacle, name) => ({
  name: obstacle ? `${name} (skipped: ${obstacle})` : name,
  ignore: Boolean(obstacle),
});

/** A folder that is removed at the end of a `using` block. */
export function scratch() {
  const path = mkdtempSync(join(tmpdir(), "sysreel-test-"));
  return {
    path,
    write(name, content) {
      writeFileSync(join(path, name), content);
      return join(path, name);
    },
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}

/** A real recording with its starting facts, as an object and as flags. */
export function recording(name) {
  const file = (part) => fixture("recordings", name, part);
  const { cwd, uid, gid, groups, umask, root } = JSON.parse(readFileSync(file("meta.json"), "utf8"));
  const facts = { cwd, uid, gid, groups, umask: parseInt(umask, 8), before: file("before.tsv") };
  const flags = Object.entries({ ...facts, umask }).flatMap(([flag, value]) => [`--${flag}`, String(value)]);
  return { path: file("trace.strace.gz"), file, root, facts, flags };
}

export async function eventsOf(path, facts = {}) {
  return (await Array.fromAsync((await openSource(path, facts, { cache: false })).batches)).flat();
}

/** Runs the command line, with a cache of its own. `json` parses each line of the output. */
export async function sysreel(...args) {
  using cache = scratch();
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", join(ROOT, "cli/bin/task.ts"), ...args.map(String)],
    env: { INIT_CWD: Deno.cwd(), SYSREEL_CACHE: cache.path },
    stdin: "null",
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, out, err, json: () => out.split("\n").filter(Boolean).map((line) => JSON.parse(line)) };
}
