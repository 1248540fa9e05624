import { type Command, InvalidArgumentError } from "commander";
import { apply, emptyState, type Verdict, VERDICTS } from "../../kernel/mod.ts";
import { applyAndDescribe } from "../../trace/analysis/common/describe.ts";
import { concernsPath, type Filter, matcher } from "../../trace/analysis/common/filter.ts";
import { chosenProfile } from "../../trace/text/suggest.ts";
import type { Source } from "../../trace/log/source.ts";
import { printEvent, printEventHeading } from "../print/events.ts";
import { listOf, TRACE_HELP, type TraceOptions, usingSource, wholeNumber, withStartingFacts } from "../options.ts";
import { flush, printJson } from "../print/output.ts";

interface Options extends Filter, TraceOptions {
  all?: boolean;
}

function verdict(text: string): Verdict {
  const found = VERDICTS.find((known) => known === text);
  if (!found) throw new InvalidArgumentError(`Expected one of ${VERDICTS.join(", ")}.`);
  return found;
}

async function replay({ header, batches }: Source, options: Options): Promise<void> {
  const { path, json, all, to = Infinity } = options, matches = matcher(options);
  const state = emptyState(chosenProfile(header.profile));
  if (!json) printEventHeading();
  for await (const events of batches) {
    for (const event of events) {
      if (event.seq > to) return;
      const wanted = matches(event) && (path === undefined || concernsPath(state, event, path));
      if (wanted && json) printJson(event);
      // The first half of a call is shown with its second, unless it changes something.
      if (wanted && !json && (all || event.kind !== "enter" || event.effects.length > 0)) {
        printEvent(event, applyAndDescribe(state, event), all);
      } else if (!json || path !== undefined) apply(state, event);
    }
    flush();
  }
}

export function register(program: Command): void {
  const command = program.command("replay")
    .description("Print a trace's events, each with what it changed.")
    .summary("print a trace's events and their effects")
    .argument("<trace>", TRACE_HELP)
    .option("--pid <n,n>", "only these tasks", listOf(wholeNumber))
    .option("--call <name,name>", "only these calls; * stands for anything", listOf(String))
    .option("--path <text>", "only calls that concern a path with this in it")
    .option("--errno <name,name>", "only calls that failed so", listOf(String))
    .option("--failed", "only calls that failed")
    .option("--verdict <name,name>", `only calls with these verdicts: ${VERDICTS.join(", ")}`, listOf(verdict))
    .option("--from <seq>", "start at this event", wholeNumber)
    .option("--to <seq>", "stop after this event", wholeNumber)
    .option("--all", "also show minor effects, such as times and offsets")
    .option("--json", "print one event a line, as JSON");
  withStartingFacts(command).action((path: string, options: Options) =>
    usingSource(path, options, (source) => replay(source, options))
  );
}
