import assert from "node:assert/strict";
import { wakerOf } from "../../../../trace/analysis/common/waker.ts";
import { openTrace } from "../../../../trace/api/open.ts";
import { scratch } from "../../../support.ts";

/** The line of the event that ended the last call of a log. */
async function wakerLine(...lines) {
  using folder = scratch();
  const trace = await openTrace(folder.write("wait.strace", `1 fork() = 2\n${lines.join("\n")}\n`), {}, {
    cache: false,
  });
  const line = wakerOf(trace, trace.event(trace.length))?.line;
  trace.close();
  return line;
}

const EXIT = "2 +++ exited with 1 +++";

Deno.test("a child's exit wakes wait4 and waitid", async () => {
  assert.equal(await wakerLine("1 wait4(-1,  <unfinished ...>", EXIT, "1 <... wait4 resumed>NULL, 0, NULL) = 2"), 3);
  const info = "{si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=2, si_status=1}";
  const resumed = `1 <... waitid resumed>${info}, WEXITED, NULL) = 0`;
  assert.equal(await wakerLine("1 waitid(P_ALL, 0,  <unfinished ...>", EXIT, resumed), 3);
});

Deno.test("an exit from before a wait began is not its waker", async () => {
  const wait = ["1 wait4(2,  <unfinished ...>", "3 getpid() = 3", "1 <... wait4 resumed>NULL, 0, NULL) = 2"];
  assert.equal(await wakerLine(EXIT, ...wait), undefined);
});
