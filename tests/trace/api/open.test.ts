/** A second thread, and a scan during the opening, change nothing but the time. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { rankFailures, RANKING } from "../../../trace/analysis/rank/rank.ts";
import { openSource, openTrace } from "../../../trace/api/open.ts";
import { saveLog } from "../../../trace/log/writer.ts";
import { snapshot, testInFolder } from "../log/support.ts";

const INCIDENT = fileURLToPath(new URL("../../fixtures/incidents/git-chown.strace.gz", import.meta.url));
const THREAD = { cache: false, threadFrom: 1 };

testInFolder("a log imported on a thread is the same, byte for byte, with its warnings", async (at) => {
  fs.writeFileSync(at("trace"), `${gunzipSync(fs.readFileSync(INCIDENT))}1 open("/cut`);
  for (const redact of [false, true]) {
    await saveLog(await openSource(at("trace"), { cwd: "/w" }, { cache: false, redact }), at("plain"));
    await saveLog(await openSource(at("trace"), { cwd: "/w" }, { ...THREAD, redact }), at("threaded"));
    const plain = fs.readFileSync(at("plain"), "utf8");
    assert.match(plain, /"kind":"notes"/);
    assert.ok(fs.readFileSync(at("threaded"), "utf8") === plain);
  }
});

testInFolder("a scan during the opening gives the same answers, and leaves the same states", async (at) => {
  async function answers(path, options) {
    const trace = await openTrace(path, {}, { cache: false, ...options });
    const found = [rankFailures(trace), trace.blocks().map(({ lastSeq }) => snapshot(trace.stateAt(lastSeq)))];
    trace.close();
    return found;
  }
  let starts = 0;
  const scan = { ...RANKING, start: (state) => (starts++, RANKING.start(state)) }, expected = await answers(INCIDENT);
  assert.notDeepEqual(expected[0], []);
  assert.deepEqual(await answers(INCIDENT, { ...THREAD, scan }), expected);
  await saveLog(await openSource(INCIDENT, {}, { cache: false }), at("log"));
  assert.deepEqual(await answers(at("log"), { scan }), await answers(at("log")));
  assert.equal(starts, 2);
});

testInFolder("a thread refuses bad input in the same words, after the same events", async (at) => {
  const packed = fs.readFileSync(INCIDENT);
  fs.writeFileSync(at("words"), "no log\n");
  fs.writeFileSync(at("damaged"), packed.fill(1, packed.length - 8));
  async function outcome(path, options) {
    let count = 0;
    try {
      for await (const events of (await openSource(path, {}, options)).batches) count += events.length;
    } catch ({ name, message }) {
      return { name, message, count };
    }
  }
  for (const path of [at("words"), at("damaged")]) {
    const expected = await outcome(path, { cache: false });
    assert.equal(expected.name, "InputError");
    assert.deepEqual(await outcome(path, THREAD), expected);
  }
});
