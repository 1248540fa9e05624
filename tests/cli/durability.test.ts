/** Crashes, full disks and rivals, against the real program. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { openTrace } from "../../trace/api/open.ts";
import { packMember } from "../../trace/log/gzip-blocks.ts";
import { unless } from "../support.ts";
import { seeded, testInFolder } from "../trace/log/support.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const DENO = Deno.execPath(), MAIN = "cli/bin/task.ts";

const calls = (rounds) =>
  Array.from({ length: rounds }, (_, n) => `1 mkdir("/d${n}", 0755) = 0\n1 chmod("/d${n}", 0700) = 0\n`).join("");

const optionsIn = (at) => ({
  cwd: at(""),
  env: { ...process.env, INIT_CWD: at(""), SYSREEL_CACHE: at("cache"), NO_COLOR: "1" },
});
const start = (at, ...words) => spawn(DENO, ["run", "-A", ROOT + MAIN, ...words], optionsIn(at));

/** Runs a script in which `sysreel` is the program. `wrapper` is a command to run the shell under. */
function shell(at, script, wrapper = []) {
  const [program, ...words] = [...wrapper, "sh"], options = optionsIn(at);
  const input = `sysreel() { "$DENO" run -A "$MAIN" "$@"; }\n{ ${script}\n} < /dev/null`;
  const env = { ...options.env, DENO, MAIN: ROOT + MAIN };
  const result = spawnSync(program, words, { ...options, env, input, encoding: "utf8" });
  assert.doesNotMatch(result.stderr, /^\s+at .*:\d+:\d+/m);
  return result;
}

const PRIVATE_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"];
const canMount = spawnSync("sh", ["-c", `${PRIVATE_MOUNTS.join(" ")} mount -t tmpfs none /tmp`]).status === 0;

function testWithMounts(title, body) {
  const { name, ignore } = unless(!canMount && "no private mount can be made", title);
  testInFolder(name, body, { ignore });
}

async function until(condition) {
  for (const deadline = Date.now() + 60_000; !await condition(); await setTimeout(2)) assert.ok(Date.now() < deadline);
}

const sizeOf = (path) => fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0;

for (const [verb, input] of [["import", "in.strace"], ["run", "in.scenario"]]) {
  testInFolder(`kill -9 during ${verb} keeps the old log and every event written`, async (at) => {
    fs.writeFileSync(at(input), verb === "run" ? calls(60_000).replace(/^1 /gm, "") : calls(60_000));
    fs.writeFileSync(at("log"), "the old log");
    const random = seeded(11);
    for (const partial of ["log.partial", "log.2.partial", "log.3.partial"].map(at)) {
      const child = start(at, verb, input, "-o", "log"), closed = once(child, "close"), size = 1000 + random(2e6);
      child.stdout.resume();
      await until(() => sizeOf(partial) > size || child.exitCode !== null);
      child.kill("SIGKILL");
      await closed;
      assert.equal(fs.readFileSync(at("log"), "utf8"), "the old log");
      assert.equal(fs.statSync(partial).mode & 0o777, 0o600);
      const trace = await openTrace(partial), lines = fs.readFileSync(partial, "utf8").split("\n");
      assert.equal(trace.length, lines.length - 2);
      assert.equal(/torn/.test(trace.notes.warnings.join()), lines.at(-1) !== "");
      trace.close();
    }
    const finished = shell(at, "sysreel import log.partial -o log --json");
    assert.ok(JSON.parse(finished.stdout).events > 0);
    assert.match(finished.stderr, /unfinished/);
  });
}

testInFolder("kill -9 while indexing leaves nothing that a later command believes", async (at) => {
  fs.writeFileSync(at("in.strace"), calls(10_000));
  const child = start(at, "state", "in.strace"), closed = once(child, "close");
  child.stdout.resume();
  await until(() => fs.existsSync(at("cache")) && fs.readdirSync(at("cache")).length > 0 || child.exitCode !== null);
  child.kill("SIGKILL");
  await closed;
  assert.match(shell(at, "sysreel state in.strace --tree /d9999").stdout, /^d\t700\t/);
});

testInFolder("a log can be followed while a pipe feeds it", async (at) => {
  const child = start(at, "import", "-", "-o", "log"), closed = once(child, "close");
  child.stdout.resume();
  child.stdin.write(calls(1));
  await until(() => sizeOf(at("log.partial")) > 0);
  const trace = await openTrace(at("log.partial"));
  const shows = (call) => async () => (await trace.refresh(), [...trace.touching({ call })].length > 0);
  await until(shows("chmod"));
  child.stdin.write('1 rmdir("/d0") = 0\n');
  await until(shows("rmdir"));
  child.stdin.end("1 umask(0) = 022\n");
  assert.deepEqual(await closed, [0, null]);
  await until(shows("umask"));
  trace.close();
});

testInFolder("two commands can index one trace, or write one log, at once", (at) => {
  fs.writeFileSync(at("in.strace"), calls(3000));
  const both = (command) => `${command} > a & ${command} > b || exit; wait $! && cmp a b`;
  assert.equal(shell(at, both("sysreel import in.strace -o log")).status, 0);
  assert.equal(shell(at, both("sysreel state log --tree /")).status, 0);
  assert.match(fs.readFileSync(at("a"), "utf8"), /\/d2999\t/);
  assert.equal(fs.readdirSync(at("cache")).length, 1);
});

testWithMounts("a full disk gives a plain error and spares the old log", (at) => {
  fs.writeFileSync(at("in.strace"), calls(3000));
  const script = `mkdir small; mount -t tmpfs -o size=200k none small; echo old > small/log
    sysreel import in.strace -o small/log; echo $?; ls small; cat small/log
    sysreel import - -o small/log < in.strace; echo $?; sysreel state small/log.partial --tree /d0`;
  const { stdout, stderr } = shell(at, script, PRIVATE_MOUNTS);
  assert.match(stdout, /^2\nlog\nold\n2\nd\t700\t/);
  assert.match(stderr, /small\/log: cannot write: no space left/);
});

