import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { saveLog } from "../../../trace/log/writer.ts";
import { openSource, openTrace } from "../../../trace/api/open.ts";
import { asJson, churn, eventsOf, HEADER, sourceOf, testInFolder } from "./support.ts";

const events = asJson(churn(1, 2500).events);
const lines = [HEADER, ...events].map((value) => JSON.stringify(value));
const text = lines.join("\n") + "\n";

/** What the stream and the index each make of a file. */
const READERS = [async (path) => {
  const source = await openSource(path, {}, { cache: false });
  return { events: await eventsOf(source), notes: source.notes };
}, async (path) => {
  const trace = await openTrace(path, {}, { cache: false }),
    result = { events: [...trace.events()], notes: trace.notes };
  trace.close();
  return result;
}];

testInFolder("a log is a private file: a header, then each event as it is", async (at) => {
  const counts = await saveLog(sourceOf(events), at("log"));
  assert.equal(readFileSync(at("log"), "utf8"), text);
  assert.equal(statSync(at("log")).mode & 0o777, 0o600);
  const having = (verdict) => events.filter((event) => event.verdict === verdict).length;
  const verdicts = { predicted: having("predicted"), learned: having("learned"), diverged: 0, passed: 0 };
  assert.deepEqual(counts, { events: events.length, ...verdicts, skippedLines: 0 });
});

testInFolder("a compressed log is gzip to other programs", async (at) => {
  await saveLog(sourceOf(events), at("log.gz"));
  assert.equal(execFileSync("gzip", ["-dc", at("log.gz")], { encoding: "utf8", maxBuffer: 1e8 }), text);
  assert.ok(statSync(at("log.gz")).size < text.length / 5);
});

testInFolder("events and notes come back from every form of a log", async (at) => {
  const notes = { skippedLines: 2, warnings: ["line 7 is unreadable"], losses: [{ kind: "unreadable-lines" }] };
  await saveLog(sourceOf(events, notes), at("plain"));
  await saveLog(sourceOf(events, notes), at("ours.gz"));
  const saved = readFileSync(at("plain"), "utf8");
  writeFileSync(at("theirs.gz"), gzipSync(saved));
  writeFileSync(at("windows"), "\ufeff" + saved.replaceAll("\n", "\r\n") + "\r\n");
  writeFileSync(at("no-last-newline"), saved.trimEnd());
  for (const name of ["plain", "ours.gz", "theirs.gz", "windows", "no-last-newline"]) {
    for (const read of READERS) assert.deepEqual(await read(at(name)), { events, notes }, name);
  }
  const last = JSON.parse(saved.trimEnd().split("\n").at(-1));
  assert.deepEqual([last.kind, last.seq, last.effects], ["notes", events.length + 1, []]);
});

testInFolder("an unknown number in a call's output stays unknown", async (at) => {
  const event = { seq: 1, kind: "call", pid: 1, call: "getresuid", args: [], ret: 0, effects: [] };
  await saveLog(sourceOf([{ ...event, output: { numbers: [1, undefined] } }]), at("log"));
  for (const read of READERS) assert.deepEqual((await read(at("log"))).events[0].output.numbers, [1, undefined]);
});

testInFolder("a line may span many chunks, but not go on for ever", async (at) => {
  const long = [1, 2, 3].map((seq) => ({ seq, kind: "setup", text: "é".repeat(seq * 300_000), effects: [] }));
  for (const name of ["log", "log.gz"]) {
    await saveLog(sourceOf(long), at(name));
    for (const read of READERS) assert.deepEqual((await read(at(name))).events, long);
  }
  truncateSync(at("log"), 2 ** 30);
  for (const read of READERS) await assert.rejects(read(at("log")), { line: 5, reason: /longer than 64 MiB/ });
});

testInFolder("other stamps, and fields that this version does not know, are no damage", async (at) => {
  const altered = events.map((event) => ({
    ...event,
    later: true,
    effects: event.effects.map(({ was, ...effect }) => ({
      ...effect,
      ...was === undefined && { was: 1 },
      ...effect.type === "file.closed" && { from: { ...effect.from, later: true } },
    })),
  }));
  await saveLog(sourceOf(altered), at("log"));
  const stamps = (list) => list.flatMap(({ effects }) => effects.map(({ was }) => was));
  for (const read of READERS) assert.deepEqual(stamps((await read(at("log"))).events), stamps(events));
});

