import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { resolveFromRoot } from "../../../kernel/run/query.ts";
import { listTree } from "../../../trace/analysis/common/tree.ts";
import { explainEvent, rankFailures } from "../../../trace/analysis/rank/rank.ts";
import { openTrace } from "../../../trace/api/open.ts";
import { exportTrace } from "../../../trace/export/formats.ts";
import { fixture, scratch } from "../../support.ts";

const closing = (trace) => Object.assign(trace, { [Symbol.dispose]: () => trace.close() });

async function exported(folder, trace, options) {
  const bytes = Buffer.concat(await Array.fromAsync(exportTrace(trace, "log", options)));
  return closing(await openTrace(folder.write("part.jsonl", bytes.toString()), {}, { cache: false }));
}

function files(trace, seq = trace.length, path = "/") {
  const state = trace.stateAt(seq);
  return [...listTree(state, resolveFromRoot(state, path), path)];
}

const LOG = `7 mkdir("/srv", 0755) = 0
7 chmod("/srv", 0700) = 0
7 openat(AT_FDCWD, "/srv/a", O_WRONLY|O_CREAT|O_EXCL, 0600) = 3
7 unlink("/srv/a") = 0
7 mkdir("/srv/b", 0755) = 0
7 rmdir("/srv/b") = 0
7 write(3, "x", 1) = 1
7 chdir("/srv/b") = -1 ENOENT (No such file or directory)
7 close(3) = 0
`;

Deno.test("a part opens by itself, starts in the state that it met, and keeps the causes within it", async () => {
  using folder = scratch();
  using whole = closing(await openTrace(folder.write("a.strace", LOG), {}, { cache: false }));
  const to = whole.seqAtLine(8), calls = (trace) => [...trace.events()].flatMap(({ call }) => call ?? []);
  using part = await exported(folder, whole, { from: whole.seqAtLine(5), to });
  assert.deepEqual(calls(part), ["mkdir", "rmdir", "write", "chdir"]);
  assert.equal(files(part, 1, "/srv")[0].mode, 0o700);
  assert.equal(explainEvent(part, part.length).cause.line, 6);

  using later = await exported(folder, whole, { from: whole.seqAtLine(7), to });
  assert.equal(explainEvent(later, later.length).cause, null);
});

Deno.test("the second half of a real log ends in the same files, and can be explained", async () => {
  using folder = scratch();
  for (const name of ["lock-wait", "connection-refused", "crash", "overlay", "git-lock"]) {
    using whole = closing(await openTrace(fixture(`incidents/${name}.strace.gz`), {}, { cache: false }));
    using part = await exported(folder, whole, { from: whole.length >> 1 });
    assert.deepEqual(files(part), files(whole), name);
    assert.equal(rankFailures(part)[0].line, rankFailures(whole)[0].line, name);
  }
});