testWithMounts("a full or read-only cache, and a log in a read-only folder, stop no command", (at) => {
  fs.writeFileSync(at("in.strace"), calls(3000));
  const script = `set -e; mkdir cache shelf; mount -t tmpfs -o size=100k none cache; mount -t tmpfs none shelf
    sysreel import in.strace -o shelf/log > /dev/null; mount -o remount,ro,bind shelf
    sysreel state in.strace --tree /d2999; sysreel replay in.strace --json | tail -n 1; ls cache
    mount -o remount,ro,bind cache; sysreel state shelf/log --tree /d2999`;
  const { stdout, status } = shell(at, script, PRIVATE_MOUNTS);
  assert.match(stdout, /^d\t700\t.*\n.*"chmod".*d2999.*\nd\t700\t.*\n$/);
  assert.equal(status, 0);
});

testInFolder("a log goes to a pipe, which may close early, and comes from one", (at) => {
  fs.writeFileSync(at("in.strace"), calls(3000));
  const head = shell(at, "sysreel import in.strace -o /dev/stdout | head -n 1");
  assert.deepEqual([JSON.parse(head.stdout).sysreel, head.stderr], ["log", ""]);
  assert.match(shell(at, "sysreel import in.strace -o - | sysreel state - --tree /d2999").stdout, /^d\t700\t/);
  assert.equal(shell(at, "sysreel import - -o in.strace < in.strace").status, 2);
  assert.equal(fs.readFileSync(at("in.strace"), "utf8"), calls(3000));
});

testInFolder("output that cannot be written ends quietly in a closed pipe, and with a reason on a full disk", (at) => {
  fs.writeFileSync(at("in.strace"), `${calls(3000)}unreadable\n`);
  const closed = shell(at, "sysreel replay in.strace | head -n 1; sysreel --help | true; sysreel state no 2>&1 | true");
  assert.deepEqual([closed.stdout.split("\n").length, closed.stderr], [2, ""]);
  for (const words of ["replay in.strace", "--help"]) {
    const { status, stderr } = shell(at, `sysreel ${words} > /dev/full`);
    assert.deepEqual([status, stderr], [2, "sysreel: standard output: cannot write: no space left on the disk\n"]);
  }
});

testInFolder("input that would swell without bound is refused under a memory cap", (at) => {
  const header = '{"sysreel":"log","version":1,"profile":"linux","source":{"kind":"library"}}\n', size = 60 << 20;
  const logOf = (text) => Buffer.concat([packMember(header), packMember(text)]);
  const endless = (start, text) =>
    Buffer.concat([gzipSync(start), ...Array(4096).fill(gzipSync(text.repeat(1 << 20)))]);
  const inputs = [
    [endless('1 write(1, "', "a"), /in.gz:1: the line is longer/],
    [endless(header, "a"), /in.gz:2: the line is longer/],
    [logOf("a".repeat(2 * size)), /in.gz:2: .* damaged/],
    [logOf("\n".repeat(size)), /in.gz:2: .* damaged/],
    [logOf(`{"a":${"[".repeat(size)}\n`), /in.gz:2: .* nests too deeply/],
    [logOf(`{"a":[${"{},".repeat(size / 3)}1]}\n`), /in.gz:2: .* too many values/],
  ];
  for (const [bytes, reason] of inputs) {
    fs.writeFileSync(at("in.gz"), bytes);
    const { status, stderr } = shell(at, "ulimit -d 1000000; sysreel state in.gz");
    assert.match(stderr, reason);
    assert.equal(status, 2);
  }
});

testInFolder("long work shows a bar on a terminal and erases it, and shows none elsewhere", (at) => {
  fs.writeFileSync(at("in.strace"), calls(1000));
  const slowly = `(cat in.strace; until [ -s log.partial ]; do sleep 0.1; done; sleep 0.5; echo "1 sync() = 0")`;
  const job = `${slowly} | "$DENO" run -A "$MAIN" import - -o log`;
  const { stdout } = shell(at, `TERM=xterm script -qec '${job}' /dev/null`);
  assert.match(stdout.replaceAll("\r\x1b[K", "<erase>"), /<erase>importing [\d.]+ MB<erase>2,0\d\d events saved/);
  assert.equal(shell(at, job).stderr, "");
});

testInFolder("the cache is dropped when sysreel's own code changes", async (at) => {
  for (const name of ["kernel", "trace", "cli", "ui", "deno.json", "package.json"]) {
    if (fs.existsSync(ROOT + name)) fs.cpSync(ROOT + name, at(`copy/${name}`), { recursive: true });
  }
  fs.symlinkSync(`${ROOT}node_modules`, at("copy/node_modules"));
  fs.writeFileSync(at("in.strace"), calls(1000));
  // Code that was edited a moment ago may not be the code that runs, and is never trusted with the cache.
  const settle = () => setTimeout(1100);
  const entryAfterRun = () => {
    shell(at, `"$DENO" run -A --node-modules-dir=manual copy/${MAIN} state in.strace`);
    const [entry, ...others] = fs.readdirSync(at("cache"));
    assert.deepEqual(others, []);
    return `${entry} ${fs.statSync(at(`cache/${entry}/index.sqlite`)).ctimeMs}`;
  };
  await settle();
  const first = entryAfterRun();
  assert.equal(entryAfterRun(), first);
  fs.appendFileSync(at("copy/kernel/state.ts"), "\n");
  await settle();
  assert.notEqual(entryAfterRun(), first);
});