testInFolder("a log without events opens", async (at) => {
  await saveLog(sourceOf([]), at("log"));
  for (const read of READERS) assert.deepEqual((await read(at("log"))).events, []);
});

testInFolder("a torn last line costs only itself, and is reported", async (at) => {
  writeFileSync(at("plain"), text.slice(0, -20));
  writeFileSync(at("theirs.gz"), gzipSync(text.slice(0, -20)));
  for (const name of ["plain", "theirs.gz"]) {
    for (const read of READERS) {
      const found = await read(at(name));
      assert.deepEqual(found.events, events.slice(0, -1));
      assert.match(found.notes.warnings.join(), new RegExp(`${name}:${lines.length}: .*torn`));
    }
  }
});

testInFolder("a compressed log that is cut short keeps its whole chunks; a damaged one is refused", async (at) => {
  await saveLog(sourceOf(events), at("log.gz"));
  const bytes = readFileSync(at("log.gz"));
  writeFileSync(at("cut.gz"), bytes.subarray(0, -20));
  bytes[bytes.length >> 1] ^= 0xff;
  assert.throws(() => gunzipSync(bytes));
  writeFileSync(at("bad.gz"), bytes);
  for (const read of READERS) {
    const found = await read(at("cut.gz"));
    assert.ok(found.events.length >= events.length - 700);
    assert.deepEqual(found.events, events.slice(0, found.events.length));
    assert.match(found.notes.warnings.join(), /torn/);
    await assert.rejects(read(at("bad.gz")), { name: "InputError", message: /bad.gz:\d+: .*byte \d+ is damaged/ });
  }
});

const chmod = events.find(({ seq, call }) => seq > 1200 && call === "chmod"), [effect] = chmod.effects;
const edited = (fields) => JSON.stringify({ ...chmod, ...fields });
const DAMAGE = [
  ["cut short", chmod.seq, lines[chmod.seq].slice(0, 15), /not valid JSON/],
  ["last, cut short, but ended", events.length, lines.at(-1).slice(0, 15), /not valid JSON/],
  ["not an object", chmod.seq, "null", /not an event/],
  ["a second header", chmod.seq, lines[0], /not an event/],
  ["repeated", chmod.seq, lines[chmod.seq - 1], /should come here/],
  ["malformed", chmod.seq, edited({ args: "x" }), /"args"/],
  [
    "of an unknown effect",
    chmod.seq,
    edited({ effects: [{ ...effect, type: "constructor" }] }),
    /newer version.*"constructor" is unknown/,
  ],
  ["replacing another value", chmod.seq, edited({ effects: [{ ...effect, from: effect.from + 1 }] }), /does not fit/],
  ["of an unknown kind", chmod.seq, edited({ kind: "interrupt" }), /newer version.*"interrupt" is unknown/],
  ["changing what is not there", chmod.seq, edited({ effects: [{ ...effect, id: 1e9 }] }), /does not fit/],
  [
    "nested",
    chmod.seq,
    edited({ result: 0 }).replace('"result":0', `"result":${"[".repeat(1e5)}${"]".repeat(1e5)}`),
    /nests/,
  ],
  ["a newer header", 0, JSON.stringify({ ...HEADER, version: 3 }), /newer version.*version 3/],
  ["a header of an unknown profile", 0, JSON.stringify({ ...HEADER, profile: "toString" }), /profile "toString"/],
  ["a header cut short", 0, lines[0].slice(0, 30), /header is damaged/],
];

for (const [name, index, line, reason] of DAMAGE) {
  testInFolder(`a line that is ${name} is refused with its position`, async (at) => {
    const damaged = lines.with(index, line).join("\n") + "\n";
    writeFileSync(at("plain"), damaged);
    writeFileSync(at("theirs.gz"), gzipSync(damaged, { level: 1 }));
    for (const file of [at("plain"), at("theirs.gz")]) {
      for (const read of READERS) {
        await assert.rejects(read(file), { name: "InputError", file, line: index + 1, reason });
      }
    }
  });
}

testInFolder("asking for a log that never finished names what is left of it", async (at) => {
  writeFileSync(at("log.partial"), text);
  await assert.rejects(openTrace(at("log")), { name: "InputError", message: /unfinished log: .*log\.partial/ });
  for (const read of READERS) assert.match((await read(at("log.partial"))).notes.warnings.join(), /unfinished/);
});
