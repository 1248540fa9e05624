import type { Command } from "commander";
import {
  historyOf,
  type Span,
  type Target,
  type TimelineEntry,
  timelineOf,
} from "../../trace/analysis/history/history.ts";
import { printable, shortCall } from "../../trace/text/printable.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { colour, print, printJson } from "../print/output.ts";

interface Options extends TraceOptions, Span {
  module?: string;
  pid?: number;
  all?: boolean;
}

const MARGIN = " ".repeat(17);
const MAX_CALL = 140;

function printTimeline(entries: Iterable<TimelineEntry>): void {
  let lastTask: string | undefined;
  for (const { seq, line, pid, command, call, errno, changes, more, lastSeq } of entries) {
    const who = printable([pid && `pid ${pid}`, command].filter(Boolean).join("  "));
    if (lastTask === undefined) print(colour.dim("   seq   line"));
    if (who && who !== lastTask) print(colour.bold(who));
    lastTask = who;
    const paint = errno ? colour.red : changes.length > 0 ? String : colour.dim;
    const numbers = [seq, line ?? ""].map((number) => String(number).padStart(6)).join(" ");
    print(`${colour.dim(numbers)}  ${paint(shortCall(call, MAX_CALL))}`);
    for (const change of changes) print(MARGIN + colour.cyan(printable(change)));
    if (more > 0) print(MARGIN + colour.dim(`and ${more} more, up to event ${lastSeq}`));
  }
}

function history(trace: Trace, target: Target, options: Options): void {
  if (!options.json) return printTimeline(timelineOf(trace, target, options));
  for (const event of historyOf(trace, target, options)) printJson(event);
}

export function register(program: Command): void {
  const command = program.command("history")
    .description(
      "Show everything that happened to one file, module or task. A path stands for each file that has had it, " +
        "followed through renames and hard links.",
    )
    .summary("show the timeline of a file, module or task")
    .argument("<trace>", TRACE_HELP)
    .argument("[path]", "absolute, or relative to where the first process began")
    .option("--module <name>", "a kernel module")
    .option("--pid <n>", "a task", wholeNumber)
    .option("--from <seq>", "start at this event", wholeNumber)
    .option("--to <seq>", "stop after this event", wholeNumber)
    .option("--all", "do not fold runs of stats, reads and writes")
    .option("--json", "print every event, one a line, as JSON");
  withStartingFacts(command).action((file: string, path: string | undefined, options: Options) => {
    const { module, pid } = options;
    const targets = [path && { path }, module && { module }, pid !== undefined && { pid }].filter(Boolean) as Target[];
    if (targets.length !== 1) command.error("error: give one of a path, --module NAME and --pid N");
    return usingTrace(file, options, (trace) => history(trace, targets[0], options));
  });
}
