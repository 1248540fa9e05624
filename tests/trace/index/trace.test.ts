import assert from "node:assert/strict";
import { appendFileSync, readFileSync, renameSync, truncateSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { apply, revert } from "../../../kernel/state/reducers.ts";
import { CheckpointWriter, loadCheckpoint } from "../../../trace/index/checkpoints.ts";
import { SourceLines } from "../../../trace/index/source-lines.ts";
import { MemoryStore } from "../../../trace/index/store.ts";
import { memoryTrace } from "../../../trace/index/stored-source.ts";
import { saveLog } from "../../../trace/log/writer.ts";
import { openTrace } from "../../../trace/api/open.ts";
import { asJson, churn, fold, newState, seeded, snapshot, sourceOf, testInFolder } from "../log/support.ts";

const events = asJson(churn(7, 9000).events);
const seqs = (found) => [...found].map(({ seq }) => seq);
const open = (path) => openTrace(path, {}, { cache: false });

async function saved(path) {
  await saveLog(sourceOf(events), path);
  return await open(path);
}

const FORMS = {
  "in memory": () => memoryTrace(sourceOf(events)),
  "of a log": (at) => saved(at("log")),
  "of a compressed log": (at) => saved(at("log.gz")),
};

for (const [form, make] of Object.entries(FORMS)) {
  const test = (name, body) =>
    testInFolder(`a trace ${form} ${name}`, async (at) => {
      const trace = await make(at);
      assert.ok(trace.blocks().length > 10);
      body(trace);
      trace.close();
    });

  test("finds events by seq, line and time", (trace) => {
    assert.equal(trace.length, events.length);
    assert.deepEqual(asJson([...trace.events(690, 2100)]), events.slice(689, 2100));
    assert.deepEqual([...trace.events(events.length + 1)], []);
    for (const seq of trace.blocks().flatMap((block) => [block.firstSeq, block.lastSeq])) {
      assert.deepEqual(asJson(trace.event(seq)), events[seq - 1]);
      assert.deepEqual([trace.seqAtLine(seq + 100), trace.seqAtTime(seq * 10), trace.seqAtTime(seq * 10 - 1)], [
        seq,
        seq,
        seq - 1,
      ]);
    }
    assert.equal(trace.seqAtLine(5), undefined);
    for (const seq of [0, 1.5, events.length + 1]) assert.throws(() => trace.event(seq), RangeError);
    assert.equal(trace.blocks().reduce((sum, block) => sum + block.failures, 0), events.filter((e) => e.errno).length);
  });

  test("gives the state that folding gives", (trace) => {
    const random = seeded(3), state = newState();
    const wanted = new Set(trace.blocks().flatMap(({ firstSeq, lastSeq }) => [firstSeq, lastSeq, random(lastSeq)]));
    assert.deepEqual(snapshot(trace.stateAt(0)), snapshot(state));
    for (const event of events) {
      apply(state, event);
      if (wanted.has(event.seq)) assert.deepEqual(snapshot(trace.stateAt(event.seq)), snapshot(state), `${event.seq}`);
    }
  });

  test("hands out states that can be stepped, each on its own", (trace) => {
    const state = trace.stateAt(5000);
    for (let seq = 5000; seq > 3000; seq--) revert(state, trace.event(seq));
    assert.deepEqual(snapshot(state), snapshot(fold(events.slice(0, 3000))));
    for (const event of trace.events(3001, 7000)) apply(state, event);
    assert.deepEqual(snapshot(state), snapshot(fold(events.slice(0, 7000))));
    assert.deepEqual(snapshot(trace.stateAt(5000)), snapshot(fold(events.slice(0, 5000))));
  });

  test("finds what touches a subject, in either direction", (trace) => {
    const opened = events.find(({ seq, call }) => seq > 4000 && call === "open").effects[0], { inode } = opened.to;
    const has = (test) => (event) => event.effects.some(test);
    const cases = [
      [{ inode }, has(({ id, from, to }) => id === inode || from?.inode === inode || to?.inode === inode)],
      [{ file: opened.id }, has(({ id }) => id === opened.id)],
      [{ dir: 2, name: "f7" }, has(({ key }) => key === "f7")],
      [{ name: "17" }, has(({ key }) => key === "17")],
      [{ dir: 2 }, has(({ type }) => type.startsWith("link."))],
      [{ table: 4 }, has(({ type }) => /^(fd|table)\./.test(type))],
      [{ pid: 3 }, (event) => event.pid === 3 || (event.call === "fork" && event.ret === 3)],
      [{ mount: 3 }, ({ seq }) => seq === 1],
      [{ effect: "inode.freed" }, has(({ type }) => type === "inode.freed")],
      [[{ call: "open" }, { call: "close" }], ({ call }) => call === "open" || call === "close"],
      [[{ errno: "ENOENT" }, { errno: "EIO" }], ({ call }) => call === "stat"],
      [{ verdict: "learned" }, ({ call }) => call === "stat"],
      [{ failed: true }, ({ call }) => call === "stat"],
    ];
    for (const [subject, test] of cases) {
      const expected = seqs(events.filter(test)), between = expected.filter((seq) => seq >= 2000 && seq <= 4100);
      assert.ok(expected.length > 0);
      assert.deepEqual(seqs(trace.touching(subject)), expected, JSON.stringify(subject));
      assert.deepEqual(seqs(trace.touching(subject, 2000, 4100)), between);
      assert.deepEqual(seqs(trace.touchingBackwards(subject, 4100, 2000)), between.reverse());
    }
    assert.deepEqual(seqs(trace.touching({ dir: 9, name: "f7" })), []);
  });

  test("lists a task for each use of a pid", (trace) => {
    const forks = events.filter(({ call }) => call === "fork"), [init, ...children] = trace.tasks();
    assert.deepEqual([init.pid, init.firstSeq, init.calls], [1, 1, events.filter(({ pid }) => pid === 1).length]);
    assert.deepEqual(
      children.map((life) => [life.pid, life.parent, life.firstSeq]),
      forks.map((e) => [e.ret, 1, e.seq]),
    );
    const [child] = children, exit = events.find(({ kind, pid }) => kind === "exit" && pid === child.pid);
    assert.deepEqual([child.lastSeq, child.lastTime, child.exit], [exit.seq, exit.time, { code: 3 }]);
    assert.deepEqual(child.programs.at(-1), {
      path: "/bin/true",
      argv: ["true", `${exit.seq - 1}`],
      seq: exit.seq - 1,
    });
  });
}

Deno.test("listing a collection reads about what it holds, however long its past", () => {
  const store = new MemoryStore(), writer = new CheckpointWriter(store, newState().profile), keys = new Map();
  const put = store.put.bind(store), all = store.all.bind(store);
  store.put = (group, ...rest) => (keys.set(group, (keys.get(group) ?? 0) + 1), put(group, ...rest));
  for (let id = 1; id <= 20_000; id++) {
    writer.state.files.set(id, { id });
    writer.state.files.delete(id - 10);
    writer.save(id);
  }
  let rows;
  store.all = (group, at) => (rows = keys.get(group), all(group, at));
  assert.equal([...loadCheckpoint(store, writer.state.profile, 15_000).files.values()].length, 10);
  assert.ok(rows < 1000, `${rows} rows`);
});

for (const name of ["log.partial", "log", "log.gz"]) {
  testInFolder(`${name} can be followed as it grows by any number of bytes`, async (at) => {
    const whole = at(name.endsWith(".gz") ? "whole.gz" : "whole"), random = seeded(5);
    await saveLog(sourceOf(events), whole);
    const bytes = readFileSync(whole), newline = bytes.indexOf(10, 5000);
    let written = 2000;
    writeFileSync(at(name), bytes.subarray(0, written));
    const trace = await open(at(name)), early = trace.length, earlyState = trace.stateAt(early);
    const cuts = [newline - 1, newline, newline + 1, ...Array.from({ length: 12 }, () => random(bytes.length))];
    for (const cut of [...cuts.filter((cut) => cut > written).sort((a, b) => a - b), bytes.length]) {
      const before = trace.length;
      appendFileSync(at(name), bytes.subarray(written, written = cut));
      assert.deepEqual(await Promise.all([trace.refresh(), trace.refresh()]), [trace.length > before, false]);
      assert.equal(trace.memo("length", () => trace.length), trace.length);
      assert.deepEqual(snapshot(trace.stateAt(trace.length)), snapshot(fold(events.slice(0, trace.length))));
    }
    assert.deepEqual([...trace.events()], events);
    assert.deepEqual(seqs(trace.touching({ failed: true })), seqs(events.filter(({ errno }) => errno)));
    assert.deepEqual(snapshot(earlyState), snapshot(fold(events.slice(0, early))));
    assert.doesNotMatch(trace.notes.warnings.join(), /torn/);
    trace.close();
  });
}

testInFolder("an open trace outlives its file's replacement, and notices its file being cut", async (at) => {
  const trace = await saved(at("log"));
  renameSync(at("log"), at("moved"));
  await saveLog(sourceOf(events.slice(0, 5)), at("log"));
  assert.equal(await trace.refresh(), false);
  assert.deepEqual(asJson(trace.event(8000)), events[7999]);
  truncateSync(at("moved"), 5000);
  assert.throws(() => trace.event(4000), { name: "InputError", message: /changed since it was opened/ });
  await assert.rejects(trace.refresh(), { name: "InputError", message: /shrunk/ });
  trace.close();
});

testInFolder("source lines are found across pages, and only if they show the event", (at) => {
  const lines = Array.from(
    { length: 9000 },
    (_, index) => `write(${index}, "${"é".repeat(index % 1000 ? 30 : 2e5)}") = 1`,
  );
  writeFileSync(at("plain"), lines.join("\r\n"));
  writeFileSync(at("gz"), gzipSync(lines.join("\n")));
  const write = (line, more) => ({ kind: "call", call: "write", args: [`${line - 1}`], line, ...more });
  for (const source of [new SourceLines(at("plain")), new SourceLines(at("gz"))]) {
    for (const line of [9000, 1, 2, 1000, 1001, 1002, 4567]) assert.equal(source.of(write(line)), lines[line - 1]);
    assert.equal(source.of(write(5, { endLine: 9 })), `${lines[4]}\n${lines[8]}`);
    for (const event of [write(9001), write(5, { call: "read" })]) assert.equal(source.of(event), undefined);
  }
  assert.equal(new SourceLines(at("gone")).of(write(1)), undefined);
});
