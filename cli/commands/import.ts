import { statSync } from "node:fs";
import type { Command } from "commander";
import type { Counts } from "../../trace/log/counts.ts";
import type { Source } from "../../trace/log/source.ts";
import { attempt } from "../../trace/io/file-errors.ts";
import { isStandardOutput } from "../../trace/io/atomic-write.ts";
import { saveLog } from "../../trace/log/writer.ts";
import { printable } from "../../trace/text/printable.ts";
import { TRACE_HELP, type TraceOptions, usingSource, withStartingFacts } from "../options.ts";
import { colour, print, printJson } from "../print/output.ts";

interface Options extends TraceOptions {
  output: string;
}

const MEANINGS: [keyof Counts, string, string][] = [
  ["predicted", "predicted", "the model gave the recorded outcome"],
  ["learned", "learned", "the result showed facts that were missing"],
  ["diverged", "diverged", "the recording contradicts the model, and wins"],
  ["passed", "passed", "outside the model"],
  ["skippedLines", "skipped", "lines that could not be read"],
];

const grouped = (count: number): string => count.toLocaleString("en");

function printCounts(counts: Counts, output: string): void {
  const total = grouped(counts.events);
  print(`${colour.bold(total)} ${counts.events === 1 ? "event" : "events"} saved in ${printable(output)}`);
  if (MEANINGS.every(([key]) => counts[key] === 0)) return;
  for (const [key, word, meaning] of MEANINGS) {
    if (key === "skippedLines" && counts[key] === 0) continue;
    print(`${grouped(counts[key]).padStart(total.length)} ${word.padEnd(9)}  ${colour.dim(meaning)}`);
  }
}

async function save(path: string, options: Options): Promise<void> {
  const { output, json } = options, stats = path === "-" ? undefined : attempt(() => statSync(path));
  // What came through a pipe cannot be read again, so even an unfinished log of it is worth keeping.
  const keepPartial = !stats?.isFile() && !stats?.isDirectory();
  const write = (source: Source) => saveLog(source, output, { keepPartial });
  const counts = await usingSource(path, { ...options, cache: false }, write, "importing");
  if (isStandardOutput(output)) return;
  if (json) printJson(counts);
  else printCounts(counts, output);
}

export function register(program: Command): void {
  const command = program.command("import")
    .description("Save a trace as an event log (JSON Lines), and count the calls that got each verdict.")
    .summary("save a trace as an event log")
    .argument("<trace>", TRACE_HELP)
    .requiredOption("-o, --output <log>", "the log to write: compressed if it ends in .gz; - for standard output")
    .option("--json", "print the counts as JSON");
  withStartingFacts(command).action(save);
}
