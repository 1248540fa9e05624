import process from "node:process";
import type { Command } from "commander";
import {
  type Acceptance,
  baselineIn,
  blindSpotsOf,
  type Finding,
  FINDINGS,
  findingsOf,
  ignoring,
} from "../../trace/analysis/check/check.ts";
import { printable } from "../../trace/text/printable.ts";
import { counted, listed } from "../../trace/text/words.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { repeated, TRACE_HELP, type TraceOptions, usingTrace, withStartingFacts } from "../options.ts";
import { colour, print, printJson, warn } from "../print/output.ts";
import { printEventRef, printLabelled } from "../print/event-ref.ts";

interface Options extends TraceOptions {
  notes?: boolean;
  strict?: boolean;
  ignore?: string[];
  baseline?: string;
}

const OTHERS_SHOWN = 3;

function printFindings(findings: Finding[]): void {
  for (const finding of findings) {
    const { kind, level, path, module, text, cause, evidence, advice, fix, count, others } = finding;
    const paint = level === "note" ? colour.yellow : colour.red;
    print(colour.bold(`${paint(level === "note" ? `note: ${kind}` : kind)}  ${printable(path ?? module!)}`));
    printLabelled("", text);
    printEventRef("at", { ...finding, text: "" });
    if (cause) printEventRef("cause", cause);
    for (const ref of evidence) printEventRef("evidence", ref);
    const names = others.slice(0, OTHERS_SHOWN).join(", ") + (others.length > OTHERS_SHOWN ? ", …" : "");
    if (count > 1) printLabelled("also", `${count - 1} more like it${names && `: ${names}`}`);
    printLabelled("advice", fix ? advice.slice(0, -fix.length).trimEnd() : advice);
    if (fix) print(`${" ".repeat(12)}${colour.cyan(`$ ${printable(fix)}`)}`);
    print();
  }
}

function check(trace: Trace, known: Acceptance[], { notes, json, strict }: Options): void {
  let accepted = 0;
  const accepts: Acceptance = (found) => known.some((one) => one(found)) && ++accepted > 0;
  const all = findingsOf(trace, known.length > 0 ? accepts : undefined);
  const trouble = all.filter(({ level }) => level === "trouble");
  const shown = notes ? all : trouble;
  const blindSpots = blindSpotsOf(trace), isPartial = blindSpots.length > 0;
  if (isPartial) warn(`${trace.name}: the log could have missed a finding: ${listed(blindSpots)}`);
  if (trouble.length > 0 || strict && isPartial) process.exitCode = 1;
  if (json) return shown.forEach(printJson);
  printFindings(shown);
  const hidden = all.length - shown.length;
  const found = shown.length > 0 ? counted(shown.length, "finding") : accepted ? "Nothing new found" : "Nothing found";
  const asides = [
    accepted && `${counted(accepted, "known case")} accepted.`,
    hidden && `--notes shows ${counted(hidden, "lesser note")}.`,
  ].flatMap((text) => text ? colour.dim(text) : []);
  print([`${found}${isPartial ? ", but the log is incomplete" : ""}.`, ...asides].join(" "));
}

export function register(program: Command): void {
  const command = program.command("check")
    .description(
      "Find trouble that no errno shows: writes to a deleted file, a dropped set-id bit, a name swapped between its " +
        "check and its use, a link left dangling or looping, a file left world-writable, and a module removal that " +
        "was forced or never ends. Exits with 1 if there is any.",
    )
    .summary("find trouble that no errno shows")
    .argument("<trace>", TRACE_HELP)
    .option("--notes", "also show lesser notes, such as a descriptor leaked across exec")
    .option("--strict", "also exit with 1 if the log is cut off, filtered or otherwise incomplete")
    .option(
      "--ignore <kind[:glob]>",
      "accept findings of a kind, or only at paths that match; may be repeated",
      repeated,
    )
    .option("--baseline <file>", "accept the findings that an earlier check --json printed")
    .option("--json", "print one finding a line, as JSON");
  withStartingFacts(command).action((path: string, options: Options) => {
    const { ignore = [], baseline } = options;
    const known = [...ignore.map(ignoring), ...baseline === undefined ? [] : [baselineIn(baseline)]];
    const scan = known.length === 0 ? FINDINGS : undefined;
    return usingTrace(path, { ...options, scan }, (trace) => check(trace, known, options));
  });
}
