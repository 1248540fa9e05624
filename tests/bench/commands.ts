/** The installed command, on the recorded workload. */

import { statSync } from "node:fs";
import type { Bench, Size } from "./bench.ts";
import { atLeast, atMost, duration, execute, grouped, inTurns, megabytes, perSecond, type Row } from "./measure.ts";

export async function importing(bench: Bench): Promise<Row[]> {
  const recording = await bench.recording("large"), small = await bench.log("small"), large = await bench.log("large");
  const b3 = await bench.peer("b3", (await bench.recording("small")).path);
  const ours = recording.lines / large.seconds, strace = recording.lines / recording.seconds;
  const row = { what: `\`import\` of ${grouped(recording.lines)} lines`, ours: perSecond(ours, "lines") };
  return [
    { ...row, baseline: `b3-strace-parser: ${perSecond(b3, "lines")}`, ...atLeast(ours / b3, 8) },
    { ...row, baseline: `strace wrote ${perSecond(strace, "lines")}`, ...atLeast(ours / strace, 1) },
    {
      what: "Its peak memory",
      ours: megabytes(large.peakBytes),
      baseline: `${grouped(small.events)} events: ${megabytes(small.peakBytes)}`,
      result: `${(large.peakBytes / small.peakBytes).toFixed(1)}×`,
      target: "< 1 GB",
      met: large.peakBytes < 1e9,
    },
    {
      what: "The size of its log",
      ours: megabytes(statSync(large.path).size),
      baseline: `the strace log: ${megabytes(statSync(recording.path).size)}`,
    },
  ];
}

/** The same questions for either size, about the round in the middle of the recording. */
async function questions(bench: Bench, size: Size): Promise<Record<string, (string | number)[]>> {
  const { path } = await bench.log(size), { rounds } = await bench.recording(size);
  const round = bench.at(`job/round-${Math.ceil(rounds / 2)}`);
  // Each round ends by reading a folder that it has removed.
  const { output } = await bench.sysreel("history", path, `${round}/stage`, "--json");
  const { seq } = output.trim().split("\n").map((line) => JSON.parse(line)).findLast(({ errno }) => errno);
  return {
    "state --at": ["state", path, "--at", seq],
    "why SEQ": ["why", path, seq],
    "why": ["why", path],
    "history PATH": ["history", path, `${round}/release.tgz`],
  };
}

export async function queries(bench: Bench): Promise<Row[]> {
  const [small, large] = [await bench.log("small"), await bench.log("large")];
  const index = await bench.index("large");
  await bench.index("small");
  const rows: Row[] = [{
    what: `Indexing ${grouped(large.events)} events, once`,
    ours: `${duration(index.seconds)}, ${megabytes(index.peakBytes)}`,
    baseline: `importing them: ${duration(large.seconds)}`,
  }];
  const asked = [await questions(bench, "large"), await questions(bench, "small")];
  for (const name of Object.keys(asked[0])) {
    const contenders = asked.map((words) => async () => (await bench.sysreel(...words[name])).seconds);
    const first = await inTurns(1, contenders), later = await inTurns(7, contenders);
    const row = (what: string, [ours, baseline]: number[]): Row => ({
      what,
      ours: duration(ours),
      baseline: `${grouped(small.events)} events: ${duration(baseline)}`,
      ...atMost(ours / baseline, 2),
    });
    // Only this one keeps its answer with the index.
    if (name === "why") rows.push(row("`why`, ranking the failures, first time", first), row("`why`, again", later));
    else rows.push(row(`\`${name}\` on that log`, later));
  }
  return rows;
}

export async function startUp(bench: Bench): Promise<Row[]> {
  const [ours, deno] = await inTurns(11, [
    async () => (await bench.sysreel("--version")).seconds,
    async () => (await execute(Deno.execPath(), ["eval", "--no-config", "0"])).seconds,
  ]);
  return [{ what: "`sysreel --version`", ours: duration(ours), baseline: `\`deno eval 0\`: ${duration(deno)}` }];
}
