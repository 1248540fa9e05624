import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { saveLog } from "../../../trace/log/writer.ts";
import { openSource, openTrace } from "../../../trace/api/open.ts";
import { asJson, churn, eventsOf, HEADER, snapshot, sourceOf, testInFolder } from "../log/support.ts";

// The cache distrusts code that changed just before it was loaded, as it has if these tests follow an edit.
Object.defineProperty(performance, "timeOrigin", { value: Infinity });

const { events, state } = churn(2, 3000), expected = snapshot(state);
const text = [HEADER, ...events].map((line) => JSON.stringify(line) + "\n").join("");
/** A log that another program compressed cannot be read at random, so it is imported like a recording. */
const importable = (text) => gzipSync(text, { level: 0 });

const cacheIn = (at, limitBytes = 1e9) => ({ folder: at("cache"), limitBytes });
const entries = (at) => fs.readdirSync(at("cache")).map((name) => join(at("cache"), name));

/** Opens a trace, checks its last state, and says whether the file had to be read. */
async function wasRead(path, cache, facts = {}) {
  let read = false;
  const trace = await openTrace(path, facts, { cache, onProgress: () => read = true });
  assert.deepEqual(snapshot(trace.stateAt(trace.length)), expected);
  trace.close();
  return read;
}

for (const [kind, bytes] of [["a log's index", text], ["an import", importable(text)]]) {
  testInFolder(`${kind} is cached, privately`, async (at) => {
    fs.writeFileSync(at("trace"), bytes);
    assert.deepEqual([await wasRead(at("trace"), cacheIn(at)), await wasRead(at("trace"), cacheIn(at))], [true, false]);
    assert.equal(await wasRead(at("trace"), false), true);
    for (const path of ["", ...fs.readdirSync(at("cache"), { recursive: true })]) {
      assert.equal(fs.statSync(join(at("cache"), path)).mode & 0o077, 0, path);
    }
  });

  testInFolder(`${kind} is rebuilt if it is missing or damaged`, async (at) => {
    fs.writeFileSync(at("trace"), bytes);
    await wasRead(at("trace"), cacheIn(at));
    const oneDigit = (file) => fs.readFileSync(file, "latin1").replaceAll('"mode":420', '"mode":421');
    const harms = [
      (file) => fs.rmSync(file),
      (file) => fs.truncateSync(file, 20_000),
      (file) => fs.writeFileSync(file, "not a database"),
      (file) => {
        const { mtime } = fs.statSync(file);
        fs.writeFileSync(file, oneDigit(file), "latin1");
        fs.utimesSync(file, mtime, mtime);
      },
    ];
    for (const harm of harms) {
      harm(join(entries(at)[0], "index.sqlite"));
      assert.deepEqual([await wasRead(at("trace"), cacheIn(at)), await wasRead(at("trace"), cacheIn(at))], [
        true,
        false,
      ]);
    }
  });

  testInFolder(`${kind} can be built by several at once, or without a usable cache`, async (at) => {
    fs.writeFileSync(at("trace"), bytes);
    await Promise.all([1, 2, 3].map(() => wasRead(at("trace"), cacheIn(at))));
    assert.equal(entries(at).length, 1);
    assert.equal(await wasRead(at("trace"), cacheIn(at)), false);
    assert.equal(await wasRead(at("trace"), { folder: at("trace/cache"), limitBytes: 1e9 }), true);
  });
}

testInFolder("an edit that keeps the size and the time is noticed, and the old entry goes", async (at) => {
  const middle = text.indexOf("xxx", text.length / 2), time = new Date(1e12);
  for (const letter of "ab") {
    fs.writeFileSync(at("trace"), importable(text.slice(0, middle) + letter + text.slice(middle + 1)));
    fs.utimesSync(at("trace"), time, time);
    assert.equal(await wasRead(at("trace"), cacheIn(at)), true);
    assert.equal(entries(at).length, 1);
  }
});

