/** Measures sysreel beside its baselines, and prints the table of docs/performance.md. */

import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { Argument, Command } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { Bench } from "./bench.ts";
import { firstAnswer, importing, queries, readingAll, startUp, syscount } from "./commands.ts";
import { benchSeeks } from "./dashboard.ts";
import { growth } from "./growth.ts";
import { library } from "./library.ts";
import { duration, grouped, markdown, note, percentile, type Row } from "./measure.ts";
import { benchProbes } from "./probe.ts";
import { realPrograms } from "./try.ts";

async function dashboard(bench: Bench): Promise<Row[]> {
  const [small, large] = [await bench.asked("small"), await bench.asked("large")];
  const slowSeek = async (log: string) => percentile(await benchSeeks([await bench.command()], log), 0.95) / 1000;
  const [baseline, ours] = [await slowSeek(small.path), await slowSeek(large.path)];
  return [{
    what: `A seek in the dashboard among ${grouped(large.lines)} lines, 95th percentile`,
    ours: duration(ours),
    baseline: `${grouped(small.lines)} lines: ${duration(baseline)}`,
    result: `${(ours / baseline).toFixed(1)}×`,
    target: "< 100 ms",
    met: ours < 0.1,
  }];
}

async function probes(bench: Bench): Promise<Row[]> {
  const [bare, ...programs] = await benchProbes((await bench.real()).path);
  return programs.map(({ name, milliseconds, overhead }) => ({
    what: `Probe: ${name}`,
    ours: duration(milliseconds / 1000),
    baseline: `a bare pass over ${grouped(bare.events)} events: ${duration(bare.milliseconds / 1000)}`,
    result: `${(1 + overhead).toFixed(2)}×`,
    ...name.startsWith("count") && { target: "≤ 1.25×", met: overhead <= 0.25 },
  }));
}

const GROUPS: Record<string, (bench: Bench) => Promise<Row[]>> = {
  why: firstAnswer,
  check: readingAll("check"),
  time: readingAll("time"),
  files: readingAll("files"),
  diff: readingAll("diff", 2),
  syscount,
  queries,
  dashboard,
  import: importing,
  library,
  growth,
  probes,
  try: realPrograms,
  "start-up": startUp,
};

async function measure(groups: string[], options: { events: number; folder?: string; shapes: string }): Promise<void> {
  const folder = options.folder ?? mkdtempSync(join(tmpdir(), "sysreel-bench-"));
  const bench = new Bench(resolve(process.env.INIT_CWD ?? ".", folder), options.events, new RegExp(options.shapes)),
    rows: Row[] = [];
  try {
    for (const name of groups.length > 0 ? groups : Object.keys(GROUPS)) {
      note(name);
      rows.push(...await GROUPS[name](bench));
    }
  } finally {
    console.log(`${markdown(rows)}\n\n${cpus().length} cores of ${cpus()[0].model}, Deno ${Deno.version.deno}.`);
    if (!options.folder) rmSync(folder, { recursive: true });
  }
}

await new Command("deno task bench")
  .addArgument(new Argument("[groups...]", "the rows to measure (default: all)").choices(Object.keys(GROUPS)))
  .option("--events <n>", "the size of the large log", wholeNumber, 10_000_000)
  .option("--shapes <pattern>", "of the rows of growth, only those that match", "")
  .option("--folder <path>", "work here, and keep the logs and the peers")
  .action(measure)
  .parseAsync();
