/** Logs that an earlier sysreel wrote still open whole, and fold to what their sources say. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { factsOf } from "../../../kernel/state/evidence.ts";
import { RECORD_KINDS } from "../../../kernel/state/records.ts";
import { revert } from "../../../kernel/state/reducers.ts";
import { snapshotOf } from "../../../trace/analysis/common/snapshot.ts";
import { explain } from "../../../trace/analysis/explain/explain.ts";
import { openSource, openTrace } from "../../../trace/api/open.ts";
import { isGap } from "../../../trace/log/losses.ts";
import { saveLog } from "../../../trace/log/writer.ts";
import { fixture, ROOT } from "../../support.ts";
import { eventsOf, HEADER, snapshot, testInFolder } from "./support.ts";

function logTest(version, name, check) {
  Deno.test(`version ${version}: ${name}`, async () => {
    const trace = await openTrace(fixture("logs", `version-${version}-${name}.jsonl.gz`), {}, { cache: false });
    try {
      const state = trace.stateAt(trace.length);
      check({ trace, state, view: snapshotOf(state, trace.length), last: trace.event(trace.length) });
      const stride = Math.ceil(trace.length / 40);
      for (let seq = trace.length; seq > 0; seq--) {
        revert(state, trace.event(seq));
        if (seq % stride === 0) assert.deepEqual(snapshot(state), snapshot(trace.stateAt(seq - 1)), `before ${seq}`);
      }
    } finally {
      trace.close();
    }
  });
}

/** By line of `refusals.scenario`. */
const EVIDENCE = [
  [8, { kind: "usage", mount: "/m", unit: "blocks", used: 1, limit: 1 }],
  [8, { kind: "entry", state: "orphan" }],
  [9, { kind: "fdMode", fd: 3, use: "reading" }],
  [10, { kind: "holder", by: "fd", pid: 1, fd: 3 }],
  [12, { kind: "fdClosed", fd: 3 }],
  [14, { kind: "mountFlag", mount: "/m", flag: "readOnly" }],
  [19, { kind: "refcount", module: "demo", count: 1 }],
  [19, { kind: "holder", by: "fd", pid: 1, fd: 4, path: "/dev/demo" }],
  [23, { kind: "mode", path: "/lib/modules/demo.ko", mode: 0o644 }],
  [23, { kind: "uid", id: 0 }],
  [23, { kind: "credentials", uid: 1000, gid: 0 }],
  [23, { kind: "access", access: 6, directory: false }],
  [24, { kind: "capability", capability: "CAP_SYS_MODULE" }],
];

for (const version of [1, 2]) {
  logTest(version, "mounts", ({ view: { mounts, modules }, state, last }) => {
    assert.equal(last.call, "wait4");
    assert.deepEqual(mounts.map(({ path, type }) => `${path} ${type}`), ["/ ext2", "/a nfs", "/b tmpfs"]);
    assert.deepEqual(modules.map(({ name, refcount }) => [name, refcount]), [["vfat", 0]]);
    const { size, links } = [...state.inodes.values()].find(({ names }) => names.some(({ name }) => name === "twin"));
    assert.deepEqual([size, links], [8192, 2]);
  });

  logTest(version, "recording", ({ view: { modules }, last }) => {
    assert.equal(last.kind, "exit");
    assert.deepEqual(modules.map(({ name }) => name).filter((name) => /^(loop|v?fat)$/.test(name)), ["loop"]);
  });

  logTest(version, "refusals", ({ trace }) => {
    for (const [line, expected] of EVIDENCE) {
      const [fact] = factsOf(trace.event(trace.seqAtLine(line)).why, expected.kind);
      assert.deepEqual({ ...fact, ...expected }, fact, `line ${line}`);
    }
    // The child's umask is its parent's doing, not the fork's.
    const state = trace.stateAt(trace.seqAtLine(21));
    assert.equal(state.fsContexts.get(state.tasks.get(2).workplace).stamps.umask, trace.seqAtLine(20));
  });
}

