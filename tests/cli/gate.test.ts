import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { baselineIn, blindSpotsOf, findingsOf, ignoring } from "../../trace/analysis/check/check.ts";
import { ROOT, scratch, sysreel, unless } from "../support.ts";
import { straceLog } from "../trace/analysis/traces.ts";
import { cannotTrace } from "../trace/host/record/support.ts";

const START = `execve("/bin/job", ["job"], 0x1 /* 1 var */) = 0
  mmap(NULL, 8192, PROT_READ, MAP_PRIVATE|MAP_ANONYMOUS, -1, 0) = 0x7f0000`;
const END = "exit_group(0) = ?\n+++ exited with 0 +++";
const logOf = (pid, ...lines) => lines.join("\n").replace(/^ */gm, `${pid} `);
const exposing = (...paths) => paths.map((path) => `chmod("${path}", 0666) = 0`).join("\n");

async function found(log, accepts?, cwd = "/w") {
  using trace = await straceLog(log, { cwd });
  return findingsOf(trace, accepts);
}

Deno.test("a baseline holds in a run with other pids, folders and temporary names, and hides nothing new", async () => {
  const many = Array.from({ length: 30 }, (_, at) => `f${at}`);
  const run = (pid, folder, ...more) =>
    logOf(
      pid,
      START,
      `mkdir("/t/${folder}", 0700) = 0`,
      exposing(...many, `/t/${folder}/a`, `out.${pid}`, ...more),
      END,
    );
  using folder = scratch();
  const earlier = await found(run(412, "job.qwerty"), undefined, "/builds/one");
  const known = baselineIn(folder.write("known.jsonl", earlier.map((one) => `${JSON.stringify(one)}\r\n`).join("")));
  const later = await found(run(977, "job.A1b2C3", "f30"), known, "/builds/two");
  assert.deepEqual(later.map(({ path, count }) => [path, count]), [["/builds/two/f30", 1]]);
  assert.throws(() => baselineIn(folder.write("text", "\nNothing found.\n")), /text:2: expected one finding a line/);
});

Deno.test("--ignore takes a kind, and a glob for the name, the path or the path from the start", async () => {
  const log = logOf(7, START, exposing("cache/.a/x", "y.txt"), END);
  const left = async (rule) => (await found(log, ignoring(rule))).map(({ path }) => path);
  assert.deepEqual(await left("world-writable"), []);
  assert.deepEqual(await left("dangling-link"), ["/w/cache/.a/x", "/w/y.txt"]);
  assert.deepEqual(await left("world-writable:*.txt"), ["/w/cache/.a/x"]);
  for (const glob of ["cache/**", "/w/cache/**", "**/x"]) {
    assert.deepEqual(await left(`world-writable:${glob}`), ["/w/y.txt"]);
  }
  assert.throws(() => ignoring("writable"), /the kinds of finding are .*world-writable/);
});

Deno.test("a log that could have missed a finding says why", async () => {
  const logs = [
    [logOf(7, START, END), /^$/],
    [logOf(7, START), /ends before the exit of job/],
    [logOf(7, exposing("a"), END), /starts after/],
    [logOf(7, START, "fork() = 8", "wait4(-1, NULL, 0, NULL) = 8", END).replace(/^7 /gm, ""), /child processes/],
  ];
  for (const [log, reason] of logs) {
    using trace = await straceLog(log);
    assert.match(blindSpotsOf(trace).join(), reason);
  }
});

Deno.test("check warns of a cut log, and --strict fails on it", async () => {
  using folder = scratch();
  const cut = folder.write("cut.strace", `${logOf(7, START)}\n`);
  const [plain, strict] = await Promise.all([sysreel("check", cut), sysreel("check", cut, "--strict")]);
  assert.deepEqual([plain.code, strict.code], [0, 1]);
  assert.match(plain.err, /could have missed a finding/);
});

Deno.test(unless(cannotTrace, "the manual's recipe gates a job"), () => {
  const page = readFileSync(join(ROOT, "docs/ci.md"), "utf8");
  const [gate, accept, ignore] = [...page.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, script]) => script);
  using folder = scratch();
  const command = `sysreel() { "${Deno.execPath()}" run -A "${join(ROOT, "cli/bin/task.ts")}" "$@"; }`;
  const env = { ...Deno.env.toObject(), INIT_CWD: folder.path, SYSREEL_CACHE: join(folder.path, "index") };
  const run = (script) => spawnSync("sh", ["-ec", `${command}\n${script}`], { cwd: folder.path, env }).status;
  const job = (script) => chmodSync(folder.write("job.sh", `#!/bin/sh\n${script}\n`), 0o755);
  const read = (name) => readFileSync(join(folder.path, name), "utf8");

  folder.write("known.jsonl", "");
  job(`mkdir -p cache; chmod 666 "$(mktemp cache/part.XXXXXX)"`);
  assert.deepEqual([gate, ignore, accept, gate].map(run), [1, 0, 0, 0]);
  job("cat settings.ini || exit 3");
  assert.equal(run(gate), 3);
  for (const name of ["why.txt", "report.html"]) assert.match(read(name), /settings\.ini/);
});
