import { type Command, Option } from "commander";
import { EXPORT_FORMATS, type ExportFormat, exportTrace } from "../../trace/export/formats.ts";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import { replaceFile } from "../../trace/io/atomic-write.ts";
import { inputsOf } from "../../trace/api/open.ts";
import { TRACE_HELP, usingTrace, withStartingFacts } from "../options.ts";
import { withProgress } from "../print/progress.ts";

interface Options extends StartingFacts {
  format: ExportFormat;
  output: string;
}

async function save(path: string, options: Options): Promise<void> {
  await usingTrace(
    path,
    options,
    (trace) =>
      withProgress("writing", (onProgress) =>
        replaceFile(options.output, async (write) => {
          let written = 0;
          for await (const piece of exportTrace(trace, options.format)) {
            write(piece);
            onProgress?.(written += piece.length, undefined);
          }
        }, { inputs: inputsOf(path, options) })),
  );
}

export function register(program: Command): void {
  const command = program.command("export")
    .description(
      "Write a trace for other tools: a timeline for ui.perfetto.dev, a Parquet table for DuckDB, Spark or " +
        "ClickHouse, or strace's text.",
    )
    .summary("write a trace as Perfetto, Parquet or strace text")
    .argument("<trace>", TRACE_HELP)
    .addOption(new Option("--format <name>", "the format").choices(Object.keys(EXPORT_FORMATS)).makeOptionMandatory())
    .requiredOption("-o, --output <file>", "the file to write; - for standard output");
  withStartingFacts(command).action(save);
}
