import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { InputError, tryProgram } from "../../../mod.ts";
import { confinedTest } from "../host/try/support.ts";

confinedTest("a test can run a program under a fault and inspect its trace", async (cwd) => {
  writeFileSync(`${cwd}/conf`, "old");
  const probe = "tracepoint:syscalls:sys_exit_write /args.ret < 0/ { @failed = count(); }";
  const { status, stdout, changes, probeOutput, trace } = await tryProgram(["tee", "conf"], {
    cwd,
    input: "new",
    fail: ["write ENOSPC path=conf"],
    probe,
  });
  const [{ errno }] = trace.failures();
  trace.close();
  assert.deepEqual([status, stdout, errno, probeOutput.trim()], [1, "new", "ENOSPC", "@failed: 1"]);
  assert.deepEqual(changes.map(({ change, name }) => [change, name]), [["changed", `${cwd}/conf`]]);
  assert.equal(readFileSync(`${cwd}/conf`, "utf8"), "old");
  await assert.rejects(tryProgram(["true"], { profile: "none" }), InputError);
});
