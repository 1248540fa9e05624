import { gzipSync } from "node:zlib";
import { type Command, Option } from "commander";
import { exportTrace } from "../../trace/export/formats.ts";
import { checkedSeq, type Trace } from "../../trace/index/trace.ts";
import { replaceFile } from "../../trace/io/atomic-write.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { inputsOf } from "../../trace/api/open.ts";
import { type FormatName, FORMATS } from "../../ui/report/formats.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { withProgress } from "../print/progress.ts";

interface Options extends TraceOptions {
  format: FormatName;
  output: string;
  from?: number;
  to?: number;
}

async function save(trace: Trace, path: string, options: Options): Promise<void> {
  const { format, output } = options, compresses = format === "log" && /\.gz$/i.test(output);
  const [from, to] = [options.from, options.to].map((seq) => seq === undefined ? seq : checkedSeq(trace, seq));
  if (from! > to!) throw new InputError(`--from ${from} lies after --to ${to}`);
  await withProgress("writing", (onProgress) =>
    replaceFile(output, async (write) => {
      let written = 0;
      for await (const piece of exportTrace(trace, FORMATS[format], { from, to })) {
        write(compresses ? gzipSync(piece) : piece);
        onProgress?.(written += piece.length, undefined);
      }
    }, { inputs: inputsOf(path, options) }));
}

export function register(program: Command): void {
  const command = program.command("export")
    .description(
      "Write a trace for other tools, or for sharing: a report in one HTML file, a timeline for ui.perfetto.dev, " +
        "a Parquet table for DuckDB, Spark or ClickHouse, strace's text, or an event log.",
    )
    .summary("write a trace for other tools, or for sharing")
    .argument("<trace>", TRACE_HELP)
    .addOption(new Option("--format <name>", "the format").choices(Object.keys(FORMATS)).makeOptionMandatory())
    .requiredOption("-o, --output <file>", "the file to write; - for standard output")
    .option("--from <seq>", "start at this event, with the state that it met", wholeNumber)
    .option("--to <seq>", "end with this event", wholeNumber);
  withStartingFacts(command).action((path: string, options: Options) =>
    usingTrace(path, options, (trace) => save(trace, path, options))
  );
}