testInFolder("a change in the starting facts, or in a file that they name, is noticed", async (at) => {
  fs.writeFileSync(at("trace"), importable(text));
  fs.writeFileSync(at("listing"), "one");
  const read = (facts) => wasRead(at("trace"), cacheIn(at), facts), before = at("listing");
  assert.deepEqual([await read({ uid: 1 }), await read({ uid: 2 }), await read({ uid: 1 })], [true, true, false]);
  assert.deepEqual([await read({ before }), await read({ before })], [true, false]);
  fs.writeFileSync(before, "two");
  assert.equal(await read({ before }), true);
});

testInFolder("a source that changes while it is read is not cached", async (at) => {
  fs.writeFileSync(at("trace"), importable(text));
  const onProgress = () => fs.utimesSync(at("trace"), 1, 1);
  (await openTrace(at("trace"), {}, { cache: cacheIn(at), onProgress })).close();
  assert.deepEqual(entries(at), []);
});

testInFolder("streaming fills the cache only if it reaches the end, and then streams from it", async (at) => {
  const notes = { skippedLines: 1, warnings: ["a warning"] },
    open = () => openSource(at("trace"), {}, { cache: cacheIn(at) });
  await saveLog(sourceOf(events, notes), at("log"));
  fs.writeFileSync(at("trace"), importable(fs.readFileSync(at("log"))));
  for await (const _ of (await open()).batches) break;
  assert.deepEqual(entries(at), []);
  for (let round = 0; round < 2; round++) {
    const source = await open();
    assert.deepEqual([asJson(await eventsOf(source)), source.notes], [asJson(events), notes]);
    assert.equal(await wasRead(at("trace"), cacheIn(at)), false);
  }
});

testInFolder("the least recently used entries go when the cache is full, and nothing else does", async (at) => {
  for (const name of "abc") fs.writeFileSync(at(name), text);
  await wasRead(at("a"), cacheIn(at));
  const { size } = fs.statSync(join(entries(at)[0], "index.sqlite")), cache = cacheIn(at, 2.5 * size);
  fs.writeFileSync(at("cache/my-notes"), text);
  const reads = [];
  for (const name of "bacab") reads.push(await wasRead(at(name), cache));
  assert.deepEqual(reads, [true, false, true, false, true]);
  assert.equal(entries(at).length, 3);
  await wasRead(at("c"), cacheIn(at, size / 2));
  assert.deepEqual(entries(at), [at("cache/my-notes")]);
});

testInFolder("a draft is removed once nobody has written it for a while", async (at) => {
  const draft = (name) => at(`cache/${"0".repeat(24)}-${"0".repeat(24)}.draft-${name}`);
  for (const name of ["old", "new"]) fs.mkdirSync(draft(name), { recursive: true });
  fs.utimesSync(draft("old"), 1, 1);
  fs.writeFileSync(at("log"), text);
  await wasRead(at("log"), cacheIn(at));
  assert.deepEqual([fs.existsSync(draft("old")), fs.existsSync(draft("new"))], [false, true]);
});

testInFolder("a memo outlives the trace that made it, but not a change to the log", async (at) => {
  fs.writeFileSync(at("log"), text);
  const memo = async (key, value) => {
    const trace = await openTrace(at("log"), {}, { cache: cacheIn(at) }), result = trace.memo(key, () => value);
    trace.close();
    return result;
  };
  assert.deepEqual([await memo("../k", [1]), await memo("../k", [2]), await memo("other", undefined)], [
    [1],
    [1],
    undefined,
  ]);
  fs.appendFileSync(at("log"), "\n");
  assert.deepEqual(await memo("../k", [3]), [3]);
});

testInFolder("a damaged memo is made again", async (at) => {
  fs.writeFileSync(at("trace"), '1 mkdir("/d", 0755) = 0\n'.repeat(2000));
  const memo = async () => {
    const trace = await openTrace(at("trace"), {}, { cache: cacheIn(at) }), result = trace.memo("k", () => ["right"]);
    trace.close();
    return result;
  };
  await memo();
  const [entry] = entries(at), file = join(entry, fs.readdirSync(entry).find((name) => name.endsWith(".memo")));
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace("right", "wrong"));
  assert.deepEqual(await memo(), ["right"]);
});
