import assert from "node:assert/strict";
import { findingsOf } from "../../../../trace/analysis/check/check.ts";
import { identityOrigin, umaskOrigin } from "../../../../trace/analysis/common/provenance.ts";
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

Deno.test("an identity comes from a change of user or group, not from an exec in passing", async () => {
  const cases = [
    [["setgid(50)", "setuid(1000)"], 0o755, 3],
    [["setgroups(1, [50])"], 0o755, 2],
    [["setgid(50)"], 0o2755, 3],
  ];
  for (const [calls, mode, line] of cases) {
    const program = `mknod("/p", S_IFREG|0${mode.toString(8)}, 0) = 0`;
    using trace = await scenario([program, ...calls, `execve("/p", ["p"], NULL) = 0`].join("\n"));
    const { credentials } = trace.stateAt(trace.length).tasks.get(1);
    assert.equal(lineOf(trace, identityOrigin(trace, credentials)), line, calls.join());
  }
});

Deno.test("a link that climbs is broken by a move of its directory, but not by a mere rename", async () => {
  const start = `
    mkdir("/a", 0755)
    mkdir("/b", 0755)
    mknod("/target", S_IFREG|0644, 0)
    symlink("../target", "/a/link")`;
  using moved = await scenario(`${start}\nrename("/a", "/b/a")`);
  using renamed = await scenario(`${start}\nunlink("/target")\nrename("/a", "/c")`);
  assert.deepEqual([findingsOf(moved)[0].line, findingsOf(renamed)[0].line], [5, 5]);
});
