import assert from "node:assert/strict";
import { openTrace } from "../../trace/api/open.ts";
import { treeAt } from "../../ui/queries/tree.ts";
import { scratch } from "../support.ts";

Deno.test("the tree withholds a mode from before lines that are missing", async () => {
  using folder = scratch();
  const log = folder.write("gap.strace", 'chmod("/a", 0600) = 0\n...\naccess("/a", F_OK) = 0\n');
  const trace = await openTrace(log, {}, { cache: false });
  const modeAt = (line) => {
    const { rows } = treeAt(trace, trace.seqAtLine(line), { open: [], closed: [], whole: [] });
    return rows.find(({ path }) => path === "/a").mode;
  };
  assert.deepEqual([modeAt(1), modeAt(3)], [0o600, undefined]);
  trace.close();
});
