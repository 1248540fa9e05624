import assert from "node:assert/strict";
import { lastOf } from "./support.ts";

const doubtsAfter = async (write) => (await lastOf(`write(2, ${write}, 300) = 300\nexit_group(1) = ?`)).doubts.join();

Deno.test("strace is blamed for cut words only when it cut them", async () => {
  assert.match(await doubtsAfter('"something went"...'), /-s 500/);
  assert.doesNotMatch(await doubtsAfter(`"${"word ".repeat(60)}"`), /-s 500/);
});
