/** Logs that an earlier sysreel wrote still open whole, and fold to what their sources say. */

import assert from "node:assert/strict";
import { placeOfPath } from "../../../kernel/run/query.ts";
import { snapshotOf } from "../../../trace/analysis/common/snapshot.ts";
import { openTrace } from "../../../trace/api/open.ts";
import { fixture } from "../../support.ts";

async function lastOf(name, check) {
  const trace = await openTrace(fixture("logs", name), {}, { cache: false }), state = trace.stateAt(trace.length);
  try {
    check(snapshotOf(state, trace.length), state, trace.event(trace.length));
  } finally {
    trace.close();
  }
}

Deno.test("version 1: a scenario with mounts", () =>
  lastOf("version-1-mounts.jsonl.gz", ({ mounts, modules }, state, last) => {
    assert.equal(last.call, "wait4");
    assert.deepEqual(mounts.map(({ path, type }) => `${path} ${type}`), ["/ ext2", "/a nfs", "/b tmpfs"]);
    assert.deepEqual(modules.map(({ name, refcount }) => [name, refcount]), [["vfat", 0]]);
    const { size, links } = placeOfPath(state, "/b/twin").inode;
    assert.deepEqual([size, links], [8192, 2]);
  }));

Deno.test("version 1: a recording", () =>
  lastOf("version-1-recording.jsonl.gz", ({ modules }, _, last) => {
    assert.equal(last.kind, "exit");
    assert.deepEqual(["loop", "vfat", "fat"].map((name) => modules.some((one) => one.name === name)), [
      true,
      false,
      false,
    ]);
  }));