logTest(2, "waits", ({ trace, state, view }) => {
  const atLine = (line) => [...trace.events()].findLast((event) => event.line === line);
  assert.equal(atLine(5).wokenBy, atLine(6).seq);
  assert.deepEqual(view.pipes.map(({ unread }) => unread), [3]);
  assert.deepEqual(view.locks.map(({ path, type, holders }) => [path, type, holders]), [
    ["/data", "exclusive", [{ pid: 1, fd: 5 }]],
  ]);
  assert.deepEqual(view.sockets.map(({ phase }) => phase), ["listening", "connected", "accepted"]);
  assert.deepEqual(view.deadlocked, [1, 2]);
  assert.deepEqual(view.tasks[0].ignoredSignals, ["SIGHUP"]);
  assert.deepEqual(view.tasks[0].mappings.map(({ path, length }) => [path, length]), [["/data", 8192]]);
  assert.deepEqual(state.inodes.get(view.locks[0].inode).accessAcl.users, { 33: 4 });
  assert.equal([...trace.events()].find(({ kind }) => kind === "exit").signal, "SIGALRM");
});

logTest(2, "attached", ({ trace, last }) => {
  const [futex, read, write] = ["futex", "read", "write"].map((name) =>
    [...trace.events()].find(({ call }) => call === name)
  );
  assert.deepEqual(trace.notes.losses, [{ kind: "attached" }]);
  assert.equal(futex.headless, true);
  assert.equal(read.wokenBy, write.seq);
  assert.equal(last.signal, "SIGTERM");
});

logTest(2, "emulated", ({ view, last }) => {
  assert.deepEqual([last.call, last.errno, last.injected], ["unlink", "EIO", true]);
  assert.deepEqual(view.locks, []);
  assert.deepEqual(view.modules.map(({ name }) => name), ["demo"]);
  assert.deepEqual(view.mounts.map(({ path }) => path), ["/", "/m", "/m/bound", "/nfs", "/fat"]);
  assert.deepEqual(view.tasks.map(({ pid, mappings }) => [pid, mappings.length]), [[1, 2], [3, 0]]);
});

logTest(2, "learned", ({ trace }) => {
  const flock = [...trace.events()].find(({ call }) => call === "flock");
  assert.match(explain(trace, flock.seq).headline, /`backup \/srv` \(pid 7\) holds a lock on \/srv\/lock/);
  assert.deepEqual([...trace.events()].filter(isGap).map(({ line }) => line), [21]);
});

logTest(2, "program", ({ trace }) => {
  const [made, loop] = [...trace.events()].filter(({ call }) => call === "stat");
  assert.equal(trace.header.source.kind, "program");
  assert.equal(made.output.stat.mode, 0o644);
  assert.deepEqual([loop.errno, loop.errnoNumber], ["ELOOP", 90]);
});

const matchesIn = (text, pattern) => Array.from(text.matchAll(pattern), ([, name]) => name);
const sourceOf = (path) => readFileSync(join(ROOT, path), "utf8");
const TABLES = Object.entries(RECORD_KINDS);

/** What format 2 can hold. Some of it is declared only as types, and is read from their source. */
function declared() {
  const events = sourceOf("kernel/state/event.ts").matchAll(/^export interface \w+ extends EventBase \{(.*?)^\}/gms);
  return [
    ...TABLES.flatMap(([, { effects }]) => Object.keys(effects)),
    ...matchesIn(sourceOf("kernel/state/effects.ts"), /^ {2}"([\w.]+)":/gm),
    ...TABLES.flatMap(([table, { create }]) =>
      Object.entries(create(0, {})).filter(([, value]) => value === undefined).map(([field]) => `${table}: ${field}`)
    ),
    ...[...events].flatMap(([, body]) =>
      matchesIn(body, /^ {2}(\w+)\??:/gm).map((field) => `${/kind: "(\w+)"/.exec(body)[1]}: ${field}`)
    ),
    ...matchesIn(sourceOf("kernel/state/evidence.ts"), /\bkind: ("[^;}]*")/g)
      .flatMap((union) => matchesIn(union, /"(\w+)"/g)).map((kind) => `fact: ${kind}`),
    ...["setup: observed", "setup: outsiders", "source: scenario", "source: strace", "source: program"],
  ];
}

