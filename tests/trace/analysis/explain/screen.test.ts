import assert from "node:assert/strict";
import { explanationLines } from "../../../../trace/analysis/explain/text.ts";
import { lastOf } from "./support.ts";

Deno.test("a long chain is shortened to fit a screen, and keeps both its ends", async () => {
  const explanation = await lastOf('unlink("/a") = -1 EROFS (Read-only file system)');
  const chain = Array.from(
    { length: 60 },
    (_, at) => ({ seq: at + 1, line: at + 1, pid: 7, text: `did step ${at + 1}` }),
  );
  const lines = explanationLines({ ...explanation, chain });
  const shown = lines.filter((line) => line.includes("did step")).length;
  assert.equal(lines.length, 29);
  assert.match(lines.join("\n"), new RegExp(`step 1\\n[^]*${60 - shown} more[^]*step 60\\n`));
});
