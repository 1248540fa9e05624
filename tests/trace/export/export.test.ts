import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { exportTrace } from "../../../trace/export/formats.ts";
import { openTrace } from "../../../trace/api/open.ts";
import { eventsOf, recording, ROOT, scratch, sysreel } from "../../support.ts";

async function exported(path, facts, format) {
  const trace = await openTrace(path, facts, { cache: false });
  try {
    return Buffer.concat(await Array.fromAsync(exportTrace(trace, format)));
  } finally {
    trace.close();
  }
}

const TIMED = String.raw`
7 1700000000.000100 execve("/bin/sh", ["sh", "-c", "x"], 0x7ffc /* 2 vars */) = 0 <0.000050>
7 1700000000.000200 mkdir("/caf\351\n", 0755) = 0 <0.000010>
7 1700000000.000300 clone3({flags=CLONE_VM|CLONE_VFORK, exit_signal=SIGCHLD} <unfinished ...>
8 1700000000.000400 mkdir("/caf\351\n", 0755) = -1 EEXIST (File exists) <0.000020>
8 1700000000.000500 open("/etc/hosts", O_RDONLY) = 3</etc/hosts> <0.000005>
8 1700000000.000600 read(3</etc/hosts>, 0x7ffc, 9) = -1 EIO (Input/output error) (INJECTED) <0.000001>
8 1700000000.000650 mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, 3, 0) = 0x7f68368cf000 <0.000001>
8 1700000000.000700 +++ killed by SIGKILL +++
7 1700000000.000800 <... clone3 resumed> => {parent_tid=[8]}, 88) = 8 <0.000500>
7 1700000000.000900 --- SIGCHLD {si_signo=SIGCHLD, si_pid=8} ---
...
7 1700000000.001000 pause() = ? ERESTARTNOHAND (To be restarted if no handler) <0.000001>
7 1700000000.001100 read(0,  <unfinished ...>
`.trimStart();

const withoutLines = (events) => events.map(({ line: _, endLine: __, ...event }) => event);

Deno.test("strace text imports to the same events", async () => {
  using folder = scratch();
  const midnight = TIMED.replace(/1700000000\.000([1-4])/g, "23:59:59.999$1").replaceAll("1700000000", "00:00:00");
  const logs = [
    ...["incident-chmod-644", "sqlite-journal"].map(recording),
    ...[TIMED, midnight, TIMED.replaceAll("1700000000", "     0"), 'mkdir("a", 0777) = 0\n+++ exited with 0 +++\n']
      .map((text, nth) => ({ path: folder.write(`${nth}.strace`, text), facts: {} })),
  ];
  for (const { path, facts } of logs) {
    const again = folder.write("again.strace", await exported(path, facts, "strace"));
    assert.deepEqual(withoutLines(await eventsOf(again, facts)), withoutLines(await eventsOf(path, facts)), path);
  }
});

Deno.test("a scenario's sleeping call becomes an unfinished one", async () => {
  const text = String(await exported(join(ROOT, "examples/module-wait.scenario"), {}, "strace"));
  assert.match(text, /delete_module\(.* <unfinished \.\.\.>\n[^]*<\.\.\. delete_module resumed>\) = 0/);
});

Deno.test("DuckDB queries the Parquet files of several traces as one typed table", async () => {
  using folder = scratch();
  const many = "9 getpid() = 9\n".repeat(70_000);
  for (const [name, text] of Object.entries({ timed: TIMED, many })) {
    folder.write(`${name}.parquet`, await exported(folder.write(name, text), {}, "parquet"));
  }
  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  await connection.run(`CREATE VIEW events AS FROM '${folder.path}/*.parquet'`);
  const rows = async (query) => (await connection.runAndReadAll(query)).getRowsJS();

  assert.deepEqual(await rows("SELECT count(DISTINCT seq), sum(ret) FROM events WHERE call = 'getpid'"), [[
    70_000n,
    630_000n,
  ]]);
  assert.deepEqual(
    await rows(
      `SELECT f.pid, f.comm, f.path, f.fault_path, f.args[2], f.duration_us, f.elapsed_us, f.time::VARCHAR, c.line
      FROM events f JOIN events c ON c.trace = f.trace AND c.seq = f.cause_seq WHERE f.errno = 'EEXIST'`,
    ),
    [[8, "sh", "/caf\uf7e9\n", "/caf\uf7e9\n", "0755", 20n, 300n, "2023-11-14 22:13:20.0004", 2n]],
  );
  assert.deepEqual(await rows("SELECT path FROM events WHERE errno = 'EIO'"), [["/etc/hosts"]]);
  assert.deepEqual(await rows("SELECT ret FROM events WHERE call = 'mmap'"), [[0x7f68368cf000n]]);
  assert.deepEqual(await rows("SELECT pid, signal FROM events WHERE kind = 'exit'"), [[8, "SIGKILL"]]);
  connection.closeSync();
  database.closeSync();
});

