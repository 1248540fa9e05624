import assert from "node:assert/strict";
import { criticalPath, stepsOf, waitGraph } from "../../../../trace/analysis/waiting/mod.ts";
import { perfettoJson } from "../../../../trace/export/perfetto.ts";
import { durationText } from "../../../../trace/text/duration.ts";
import { scratch, sysreel } from "../../../support.ts";
import { straceLog } from "../traces.ts";

/** `sh` reads what `slow` writes after 3 s. `quick` sleeps for 1 s beside them, and holds up nothing. */
const PIPELINE = `
  1 10:00:00.000000 execve("/bin/sh", ["sh"], 0x1 /* 1 var */) = 0 <0.000010>
  1 10:00:00.001000 pipe([3, 4]) = 0 <0.000010>
  1 10:00:00.002000 clone(child_stack=NULL, flags=SIGCHLD) = 2 <0.000010>
  1 10:00:00.003000 clone(child_stack=NULL, flags=SIGCHLD) = 3 <0.000010>
  2 10:00:00.004000 execve("/bin/slow", ["slow"], 0x1 /* 1 var */) = 0 <0.000010>
  3 10:00:00.005000 execve("/bin/quick", ["quick"], 0x1 /* 1 var */) = 0 <0.000010>
  1 10:00:00.006000 read(3, <unfinished ...>
  2 10:00:00.007000 nanosleep({tv_sec=3, tv_nsec=0}, <unfinished ...>
  3 10:00:00.008000 nanosleep({tv_sec=1, tv_nsec=0}, NULL) = 0 <1.000000>
  3 10:00:01.009000 +++ exited with 0 +++
  2 10:00:03.007000 <... nanosleep resumed>NULL) = 0 <3.000000>
  2 10:00:03.008000 write(4, "x", 1) = 1 <0.000010>
  1 10:00:03.009000 <... read resumed>"x", 1) = 1 <3.003000>
  1 10:00:03.009100 mmap(NULL, 4096, PROT_READ, MAP_PRIVATE|MAP_ANONYMOUS, -1, 0) = 0x7f00 <0.000010>
  1 10:00:04.009000 exit_group(0) = ?
  1 10:00:04.010000 +++ exited with 0 +++`;

const withoutDurations = (log) => log.replace(/ <\d\.\d+>$/gm, "");
const withoutTimes = (log) => withoutDurations(log).replace(/ [\d:.]{15}/g, "");
const summary = ({ kind, command, time }) => [kind, command, Math.round(time / 1e5) / 10];

Deno.test("the critical path goes through the waker, and past what nobody waited for", async () => {
  for (const log of [PIPELINE, withoutDurations(PIPELINE)]) {
    using trace = await straceLog(log);
    const path = criticalPath(trace);
    assert.deepEqual(path.costs.slice(0, 2).map(summary), [["sleep", "slow", 3], ["computing", "sh", 1]]);
    assert.deepEqual([...new Set(stepsOf(trace, path).map(({ pid }) => pid))], [1, 2]);
    assert.equal(path.costs.reduce((sum, { time }) => sum + time, 0), path.end - path.start);
  }
});

Deno.test("a long path keeps its totals, and a bounded number of segments", async () => {
  const nap = (at) => `1 ${(1e9 + at / 100).toFixed(6)} nanosleep({tv_sec=0, tv_nsec=9000000}, NULL) = 0 <0.009000>`;
  using trace = await straceLog(Array.from({ length: 10_000 }, (_, at) => nap(at)).join("\n"));
  const { costs: [sleeps], segments } = criticalPath(trace);
  assert.deepEqual([sleeps.count, sleeps.time], [10_000, 90e6]);
  assert.ok(segments.length <= 3072);
});

Deno.test("the wait-for graph leads from a reader to the holders of the write end", async () => {
  using trace = await straceLog(PIPELINE);
  const { tasks, waits, deadlocked } = waitGraph(trace.stateAt(trace.seqAtLine(10)));
  assert.deepEqual(tasks.map(({ pid, call }) => [pid, call]), [[1, "read"], [2, "nanosleep"]]);
  assert.deepEqual(waits.map(({ pid, object, parties }) => [pid, object, parties.map(({ pid }) => pid).sort()]), [[
    1,
    "pipe",
    [1, 2],
  ]]);
  assert.deepEqual(deadlocked, []);
});

Deno.test("Perfetto gets an arrow from the write to the read that it ended", async () => {
  using trace = await straceLog(PIPELINE);
  const arrow = JSON.parse([...perfettoJson(trace)].join("")).traceEvents.filter(({ cat }) => cat === "wakes");
  assert.deepEqual(arrow.map(({ ph, tid, ts }) => [ph, tid, Math.round(ts / 1000)]), [["s", 2, 3008], ["f", 1, 3009]]);
});

Deno.test("time prints the waits and the work, or how to record times", async () => {
  using folder = scratch();
  const file = (name, log) => folder.write(name, log.trim().replace(/^ +/gm, "") + "\n");
  const timed = file("timed.strace", PIPELINE), { out } = await sysreel("time", timed);
  for (const pattern of [/took 4\.0 s/, /3\.0 s +75% .* slow slept/, /sh computed/, /strace itself slows/]) {
    assert.match(out, pattern);
  }
  const { duration, waits: [wait] } = JSON.parse((await sysreel("time", timed, "--json")).out);
  assert.deepEqual([Math.round(duration / 1e5), wait.command, wait.time, wait.line], [40, "slow", 3e6, 8]);
  assert.match(
    (await sysreel("time", file("plain.strace", withoutTimes(PIPELINE)))).out,
    /-tt -T[^]*3\.0 s .* slow slept/,
  );
});

Deno.test("durations", () => {
  const texts = [0, 40, 120_400, 999_900, 125e6, 12_000e6].map(durationText);
  assert.deepEqual(texts, ["0 s", "40 µs", "120 ms", "1.0 s", "2 min 5 s", "3 h 20 min"]);
});
