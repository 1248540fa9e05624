import assert from "node:assert/strict";
import { idsOf, lastOf } from "./support.ts";

const doubtsAfter = async (write) => (await lastOf(`write(2, ${write}, 300) = 300\nexit_group(1) = ?`)).doubts.join();

Deno.test("strace is blamed for cut words only when it cut them", async () => {
  assert.match(await doubtsAfter('"something went"...'), /-s 500/);
  assert.doesNotMatch(await doubtsAfter(`"${"word ".repeat(60)}"`), /-s 500/);
});

Deno.test("a process that gives up on learning its uid may have lost its set-user-ID bit", async () => {
  const after = (uid) => lastOf(`geteuid() = ${uid}\nwrite(2, "nein\\n", 5) = 5\nexit_group(1) = ?`);
  assert.deepEqual(idsOf(await after(1000)), ["task.not-root", "exec.set-id"]);
  assert.deepEqual(idsOf(await after(0)), []);
});
