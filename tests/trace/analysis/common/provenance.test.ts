import assert from "node:assert/strict";
import { findingsOf } from "../../../../trace/analysis/check/check.ts";
import { umaskOrigin } from "../../../../trace/analysis/common/provenance.ts";
import { scenario } from "../traces.ts";

const lineOf = (trace, seq) => seq && trace.event(seq).line;

Deno.test("a umask comes from the call that chose it, not from one that read it", async () => {
  const cases = [
    [["umask(077)", "umask(0)", "umask(077)"], 1],
    [["umask(077)", "umask(022)", "umask(077)"], 1],
    [["umask(0)", "umask(077)"], 2],
    [["umask(0)", "umask(022)"], undefined],
  ];
  for (const [calls, line] of cases) {
    using trace = await scenario([...calls, `mkdir("/d", 0777)`].join("\n"));
    assert.equal(lineOf(trace, umaskOrigin(trace, trace.event(trace.length))), line, calls.join());
  }
});

Deno.test("a child's world-writable file is blamed on its parent's umask", async () => {
  using trace = await scenario(`umask(0)\nfork() = 2\n[pid 2] mkdir("/d", 0777) = 0`);
  assert.equal(findingsOf(trace)[0].cause.line, 1);
});
