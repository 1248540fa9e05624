import type { Command } from "commander";
import {
  type Change,
  changesBetween,
  compareRuns,
  type Comparison,
  type Factor,
  remarksOn,
} from "../../trace/analysis/diff/diff.ts";
import { positionOf } from "../../trace/analysis/common/event-ref.ts";
import { sh } from "../../trace/text/shell-quote.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { printable } from "../../trace/text/printable.ts";
import { counted, spaced } from "../../trace/text/words.ts";
import { checkedSeq, type Trace } from "../../trace/index/trace.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { colour, print, printJson, printSection, table } from "../print/output.ts";
import { printEventRef, printLabelled } from "../print/event-ref.ts";

interface Options extends TraceOptions {
  from?: number;
  to?: number;
}

const PAINTS: Record<Change["change"], (text: string) => string> = {
  added: colour.green,
  written: colour.green,
  removed: colour.red,
  renamed: colour.cyan,
  replaced: colour.yellow,
  changed: colour.yellow,
};
const TASK_VERBS: Partial<Record<Change["change"], string>> = { added: "started", removed: "ended" };
const HAS_TWO_SIDES: Change["change"][] = ["changed", "renamed", "replaced"];
/** The fields whose values need no label. */
const SELF_EVIDENT = ["type", "content", "command", "value"];
const MAX_FACTORS = 12;

function detailsOf({ change, fields, unsure }: Change): string {
  if (unsure) return "if it was there before";
  return fields.map(({ name, from, to }) => {
    const label = SELF_EVIDENT.includes(name) ? "" : `${name} `;
    if (name === "content" || !HAS_TWO_SIDES.includes(change)) return label + (to ?? from);
    const none = name.startsWith("fd ") ? "none" : "?";
    return `${label}${from ?? none} → ${to ?? none}`;
  }).join(", ");
}

function printChanges(trace: Trace, options: Options): void {
  const from = checkedSeq(trace, options.from ?? 0, 0);
  const to = checkedSeq(trace, options.to ?? trace.length, 0);
  if (from > to) throw new InputError(`--from ${from} is after --to ${to}`);
  const changes = changesBetween(trace, from, to);
  if (options.json) return changes.forEach(printJson);
  for (const one of changes) {
    const { kind, change, name, oldName, seq } = one;
    const verb = PAINTS[change]((kind === "task" && TASK_VERBS[change] || change).padEnd(8));
    const subject = spaced(kind !== "file" && (kind === "task" ? "pid" : kind), oldName && `${oldName} →`, name);
    const details = [printable(detailsOf(one)), `#${seq}`].filter(Boolean).join("  ");
    print(`${verb}  ${printable(subject)}  ${colour.dim(details)}`);
  }
  if (changes.length === 0) print(`Nothing changed between events ${from} and ${to}.`);
}

function printComparison({ first, context, others, setAside }: Comparison, badName: string): void {
  const aside = `${counted(setAside, first ? "lesser difference" : "routine difference")} set aside.`;

  function printFactors(title: string, factors: Factor[]): void {
    if (factors.length === 0) return;
    const rows = factors.slice(0, MAX_FACTORS).map(({ what, good, bad }) => [what, good, bad].map(printable));
    const isWide = table(rows, "  ").some((line) => line.length > 110);
    const [good, bad] = ["good", "bad"].map(colour.dim);
    const stacked = (row: string[]) => [`  ${row[0]}`, `    ${good}  ${row[1]}`, `    ${bad}   ${row[2]}`];
    const lines = isWide ? rows.flatMap(stacked) : table([["", good, bad], ...rows], "  ");
    if (factors.length > rows.length) {
      lines.push(colour.dim(`  and ${factors.length - rows.length} more; --json has all`));
    }
    printSection(title, lines);
    for (const { cause } of factors) if (cause && cause.seq !== first?.why?.cause?.seq) printEventRef("cause", cause);
  }

  if (!first) {
    print(`No outcome differs between the two runs.${setAside ? ` ${colour.dim(aside)}` : ""}`);
    return printFactors("Different all the same", context);
  }
  print(colour.bold("Where the runs part"));
  printLabelled("", first.text, colour.red);
  if (first.good) printEventRef("good", first.good);
  printEventRef("bad", first.bad);
  if (first.complaint) printLabelled("it says", first.complaint);
  if (first.why) printLabelled("why", `${first.why.headline} (${first.why.certainty})`);
  if (first.why?.cause) printEventRef("cause", first.why.cause);
  printFactors("What accounts for it", first.because);
  const remarks = remarksOn(first);
  if (remarks.length > 0) {
    print();
    printLabelled("", remarks.join(" "));
  }
  printFactors("Also different there", context);
  if (others.length > 0) print(`\n${colour.bold("Other differences")}`);
  for (const { bad, text } of others) printLabelled("", `${positionOf(bad)}: ${text}`);
  const asked = first.why?.seq ?? (first.bad.errno && first.bad.seq);
  const next = asked ? `For more: ${printable(sh`sysreel why ${badName} ${asked}`)}` : "";
  if (setAside || next) print(`\n${colour.dim([setAside && aside, next].filter(Boolean).join(" "))}`);
}

function compare(good: Trace, bad: Trace, { json }: Options): void {
  const comparison = compareRuns(good, bad);
  if (json) printJson(comparison);
  else printComparison(comparison, bad.name);
}

export function register(program: Command): void {
  const command = program.command("diff")
    .description(
      "With one trace, show what changed between two of its events: files, tasks, mounts and modules. With two, a " +
        "good run and a bad one, show the first outcome, step or argument that differs, and the identity, " +
        "directory, umask, environment or file that accounts for it. " +
        "Starting facts apply to both; to give each its own, import it first.",
    )
    .summary("show what changed, or where two runs part")
    .argument("<trace>", TRACE_HELP)
    .argument("[bad]", "a run that went wrong, to compare with the first")
    .option("--from <seq>", "start from the state after this event (default: the beginning)", wholeNumber)
    .option("--to <seq>", "end with the state after this event (default: the last)", wholeNumber)
    .option("--json", "print one change a line, or the comparison, as JSON");
  withStartingFacts(command).action((path: string, badPath: string | undefined, options: Options) => {
    if (badPath === undefined) return usingTrace(path, options, (trace) => printChanges(trace, options));
    if (options.from !== undefined || options.to !== undefined) command.error("error: --from and --to take one trace");
    if (path === "-" && badPath === "-") command.error("error: only one trace can be standard input");
    return usingTrace(path, options, (good) => usingTrace(badPath, options, (bad) => compare(good, bad, options)));
  });
}
