import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { attempt } from "../../../../trace/io/file-errors.ts";
import { confinedTest, DENO, run, snapshot, start } from "./support.ts";

const CARELESS = [...DENO, `${import.meta.dirname}/careless.ts`];

confinedTest("no name or content changes even if the supervisor lets every call through", (folder) => {
  writeFileSync(`${folder}/file`, "kept");
  mkdirSync(`${folder}/dir`);
  const before = snapshot(folder);
  const attempts = [
    "echo lost > file",
    "echo lost >> file",
    "truncate -s 0 file",
    `python3 -c 'import os; os.open("file", os.O_RDONLY | os.O_TRUNC)'`,
    "rm file",
    "rmdir dir",
    "mv file dir",
    "ln file hard",
    "ln -s file soft",
    "mkdir new",
    "mkfifo fifo",
  ];
  const { stdout } = run([
    ...CARELESS,
    `echo scratch > own; cat own; cd ${folder}; ${
      attempts.map((attempt) => `(${attempt}) 2> /dev/null || echo refused`).join("\n")
    }`,
  ]);
  assert.equal(stdout, `scratch\n${"refused\n".repeat(attempts.length)}`);
  assert.equal(snapshot(folder), before);
});

confinedTest("the program has no capability, gains none, and inherits only the standard streams", (folder) => {
  const script = "grep -E '^(CapPrm|CapEff|CapAmb|NoNewPrivs|Seccomp):' /proc/self/status; ls /proc/$$/fd; :";
  const { stdout } = run(["sh", "-c", `exec "$@" 7> ${folder}/inherited`, "sh", ...CARELESS, script]);
  assert.match(stdout, /^(Cap...:\t0+\n){3}NoNewPrivs:\t1\nSeccomp:\t2\n0\n1\n2\n$/);
});

confinedTest("when the supervisor is killed, the program dies and the scratch folder goes", async () => {
  const supervisor = start([...CARELESS, "echo $$ $(pwd -P) $(stat -c %a .); exec sleep 60"]);
  const [pid, scratch, mode] = String(await once(supervisor.stdout, "data")).trim().split(" ");
  assert.equal(mode, "700");
  supervisor.kill("SIGKILL");
  await once(supervisor, "close");
  while (existsSync(scratch)) await setTimeout(10);
  // The kernel kills the program a moment after its supervisor. One that was spared would sleep for a minute.
  const isAlive = () => /\) [^ZX] /.test(attempt(() => readFileSync(`/proc/${pid}/stat`, "utf8")) ?? "");
  for (let turns = 0; isAlive() && turns < 500; turns++) await setTimeout(10);
  assert.ok(!isAlive());
});