const within = (point) => ({ ph, tid, ts, dur }) =>
  ph === "X" && tid === point.tid && ts <= point.ts && point.ts < ts + dur;

Deno.test("Perfetto gets a track per process, decoded arguments, counters and arrows", async () => {
  using folder = scratch();
  const { traceEvents: all } = JSON.parse(await exported(folder.write("timed", TIMED), {}, "perfetto"));
  const named = (name) => all.filter((event) => event.name === name);
  assert.equal(named("process_name").find(({ pid }) => pid === 7).args.name, "sh -c x");
  const [failure] = named("mkdir EEXIST");
  assert.deepEqual([failure.pid, failure.ts, failure.dur], [8, 300, 20]);
  assert.deepEqual(failure.args.args, { pathname: "/caf\uf7e9\n", mode: "0755" });
  assert.deepEqual(named("execve")[0].args.args.argv, ["sh", "-c", "x"]);
  assert.deepEqual(named("cause").map((end) => all.find(within(end)).args.line), [2, 4]);
  assert.deepEqual(named("live tasks").map(({ args }) => args.count), [1, 2, 1]);
  assert.deepEqual(named("known descriptors").filter(({ pid }) => pid === 8).map(({ args }) => args.count), [3, 4]);
  assert.equal(named("read").length, 1);
});

Deno.test("without a clock, Perfetto's slices keep their order and the arrow finds the real cause", async () => {
  const { path, facts, file } = recording("incident-chmod-644");
  const { line, causeLine } = JSON.parse(readFileSync(file("cause.json"), "utf8"));
  const { traceEvents: all } = JSON.parse(await exported(path, facts, "perfetto"));
  for (const slices of Map.groupBy(all.filter(({ ph }) => ph === "X"), ({ tid }) => tid).values()) {
    slices.slice(1).forEach(({ ts }, nth) => assert.ok(ts >= slices[nth].ts + slices[nth].dur));
  }
  const { seq } = all.find(({ cat, args }) => cat === "failure" && args.line === line).args;
  const ends = all.filter(({ id }) => id === seq);
  assert.deepEqual(ends.map((end) => all.find(within(end)).args.line), [causeLine, line]);
});

Deno.test("export never overwrites its input", async () => {
  using folder = scratch();
  const path = folder.write("log", TIMED);
  const { code, err } = await sysreel("export", path, "--format", "strace", "-o", path);
  assert.deepEqual([code, readFileSync(path, "utf8")], [2, TIMED]);
  assert.match(err, /overwrite its own input/);
});

Deno.test("Perfetto gets whole characters, and a thread's exit in its process", async () => {
  using folder = scratch();
  const emoji = String.raw`\360\237\230\200`.repeat(9);
  const log =
    [90, 91, 92].map((pid) => `${pid} execve("/e", ["e", "${"a".repeat(pid)}${emoji}"], 0x1) = 0\n`).join("") +
    "90 clone(child_stack=0x7f00, flags=CLONE_VM|CLONE_SIGHAND|CLONE_THREAD) = 11\n11 exit(0) = ?\n" +
    "11 +++ exited with 0 +++\n";
  const json = String(await exported(folder.write("a.strace", log), {}, "perfetto"));
  assert.doesNotMatch(json, /\\ud83d/);
  const pids = JSON.parse(json).traceEvents.filter(({ tid }) => tid === 11).map(({ pid }) => pid);
  assert.deepEqual([...new Set(pids)], [90]);
});

Deno.test("Parquet keeps every digit of a result", async () => {
  using folder = scratch();
  const log = "lseek(3, 0, SEEK_END) = 9223372036854775807\nlseek(3, 0, SEEK_CUR) = 9007199254740993\n";
  const file = folder.write("a.parquet", await exported(folder.write("a.strace", log), {}, "parquet"));
  const connection = await (await DuckDBInstance.create()).connect();
  const rows = await connection.runAndReadAll(`SELECT ret FROM '${file}' WHERE call = 'lseek'`);
  assert.deepEqual(rows.getRowsJS(), [[9223372036854775807n], [9007199254740993n]]);
});
