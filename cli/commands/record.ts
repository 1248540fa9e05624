import process from "node:process";
import type { Command } from "commander";
import { withoutSecrets } from "../../trace/api/open.ts";
import { exactWords } from "../../trace/host/caller.ts";
import { recordingScript } from "../../trace/host/record/script.ts";
import { SETUID_WARNING } from "../../trace/host/record/strace.ts";
import { targetOf } from "../../trace/host/record/target.ts";
import { isStandardOutput } from "../../trace/io/atomic-write.ts";
import { sh } from "../../trace/text/shell-quote.ts";
import { REDACT_HELP, repeated, wholeNumber } from "../options.ts";
import { print, printWarnings, tell, warn } from "../print/output.ts";

interface Options {
  output?: string;
  pid?: number;
  watch?: string[];
  script?: boolean;
  redact?: boolean;
}

const DEFAULT_LOG = "sysreel.jsonl";

function printScript(command: string[], { output, pid, watch = [] }: Options): void {
  const defaults = [
    ...output === undefined ? [] : ["-o", output],
    ...watch.flatMap((directory) => ["--watch", directory]),
    ...pid === undefined ? [] : ["-p", String(pid)],
    ...command.length === 0 ? [] : ["--", ...command],
  ];
  print(recordingScript(defaults).trimEnd());
}

async function recordLog(command: string[], { output = DEFAULT_LOG, pid, watch = [], redact }: Options): Promise<void> {
  // It opens the C library as it loads, which the help must not depend on.
  const { record } = await import("../../trace/host/record/record.ts");
  const target = targetOf({ command: exactWords(command), pid, watch });
  if (process.geteuid?.() !== 0) warn(SETUID_WARNING);
  const { status, counts, notes } = await record(target, { output, tell, filter: redact ? withoutSecrets : undefined });
  printWarnings(notes);
  if (!isStandardOutput(output)) {
    tell(`saved ${counts.events.toLocaleString("en")} events. Next: ${sh`sysreel why ${output}`}`);
  }
  process.exitCode = status;
}

export function register(program: Command): void {
  const record = program.command("record")
    .description(
      "Run a command under strace, or attach to a process, and save an event log with the starting facts " +
        "and a look at each path that failed. The command's input, output and exit status are passed on.",
    )
    .summary("trace a real program")
    .usage("[options] (-- <command...> | -p <pid>)")
    .argument("[command...]", "the command and its arguments")
    .option("-o, --output <log>", `the log to write: compressed if it ends in .gz (default: ${DEFAULT_LOG})`)
    .option("-p, --pid <pid>", "attach to this process and its threads, until Ctrl-C", wholeNumber)
    .option("--watch <dir>", "list this tree first; may be repeated", repeated)
    .option("--redact", REDACT_HELP)
    .option("--script", "print a shell script that records on a host that has only strace")
    .passThroughOptions()
    .action((command: string[], options: Options) => {
      const hasCommand = command.length > 0;
      if (hasCommand && options.pid !== undefined) record.error("error: give a command or -p, not both");
      if (options.script && options.redact) {
        record.error("error: the script cannot redact; export its log with --redact");
      }
      if (options.script) return printScript(command, options);
      if (!hasCommand && options.pid === undefined) record.error("error: give a command after --, or -p PID");
      if (hasCommand && isStandardOutput(options.output ?? "")) {
        record.error("error: standard output is the command's; give -o a file");
      }
      return recordLog(command, options);
    });
}
