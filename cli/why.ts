import process from "node:process";
import { type Command, Option } from "commander";
import type { Explanation } from "../trace/analysis/why/explanation.ts";
import type { StartingFacts } from "../trace/import/facts.ts";
import { InputError } from "../trace/input-error.ts";
import type { Trace } from "../trace/trace.ts";
import { checkedSeq, TRACE_HELP, usingTrace, wholeNumber, withFacts } from "./options.ts";
import { colour, print, printJson } from "./output.ts";

interface Options extends StartingFacts {
  line?: number;
  live?: boolean;
  json?: boolean;
}

const WIDEST = 110;

function seqAtLine(trace: Trace, line: number): number {
  const seq = trace.seqAtLine(line);
  if (seq === undefined) throw new InputError("no event starts or ends on this line", trace.name, line);
  return seq;
}

async function why(trace: Trace, seq: number | undefined, { line, live, json }: Options): Promise<void> {
  const [{ explain }, { rankFailures }, { explanationLines }] = await Promise.all([
    import("../trace/analysis/why/explain.ts"),
    import("../trace/analysis/why/rank.ts"),
    import("../trace/analysis/why/text.ts"),
  ]);
  const style = { ...colour, width: Math.min(WIDEST, (process.stdout.isTTY && process.stdout.columns) || WIDEST) };
  const show = (explanation: Explanation) =>
    json ? printJson(explanation) : explanationLines(explanation, style).forEach((text) => print(text));
  if (line !== undefined) seq = seqAtLine(trace, line);
  if (seq !== undefined) return show(explain(trace, checkedSeq(trace, seq), { live }));
  rankFailures(trace, { live, limit: json ? undefined : 1 }).forEach(show);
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
    .addOption(new Option("--line <n>", "the event on this line of the log").argParser(wholeNumber))
    .option("--live", "fill unknown facts by looking, read-only, at this machine's files")
    .option("--json", "print one explanation a line, as JSON");
  withFacts(command).action((path: string, seq: number | undefined, options: Options) => {
    if (seq !== undefined && options.line !== undefined) command.error("error: give an event or --line, not both");
    return usingTrace(path, options, (trace) => why(trace, seq, options));
  });
}
