/** The installed command, on the recorded workload. */

import { rmSync, statSync } from "node:fs";
import { openSource } from "../../trace/api/open.ts";
import type { Bench } from "./bench.ts";
import {
  atLeast,
  atMost,
  duration,
  execute,
  grouped,
  inTurns,
  megabytes,
  type Outcome,
  perSecond,
  type Row,
} from "./measure.ts";
import type { Recording } from "./recording.ts";

/** Counts the calls of an `strace -f` log by name. */
const AWK_COUNT = '{ split($2, word, "("); count[word[1]]++ } END { for (name in count) print name, count[name] }';

const memoryRow = (what: string, { seconds, peakBytes }: Outcome): Row => (
  { what, ours: `${duration(seconds)}, ${megabytes(peakBytes)}`, target: "< 1 GB", met: peakBytes < 1e9 }
);

/** The part of the first answer that has to run in order, with no diagnosers and no store. */
async function rateOfDeciding({ path, lines }: Recording): Promise<number> {
  const start = performance.now(), { batches } = await openSource(path, {}, { cache: false });
  for await (const _ of batches);
  return lines / (performance.now() - start) * 1000;
}

export async function firstAnswer(bench: Bench): Promise<Row[]> {
  const { lines, first } = await bench.asked("large"), small = await bench.asked("small"), b3 = await bench.b3();
  const deciding = await rateOfDeciding(await bench.asked("large"));
  const rate = lines / first.seconds, what = `First \`why\`, ${grouped(lines)} lines`;
  return [
    memoryRow(what, first),
    {
      what,
      ours: perSecond(rate, "lines"),
      baseline: `b3-strace-parser: ${perSecond(b3, "lines")}`,
      ...atLeast(rate / b3, 8),
    },
    {
      what: "Parsing and deciding alone, nothing kept",
      ours: perSecond(deciding, "lines"),
      baseline: `b3-strace-parser: ${perSecond(b3, "lines")}`,
      result: `${(deciding / b3).toFixed(1)}×`,
    },
    { what: `First \`why\`, ${grouped(small.lines)} lines`, ours: duration(small.first.seconds) },
  ];
}

/** A command that reads every event of a log that is in the cache. */
export const readingAll = (command: string, logs = 1) => async (bench: Bench): Promise<Row[]> => {
  const { path, lines } = await bench.asked("large");
  const what = `Then \`${command}\`, ${logs > 1 ? `${logs} × ` : ""}${grouped(lines)} lines`;
  return [memoryRow(what, await bench.sysreel(command, ...Array(logs).fill(path)))];
};

export async function syscount(bench: Bench): Promise<Row[]> {
  const { path, lines } = await bench.asked("large");
  const [ours, awk] = await inTurns(3, [
    async () => (await bench.sysreel("probe", path, "syscount")).seconds,
    async () => (await execute("mawk", [AWK_COUNT, path])).seconds,
  ]);
  const what = `Then \`probe syscount\`, ${grouped(lines)} lines`;
  return [{
    what,
    ours: duration(ours),
    baseline: `mawk on the strace log: ${duration(awk)}`,
    ...atMost(ours / awk, 2),
  }];
}

/** The same questions for either size. */
async function questions(bench: Bench, { path, middle }: Recording): Promise<Record<string, (string | number)[]>> {
  // Each round ends by reading a folder that it has removed.
  const { output } = await bench.sysreel("history", path, `${middle}/stage`, "--json");
  const { seq } = output.trim().split("\n").map((line) => JSON.parse(line)).findLast(({ errno }) => errno);
  return {
    "why": ["why", path],
    "why SEQ": ["why", path, seq],
    "state --at": ["state", path, "--at", seq],
    "history PATH": ["history", path, `${middle}/release.tgz`],
  };
}

export async function queries(bench: Bench): Promise<Row[]> {
  const small = await bench.asked("small"), large = await bench.asked("large"), rows: Row[] = [];
  const asked = [await questions(bench, large), await questions(bench, small)];
  for (const name of Object.keys(asked[0])) {
    const contenders = asked.map((words) => async () => (await bench.sysreel(...words[name])).seconds);
    const [ours, baseline] = await inTurns(5, contenders);
    rows.push({
      what: `Then \`${name}\`, ${grouped(large.lines)} lines`,
      ours: duration(ours),
      baseline: `${grouped(small.lines)} lines: ${duration(baseline)}`,
      ...atMost(ours / baseline, 2),
    });
  }
  return rows;
}

export async function importing(bench: Bench): Promise<Row[]> {
  const real = await bench.real(), { path, lines } = await bench.recording(Math.ceil(bench.events / 10));
  const log = bench.at("log.jsonl"), { seconds } = await bench.sysreel("import", path, "-o", log);
  const ours = lines / seconds, strace = real.lines / real.seconds, { size } = statSync(log);
  rmSync(log);
  return [
    {
      what: `\`import\`, ${grouped(lines)} lines`,
      ours: perSecond(ours, "lines"),
      baseline: `strace wrote ${perSecond(strace, "lines")}`,
      ...atLeast(ours / strace, 1),
    },
    {
      what: "The size of its log",
      ours: megabytes(size),
      baseline: `the strace log: ${megabytes(statSync(path).size)}`,
    },
  ];
}

export async function startUp(bench: Bench): Promise<Row[]> {
  const [ours, deno] = await inTurns(11, [
    async () => (await bench.sysreel("--version")).seconds,
    async () => (await execute(Deno.execPath(), ["eval", "--no-config", "0"])).seconds,
  ]);
  return [{ what: "`sysreel --version`", ours: duration(ours), baseline: `\`deno eval 0\`: ${duration(deno)}` }];
}
