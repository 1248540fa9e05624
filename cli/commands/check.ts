import process from "node:process";
import type { Command } from "commander";
import { type Finding, findingsOf } from "../../trace/analysis/check/check.ts";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import { printable } from "../../trace/text/printable.ts";
import { counted } from "../../trace/text/words.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { TRACE_HELP, usingTrace, withStartingFacts } from "../options.ts";
import { colour, print, printJson } from "../print/output.ts";
import { printEventRef, printLabelled } from "../print/event-ref.ts";

interface Options extends StartingFacts {
  notes?: boolean;
  json?: boolean;
}

const OTHERS_SHOWN = 3;

function printFindings(findings: Finding[], hidden: number): void {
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
  const found = findings.length === 0 ? "Nothing found." : `${counted(findings.length, "finding")}.`;
  print(found + (hidden ? colour.dim(` --notes shows ${counted(hidden, "lesser note")}.`) : ""));
}

function check(trace: Trace, { notes, json }: Options): void {
  const all = findingsOf(trace);
  const trouble = all.filter(({ level }) => level === "trouble");
  const shown = notes ? all : trouble;
  if (trouble.length > 0) process.exitCode = 1;
  if (json) shown.forEach(printJson);
  else printFindings(shown, all.length - shown.length);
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
    .option("--json", "print one finding a line, as JSON");
  withStartingFacts(command).action((path: string, options: Options) =>
    usingTrace(path, options, (trace) => check(trace, options))
  );
}
