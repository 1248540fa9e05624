import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { resolveFromRoot } from "../../../../kernel/run/query.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { openTrace } from "../../../../trace/api/open.ts";
import { observedAfter } from "../../../../trace/analysis/explain/fact-sources.ts";
import { recordingScript } from "../../../../trace/host/record/script.ts";
import { cannotTrace, holds, start, SYSREEL, UNPRIVILEGED, until, workplace } from "./support.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: cannotTrace, sanitizeOps: false, sanitizeResources: false });

async function opened(path) {
  const trace = await openTrace(path, {}, { cache: false });
  const events = [...trace.events()];
  const failure = (errno, name) => events.find((event) => event.errno === errno && event.args.join().includes(name));
  return { trace, events, failure, [Symbol.dispose]: () => trace.close() };
}

const RECORDERS = {
  record: () => [...SYSREEL, "record", "-o", "log"],
  script: (folder) => ["sh", folder.write("record.sh", recordingScript([])), "-o", "log"],
};

for (const [kind, recorder] of Object.entries(RECORDERS)) {
  test(`${kind} passes on input, output and status, and notes the starting facts`, async () => {
    using folder = workplace();
    const at = (name) => join(folder.path, name);
    fs.mkdirSync(at("tree/odd"), { recursive: true });
    fs.writeFileSync(at("tree/a b"), "four", { mode: 0o640 });
    fs.writeFileSync(at("tree/odd/new\nline"), "");
    fs.linkSync(at("tree/a b"), at("tree/twin"));
    fs.symlinkSync("a b", at("tree/link"));
    const command = ["sh", "-c", 'cat; echo "$root" >&2; mkdir tree/made; chmod 600 tree/twin; exit 7'];
    const masked = ["sh", "-c", 'umask 027; exec "$@"', "sh", ...recorder(folder), "--watch", "tree", "--", ...command];
    const { code, out, err } = await start(masked, folder.path, { input: "typed", env: { root: "kept" } }).done;
    assert.deepEqual([code, out], [7, "typed"]);
    assert.match(err, /^kept$/m);
    assert.equal(fs.statSync(at("log")).mode & 0o777, 0o600);

    using log = await opened(at("log"));
    const state = log.trace.stateAt(log.trace.length);
    const inode = (name) => resolveFromRoot(state, at(name), { follow: false }).inode;
    assert.deepEqual([inode("tree/made").mode, inode("tree/made").uid], [0o750, Deno.uid()]);
    assert.deepEqual([inode("tree/a b").mode, inode("tree/a b").size, inode("tree/link").target], [0o600, 4, "a b"]);
    assert.deepEqual([inode("tree").listed, inode("tree/odd").listed], [true, undefined]);
    assert.equal(state.fileSystems.get(resolveFromRoot(state, "/proc").mount.fs).type, "proc");
    assert.deepEqual([log.trace.counts.diverged, log.trace.notes.warnings], [0, []]);
  });

  test(`${kind} looks at each component of a failed path, unless it has changed since`, async () => {
    using folder = workplace();
    const at = (name) => join(folder.path, name);
    fs.mkdirSync(at("é%s/locked"), { recursive: true });
    fs.symlinkSync("é%s", at("way"));
    fs.chmodSync(at("é%s"), 0o755);
    fs.chmodSync(at("é%s/locked"), 0o600);
    const hasAcl = spawnSync("setfacl", ["-m", "u:33:r", at("é%s/locked")]).status === 0;
    const command = ["sh", "-c", '"$@" cat way/locked/key; cat late; mkdir late', "sh", ...UNPRIVILEGED];
    await start([...recorder(folder), "--", ...command], folder.path).done;

    using log = await opened(at("log"));
    const sights = observedAfter(log.trace, log.failure("EACCES", "locked/key").seq, at("way/locked/key"));
    const seen = (name) => sights.find(({ path }) => path === at(name));
    const { mode, uid } = fs.statSync(at("é%s/locked"));
    assert.deepEqual([sights[0].path, seen("way").target], ["/", "é%s"]);
    assert.deepEqual([seen("é%s/locked").mode, seen("é%s/locked").uid], [mode & 0o7777, uid]);
    assert.equal(seen("é%s/locked").aclEntries?.includes("user:33:r--") ?? false, hasAcl);
    assert.ok(sights.every(({ mount }) => mount.type));
    const late = observedAfter(log.trace, log.failure("ENOENT", '"late"').seq, at("late"));
    assert.ok(late.length > 0 && late.every(({ path, error }) => path !== at("late") || error === "ENOENT"));
  });

  test(`${kind} keeps what it has after Ctrl-C`, async () => {
    using folder = workplace();
    const run = start([...recorder(folder), "--", "sh", "-c", "mkdir ready; exec sleep 60"], folder.path);
    await until(() => ["log", "log.partial"].some((name) => holds(join(folder.path, name), "CLD_EXITED")));
    process.kill(-run.child.pid, "SIGINT");
    assert.equal((await run.done).code, 130);
    using log = await opened(join(folder.path, "log"));
    assert.equal(log.events.findLast(({ kind }) => kind === "exit").signal, "SIGINT");
  });

  test(`${kind} attaches, knows the process's own facts, and leaves it running`, async () => {
    using folder = workplace();
    const at = (name) => join(folder.path, name);
    fs.mkdirSync(at("home"));
    const loop = "umask 077; exec 5>>out 6>gone; rm gone; while :; do echo tick >&5; sleep 0.05; done";
    const service = start(["sh", "-c", loop], at("home"));
    try {
      await until(() => holds(at("home/out"), "tick"));
      const run = start([...recorder(folder), "-p", String(service.child.pid)], folder.path);
      await until(() => holds(at("log"), "tick\\") || holds(at("log.partial"), "tick\\\\n"));
      process.kill(-run.child.pid, "SIGINT");
      assert.equal((await run.done).code, 0);
      const { size } = fs.statSync(at("home/out"));
      await until(() => fs.statSync(at("home/out")).size > size);
    } finally {
      process.kill(-service.child.pid, "SIGKILL");
    }
    using log = await opened(at("log"));
    const state = log.trace.stateAt(log.events.find(({ text }) => text === "the first process").seq);
    const task = state.tasks.get(service.child.pid);
    const { cwd, umask } = state.fsContexts.get(task.workplace);
    const behind = (fd) => state.files.get(state.descriptors.get(task.table, fd).file);
    assert.deepEqual([pathOf(state, cwd), umask, task.program.comm], [at("home"), 0o077, "sh"]);
    assert.deepEqual([pathOf(state, behind(5)), pathOf(state, behind(6))], [at("home/out"), at("home/gone")]);
    assert.equal(state.inodes.get(behind(6).inode).links, 0);
  });
}

