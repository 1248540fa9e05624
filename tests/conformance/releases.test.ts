import assert from "node:assert/strict";
import { parseCall } from "./calls.ts";
import { callsToLeaveOut, knownDifference } from "./releases.ts";

Deno.test("a difference is excused only on the releases that have it", () => {
  const call = 'linkat(6, "", AT_FDCWD, "/e/a", AT_EMPTY_PATH)';
  const excuse = (result, release) => knownDifference({ real: `${call} = ${result}` }, [parseCall(call)], release);
  assert.match(excuse("-1 ENOENT", "6.1.0-59-cloud-amd64"), /AT_EMPTY_PATH/);
  assert.equal(excuse("-1 EPERM", "6.1.0-59-cloud-amd64"), undefined);
  assert.equal(excuse("-1 ENOENT", "6.10.3"), undefined);
});

Deno.test("a kernel that would look for a module runs no program", () => {
  assert.ok(callsToLeaveOut("6.8.0-45-generic").includes("execve"));
  assert.deepEqual(callsToLeaveOut("7.3.0"), []);
});
