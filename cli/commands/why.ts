import type { Command } from "commander";
import { briefLines, explanationLines } from "../../trace/analysis/explain/text.ts";
import { allRoutine, explainEvent, rankFailures, RANKING } from "../../trace/analysis/rank/rank.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { printable } from "../../trace/text/printable.ts";
import { checkedSeq, type Trace } from "../../trace/index/trace.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { colour, print, printJson, printLines, warn } from "../print/output.ts";
import { width } from "../print/event-ref.ts";

interface Options extends TraceOptions {
  line?: number;
  live?: boolean;
}

const OTHER_QUESTIONS = "`sysreel check` finds trouble that no errno shows, and `sysreel time` where the time went.";
const MAX_SHOWN = 4;

function seqAtLine(trace: Trace, line: number): number {
  const seq = trace.seqAtLine(line);
  if (seq === undefined) throw new InputError("no event starts or ends on this line", trace.name, line);
  return seq;
}

function why(trace: Trace, seq: number | undefined, { line, live, json }: Options): void {
  if (line !== undefined) seq = seqAtLine(trace, line);
  const all = seq === undefined
    ? rankFailures(trace, { live, limit: json ? undefined : MAX_SHOWN })
    : [explainEvent(trace, checkedSeq(trace, seq), { live })];
  if (json) return all.length > 0 ? all.forEach(printJson) : warn(allRoutine(trace));
  if (all.length === 0) return print(`${allRoutine(trace)}\n${OTHER_QUESTIONS}`);

  const [first, ...others] = all;
  const style = { ...colour, width: width() };
  printLines(explanationLines(first, style));
  const lacksFacts = first.facts.some(({ value }) => value === undefined) || first.certainty === "open" && first.path;
  if (!live && first.outcome === "failed" && first.certainty !== "proven" && lacksFacts) {
    print(colour.dim("\nOn the machine where it happened, --live looks up what the log lacks."));
  }
  if (others.length === 0) return;
  print(`\n${colour.bold("Also")} ${colour.dim(`(sysreel why ${printable(trace.name)} SEQ explains one)`)}`);
  printLines(others.flatMap((one) => briefLines(one, style)));
}

export function register(program: Command): void {
  const command = program.command("why")
    .description(
      "Explain one event: the rule, the object at fault, the earlier event that made it so, and the fix. " +
        "With no event named, find the failures most likely to matter.",
    )
    .summary("explain a failure, or find the one that matters")
    .argument("<trace>", TRACE_HELP)
    .argument("[seq]", "the event's number, as replay prints it", wholeNumber)
    .option("--line <n>", "the event on this line of the log", wholeNumber)
    .option("--live", "fill unknown facts by looking, read-only, at this machine's files")
    .option("--json", "print one explanation a line, as JSON");
  withStartingFacts(command).action((path: string, seq: number | undefined, options: Options) => {
    if (seq !== undefined && options.line !== undefined) command.error("error: give an event or --line, not both");
    return usingTrace(path, { ...options, scan: RANKING }, (trace) => why(trace, seq, options));
  });
}