test("after kill -9 the events so far open, and the command runs to its end", async () => {
  using folder = workplace();
  const command = "mkdir early; until [ -e go ]; do sleep 0.02; done; find /usr/bin >/dev/null; mkdir late";
  const env = { TMPDIR: folder.path };
  const run = start([...SYSREEL, "record", "--", "sh", "-c", command], folder.path, { env });
  const partial = join(folder.path, "sysreel.jsonl.partial");
  await until(() => holds(partial, '"call":"mkdir"'));
  run.child.kill("SIGKILL");
  folder.write("go", "");
  assert.doesNotMatch((await run.done).err, /strace/);
  using log = await opened(partial);
  assert.equal(log.events.find(({ call }) => call === "mkdir").ret, 0);
  await until(() => !fs.readdirSync(folder.path).some((name) => name.startsWith("sysreel-record")));
  assert.ok(fs.existsSync(join(folder.path, "late")));
});

test("a signal ends the recording of what a command left behind, which runs on", async () => {
  using folder = workplace();
  const command = "sleep 60 >/dev/null 2>&1 & echo $!; exit 3";
  const run = start([...SYSREEL, "record", "--", "sh", "-c", command], folder.path);
  await until(() => run.output.err.includes("still being recorded"));
  process.kill(run.child.pid, "SIGTERM");
  const { code, out } = await run.done;
  assert.match(fs.readFileSync(`/proc/${Number(out)}/status`, "utf8"), /^State:\s+[SR][^]*^TracerPid:\s+0/m);
  process.kill(Number(out), "SIGKILL");
  assert.equal(code, 3);
});

test("what cannot be recorded is refused with advice, before anything runs", async () => {
  using folder = workplace();
  const refused = async (pattern, args, { before = [], env } = {}) => {
    const { code, err } = await start([...before, ...SYSREEL, "record", ...args], folder.path, { env }).done;
    assert.match(err, pattern);
    assert.deepEqual([code, fs.readdirSync(folder.path)], [2, []]);
  };
  const touch = ["--", "/bin/sh", "-c", ": >ran"];
  await refused(/apt install strace/, touch, { env: { PATH: folder.path } });
  await refused(/SYS_PTRACE/, touch, { before: ["strace", "-f", "-e", "trace=none", "-o", "/dev/null"] });
  await refused(/no\/log: cannot write/, ["-o", "no/log", ...touch]);
  await refused(/nowhere: cannot read/, ["--watch", "nowhere", ...touch]);
  await refused(/no such command; for a line of shell/, ["--", "ls -l"]);
  await refused(/there is no process 99999999/, ["-p", "99999999"]);
});
