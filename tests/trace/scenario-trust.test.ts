import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { runScenario } from "../../trace/emulator/scenario/run.ts";
import { fixture } from "../support.ts";

const run = (calls) => runScenario(calls.replaceAll("; ", "\n"), "test");

const LOCAL = '{sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("127.0.0.1")}, 16';
const LOCKED = 'creat("/f", 0644); open("/f", O_RDONLY); flock(3, LOCK_EX)';
const TCP = "socket(AF_INET, SOCK_STREAM, 0)";

// Each line of the fixture is a scenario whose expectations release 0.1.0 met.
Deno.test("pasted and abbreviated lines that the first release ran still run", () => {
  for (const calls of readFileSync(fixture("released-lines.txt"), "utf8").trim().split("\n")) {
    const { unmet, parked } = run(calls);
    assert.deepEqual([...unmet, ...parked], [], calls);
  }
});

Deno.test("a result that the scenario itself rules out is still an unmet expectation", () => {
  for (
    const calls of [
      `${LOCKED}; flock(4, LOCK_EX|LOCK_NB) = 0`,
      `${LOCKED}; flock(4, LOCK_EX) = 0`,
      `mmap(...) = 0x7000; rt_sigaction(SIGINT, {...}, NULL, 8) = 0; ${LOCKED}; flock(4, LOCK_EX|LOCK_NB) = 0`,
      'creat("/f", 0644); flock(3, LOCK_EX|LOCK_NB) = -1 EAGAIN',
      "fsync(9) = 0",
      "pipe([3, 4]); fsync(3) = 0",
      "pipe([3, 4]); poll([{fd=3, events=POLLIN}], 1, 0) = 1",
      "pipe([3, 4]); poll([{fd=3, events=POLLIN}], 1, 100) = 1",
      `${TCP}; ${TCP}; bind(3, ${LOCAL}); connect(4, ${LOCAL}) = 0`,
      `${TCP}; ${TCP}; bind(3, ${LOCAL}); bind(4, ${LOCAL}) = 0`,
      "rt_sigaction(SIGKILL, {sa_handler=SIG_IGN}, NULL, 8) = 0",
      "setrlimit(RLIMIT_NOFILE, {rlim_cur=8, rlim_max=9}); getrlimit(RLIMIT_NOFILE, {rlim_cur=9, rlim_max=9}) = 0",
      "fork(); [pid 2] setsid(); [pid 2] setsid() = 2",
    ]
  ) assert.deepEqual(run(calls).unmet.map(({ line }) => line), [calls.split("; ").length], calls);
});

Deno.test("a mistyped argument of such a call is named in a warning", () => {
  assert.match(run('creat("/f", 0644); flock(3, LOCK_XE) = 0').unread.join(), /line 2 .*LOCK_XE/);
  assert.deepEqual(run("poll(...) = 1").unread, []);
});
