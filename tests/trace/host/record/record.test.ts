import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { resolveFromRoot } from "../../../../kernel/run/query.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { openTrace } from "../../../../trace/api/open.ts";
import { observedAfter } from "../../../../trace/analysis/explain/fact-sources.ts";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { recordingScript } from "../../../../trace/host/record/script.ts";
import { unless } from "../../../support.ts";
import { cannotTrace, holds, openFolder, start, SYSREEL, UNPRIVILEGED, until } from "./support.ts";

const test = (name, fn) =>
  Deno.test({ ...unless(cannotTrace, name), fn, sanitizeOps: false, sanitizeResources: false });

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
    using folder = openFolder();
    const at = (name) => join(folder.path, name);
    fs.mkdirSync(at("tree/odd"), { recursive: true });
    fs.writeFileSync(at("tree/a b"), "four", { mode: 0o640 });
    fs.writeFileSync(at("tree/odd/new\nline"), "");
    fs.linkSync(at("tree/a b"), at("tree/duplicate"));
    fs.symlinkSync("a b", at("tree/link"));
    const command = ["sh", "-c", 'cat; echo "$root" >&2; mkdir tree/made; chmod 600 tree/duplicate; exit 7'];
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
    using folder = openFolder();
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

  test(`${kind} keeps whole what is written to standard error`, async () => {
    using folder = openFolder();
    const message = `${"0123456789".repeat(70)} the cause is at the end`;
    await start([...recorder(folder), "--", "ls", message], folder.path).done;
    using log = await opened(join(folder.path, "log"));
    assert.ok(log.events.some(({ call, args }) => call === "write" && args[1].includes(message)));
    assert.deepEqual(log.trace.notes.warnings, []);
  });

  test(`${kind} keeps what it has after Ctrl-C`, async () => {
    using folder = openFolder();
    const run = start([...recorder(folder), "--", "sh", "-c", "mkdir ready; exec sleep 60"], folder.path);
    await until(() => ["log", "log.partial"].some((name) => holds(join(folder.path, name), "CLD_EXITED")));
    process.kill(-run.child.pid, "SIGINT");
    assert.equal((await run.done).code, 130);
    using log = await opened(join(folder.path, "log"));
    assert.equal(log.events.findLast(({ kind }) => kind === "exit").signal, "SIGINT");
  });

  test(`${kind} attaches, knows the process's own facts, and leaves it running`, async () => {
    using folder = openFolder();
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

test("after kill -9 the events so far open, and the command runs on untraced", async () => {
  using folder = openFolder();
  const command = "mkdir early; until [ -e go ]; do sleep 0.02; done; find /usr/bin >/dev/null; mkdir late";
  const env = { TMPDIR: folder.path };
  const run = start([...SYSREEL, "record", "--", "sh", "-c", command], folder.path, { env });
  const partial = join(folder.path, "sysreel.jsonl.partial");
  await until(() => holds(partial, '"call":"mkdir"'));
  run.child.kill("SIGKILL");
  const shell = JSON.parse(fs.readFileSync(partial, "utf8").split("\n").find((line) => line.includes('"execve"'))).pid;
  await until(() => holds(`/proc/${shell}/status`, "TracerPid:\t0"));
  folder.write("go", "");
  assert.doesNotMatch((await run.done).err, /strace/);
  using log = await opened(partial);
  assert.equal(log.events.find(({ call }) => call === "mkdir").ret, 0);
  await until(() => !fs.readdirSync(folder.path).some((name) => name.startsWith("sysreel-record")));
  assert.ok(fs.existsSync(join(folder.path, "late")));
});

test("a signal ends the recording of what a command left behind, which runs on", async () => {
  using folder = openFolder();
  const command = "sleep 60 >/dev/null 2>&1 & echo $!; exit 3";
  const run = start([...SYSREEL, "record", "--", "sh", "-c", command], folder.path);
  await until(() => run.output.err.includes("still being recorded"));
  process.kill(run.child.pid, "SIGTERM");
  const { code, out } = await run.done;
  assert.match(fs.readFileSync(`/proc/${Number(out)}/status`, "utf8"), /^State:\s+[SR][^]*^TracerPid:\s+0/m);
  process.kill(Number(out), "SIGKILL");
  assert.equal(code, 3);
});

test("the command gets bytes that are not UTF-8, odd variables and ignored signals, and any death is passed on", async () => {
  using folder = openFolder();
  const job = `trap '' HUP; exec env -i "PATH=$PATH" a.b=1 "V=$(printf 'caf\\351')" "$@" bash -c '
    grep SigIgn /proc/self/status; cat /proc/$$/environ /proc/$$/cmdline | od -c; kill -s RTMIN+3 $$' "$(printf '\\377')"`;
  const run = (...tracer) => start(["sh", "-c", `(${job}); echo $?`, "sh", ...tracer], folder.path).done;
  const [plain, recorded] = [await run("strace", "-o", "/dev/null"), await run(...SYSREEL, "record", "--")];
  assert.match(plain.out, /351[^]*377[^]*165\n$/);
  assert.equal(recorded.out, plain.out);
});

test("the script says so when the disk is full", async () => {
  using folder = openFolder();
  const script = folder.write("record.sh", recordingScript([]));
  const limited = ["sh", "-c", `trap '' XFSZ; ulimit -f 100; exec "$@"`, "sh", "sh", script, "-o", "log"];
  const job = "for i in $(seq 999); do : >/dev/null; done; echo finished";
  const { code, out, err } = await start([...limited, "--", "sh", "-c", job], folder.path).done;
  assert.deepEqual([code, out], [2, "finished\n"]);
  assert.match(err, /log is incomplete/);
});

test("a failed search names the file that it just missed", async () => {
  using folder = openFolder();
  folder.write("Settings.yml", "");
  await start([...SYSREEL, "record", "-o", "log", "--", "cat", "settings.yaml"], folder.path).done;
  using log = await opened(join(folder.path, "log"));
  assert.match(rankFailures(log.trace)[0].text, /Settings\.yml/);
});

test("why names who outside the log holds a lock, a pipe's other end, a running program or a port", async () => {
  using folder = openFolder();
  const at = (name) => join(folder.path, name);
  fs.copyFileSync("/bin/sleep", at("nap"));
  spawnSync("mkfifo", [at("queue")]);
  const holder = start(["sh", "-c", "exec 7>lock 8<>queue; flock 7; : >ready; exec ./nap 120"], folder.path);
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = server.addr, nap = `\`./nap 120\` \\(pid ${holder.child.pid}\\)`;
  const bind = `use Socket; socket(S, AF_INET, SOCK_STREAM, 0);
    bind(S, sockaddr_in(${port}, INADDR_LOOPBACK)) or die "bind: $!"`;
  const cases = [
    [["flock", "-n", "lock", "true"], `${nap} holds a lock on \\S+/lock`],
    [["timeout", "2", "flock", "lock", "true"], `${nap} holds a lock on \\S+/lock`],
    [["timeout", "2", "cat", "queue"], `${nap} has the write end of \\S+/queue`],
    [["cp", "/bin/true", "nap"], `${nap} is running \\S+/nap`],
    [["perl", "-e", bind], `\\(pid ${process.pid}\\) has port ${port}`],
    [["timeout", "2", "bash", "-c", `read line </dev/tcp/127.0.0.1/${port}`], `${process.pid}\\) has the other end`],
  ];
  try {
    await until(() => holds(`/proc/${holder.child.pid}/comm`, "nap"));
    await Promise.all(cases.map(async ([command, expected], index) => {
      await start([...SYSREEL, "record", "-o", `log${index}`, "--", ...command], folder.path).done;
      using log = await opened(at(`log${index}`));
      assert.match(rankFailures(log.trace)[0].headline, new RegExp(expected));
    }));
  } finally {
    holder.child.kill("SIGKILL");
  }
});

test("what cannot be recorded is refused with advice, before anything runs", async () => {
  using folder = openFolder();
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
