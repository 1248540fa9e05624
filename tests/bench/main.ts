/** Measures sysreel beside its baselines, and prints the table of docs/performance.md. */

import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { Argument, Command } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { Bench } from "./bench.ts";
import { importing, queries, startUp } from "./commands.ts";
import { growth } from "./growth.ts";
import { library } from "./library.ts";
import { markdown, note, type Row } from "./measure.ts";

const GROUPS: Record<string, (bench: Bench) => Promise<Row[]>> = {
  library,
  import: importing,
  queries,
  growth,
  "start-up": startUp,
};

async function measure(groups: string[], options: { events: number; folder?: string }): Promise<void> {
  const folder = options.folder ?? mkdtempSync(join(tmpdir(), "sysreel-bench-"));
  const bench = new Bench(resolve(process.env.INIT_CWD ?? ".", folder), options.events), rows: Row[] = [];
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
  .option("--folder <path>", "work here, and keep the recordings for the next run")
  .action(measure)
  .parseAsync();
