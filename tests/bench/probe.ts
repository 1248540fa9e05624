/** What a probe adds to a bare pass over the same log. `deno run -A tests/bench/probe.ts [TRACE]` runs it alone. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { gunzipSync } from "node:zlib";
import { saveLog } from "../../trace/log/writer.ts";
import { openSource } from "../../trace/api/open.ts";
import { loadProgram } from "../../trace/probe/program.ts";
import { runProgram } from "../../trace/probe/run.ts";
import { median } from "./measure.ts";

const ROUNDS = 15;
const COPIES = 100;
const PROGRAMS: Record<string, string | undefined> = {
  "bare pass": undefined,
  "count by command": "t:raw_syscalls:sys_enter { @[comm] = count(); }",
  "count by probe": "t:syscalls:sys_enter_* { @[probe] = count(); }",
  "histogram of results": "t:syscalls:sys_exit_read { @ = hist(args.ret); }",
  "bytes by path (reads the model)": "t:syscalls:sys_exit_read /retval > 0/ { @[fdpath(arg0)] = sum(retval); }",
};

export interface ProbeTiming {
  name: string;
  events: number;
  /** CPU time: the median of the rounds. */
  milliseconds: number;
  /** 0.1 is a tenth more than the bare pass of the same round; the median again. */
  overhead: number;
}

/** The fixture's workload many times over, each time under pids and in a directory of its own. */
function longWorkload(): string {
  const once = gunzipSync(readFileSync(new URL("../fixtures/probes/workload.strace.gz", import.meta.url))).toString();
  return Array.from(
    { length: COPIES },
    (_, copy) =>
      once.replace(/^(\d+) +[\d:.]+/gm, "$1").replace(/\b67[0-4]\b/g, (pid) => `${copy + 1}${pid}`)
        .replaceAll('"/data/cache', `"/data/cache${copy}`),
  ).join("");
}

function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function pass(log: string, text: string | undefined): Promise<number> {
  const source = await openSource(log, {}, { cache: false });
  let events = 0;
  if (text) await runProgram(loadProgram({ name: "benchmark", text }), source, { print() {}, warn() {} });
  else for await (const batch of source.batches) events += batch.length;
  return events;
}

async function timeEach(log: string): Promise<number[]> {
  const times: number[] = [];
  for (const text of Object.values(PROGRAMS)) {
    const start = cpuMilliseconds();
    await pass(log, text);
    times.push(cpuMilliseconds() - start);
  }
  return times;
}

/** Times each program on the log of `trace`. They take turns, so that a busy machine slows all alike. */
export async function benchProbes(trace?: string): Promise<ProbeTiming[]> {
  const folder = mkdtempSync(join(tmpdir(), "sysreel-bench-")), log = join(folder, "trace.jsonl");
  try {
    if (!trace) writeFileSync(trace = join(folder, "trace.strace"), longWorkload());
    await saveLog(await openSource(trace, {}, { cache: false }), log);
    const events = await pass(log, undefined);
    const rounds: number[][] = [];
    while (rounds.length < ROUNDS) rounds.push(await timeEach(log));
    return Object.keys(PROGRAMS).map((name, at) => ({
      name,
      events,
      milliseconds: median(rounds.map((times) => times[at])),
      overhead: median(rounds.map((times) => times[at] / times[0])) - 1,
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (import.meta.main) {
  for (const { name, events, milliseconds, overhead } of await benchProbes(process.argv[2])) {
    const [time, added] = [milliseconds, overhead * 100].map((figure) => figure.toFixed(0).padStart(6));
    console.log(`${name.padEnd(32)} ${events} events ${time} ms ${added}%`);
  }
}