function* shownBy(line) {
  if (line.source) yield `source: ${line.source.kind}`;
  for (const field in line) yield `${line.kind}: ${field}`;
  for (const { kind } of line.why?.facts ?? []) yield `fact: ${kind}`;
  for (const { type, from, to } of line.effects ?? []) {
    yield type;
    for (const [table, { effects }] of TABLES.filter(([, { effects }]) => type in effects)) {
      const { field } = effects[type];
      for (const name of field ? [field] : Object.keys({ ...from, ...to })) yield `${table}: ${name}`;
    }
  }
}

/** Each has a probe point, but no version has written one. */
const NEVER_WRITTEN = ["mount.root", "module.name"];

Deno.test("every effect, field and kind of fact of version 2 is in a fixture", () => {
  const logs = readdirSync(fixture("logs")).filter((name) => /^version-2-.*\.jsonl\.gz$/.test(name));
  const lines = logs.flatMap((name) => String(gunzipSync(readFileSync(fixture("logs", name)))).trim().split("\n"));
  const shown = new Set(lines.flatMap((line) => [...shownBy(JSON.parse(line))])), all = declared();
  for (const one of ["lock.released", "mapping.removed", "tasks: seccomp", "exit: supersededBy", "fact: noExit"]) {
    assert.ok(all.includes(one), `${one} was not found among the declarations`);
  }
  assert.deepEqual(all.filter((name) => !shown.has(name)), NEVER_WRITTEN);
});

testInFolder("a gap that a log has only in words is a gap", async (at) => {
  for (const version of [1, 2]) {
    const lines = [{ ...HEADER, version }, { seq: 1, kind: "setup", text: "lines are missing here", effects: [] }];
    writeFileSync(at("log"), lines.map((line) => JSON.stringify(line) + "\n").join(""));
    const trace = await openTrace(at("log"));
    assert.ok(isGap(trace.event(1)));
    trace.close();
  }
});

testInFolder("a version 1 log is saved as version 2, without the reducers' own fields", async (at) => {
  await saveLog(await openSource(fixture("logs", "version-1-mounts.jsonl.gz")), at("log"));
  const text = readFileSync(at("log"), "utf8");
  assert.equal(JSON.parse(text.split("\n")[0]).version, 2);
  assert.doesNotMatch(text, /"(born|stamps|names|opens|pins|covers|users|descriptors|mounts|used)":/);
  const [saved, original] = [at("log"), fixture("logs", "version-1-mounts.jsonl.gz")].map((path) => openSource(path));
  assert.equal(JSON.stringify(await eventsOf(await saved)), JSON.stringify(await eventsOf(await original)));
});

testInFolder("version 1's warnings become typed losses", async (at) => {
  const warnings = [
    "x: the log looks filtered (every call in it fails), so calls that matter may be missing; " +
    "it shows no change of a name, mode or owner",
    "x: the program started other tasks, but the log has none of their calls; record with -f to follow them",
    "x: the log has 3 gaps, the first at line 17; what happened there is unknown",
    "x: this strace is too old to decode syscall_0x1b7 (faccessat2), so the log lacks the paths; record with a newer one",
    "x:9: skipped an unreadable line: ###",
    "x:40: the log ends in the middle of a call to read",
    "x: results marked (INJECTED) are strace's, not the kernel's: 1 in all",
  ];
  const lines = [{ ...HEADER, version: 1 }, { kind: "notes", seq: 1, effects: [], skippedLines: 1, warnings }];
  writeFileSync(at("log"), lines.map((line) => JSON.stringify(line) + "\n").join(""));
  const trace = await openTrace(at("log"));
  trace.close();
  assert.deepEqual(trace.notes.warnings, warnings);
  assert.deepEqual(trace.notes.losses, [
    { kind: "filtered", sign: "only-failures", hides: ["changes"] },
    { kind: "no-children" },
    { kind: "gaps", count: 3, line: 17 },
    { kind: "undecoded", calls: ["syscall_0x1b7"] },
    { kind: "unreadable-lines" },
    { kind: "cut-off", call: "read" },
  ]);
});
