import type { Command } from "commander";
import {
  type FileList,
  filesOf,
  type FilesOptions,
  type FileUse,
  type NamedSearch,
  type ProgramFiles,
  searchesFor,
  type Use,
  USE_LABELS,
  USES,
} from "../../trace/analysis/files/files.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { mayLackCalls } from "../../trace/log/losses.ts";
import { printable } from "../../trace/text/printable.ts";
import { counted, listed } from "../../trace/text/words.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { colour, print, printJson, warn } from "../print/output.ts";

type Options = TraceOptions & FilesOptions;

const LABEL_WIDTH = 10;
const PIDS_SHOWN = 3;
const PLACES_SHOWN = 6;

const where = ({ seq, line }: Pick<FileUse, "seq" | "line">): string => colour.dim(String(line ?? seq).padStart(7));

const someOf = (items: readonly unknown[], most: number, total = items.length): string =>
  items.slice(0, most).join(", ") + (total > most ? ` and ${total - most} more` : "");

function fileText({ path, names = [path], places, changes }: FileUse): string {
  const remark = places ? `in ${someOf(places, PLACES_SHOWN)}` : changes?.join(", ");
  return printable(listed(names, "or")) + (remark ? `  ${colour.dim(printable(remark))}` : "");
}

function printList(use: Use, { files, more }: FileList): void {
  const label = (at: number) => (at ? "" : USE_LABELS[use]).padEnd(LABEL_WIDTH);
  files.forEach((file, at) => print(`${where(file)}  ${label(at)} ${fileText(file)}`));
  if (more > 0) print(colour.dim(`${" ".repeat(LABEL_WIDTH + 10)}and more; --pid or a name narrows the list`));
}

function printPrograms(programs: ProgramFiles[]): void {
  const hasFiles = (one: ProgramFiles) => USES.some((use) => one[use].files.length > 0);
  for (const one of programs.filter(hasFiles)) {
    const { program, pids, processes } = one;
    const who = `${processes > 1 ? "pids" : "pid"} ${someOf(pids, PIDS_SHOWN, processes)}`;
    print(`${colour.bold(printable(program ?? "(program unknown)"))}  ${who}`);
    for (const use of USES) printList(use, one[use]);
    print();
  }
  const folded = programs.flatMap((one) => USES.map((use) => one[use].folded)).reduce((sum, count) => sum + count, 0);
  if (!programs.some(hasFiles)) print(`The log shows no use of a file${folded > 0 ? " but the system's own" : ""}.`);
  if (folded > 0) {
    print(colour.dim(`--all also lists the system's own files, and temporary ones (${counted(folded, "use")}).`));
  }
}

function printSearches(searches: NamedSearch[]): void {
  searches.forEach(({ pid, command, tries, use }, at) => {
    const isSame = pid === searches[at - 1]?.pid && command === searches[at - 1].command;
    if (!isSame) print(colour.bold(printable(`pid ${pid}  ${command ?? ""}`.trim())));
    for (const one of tries) {
      const result = one.errno ? colour.red(one.errno.padEnd(LABEL_WIDTH)) : colour.green(use!.padEnd(LABEL_WIDTH));
      print(`${where(one)}  ${result} ${printable(one.path)}`);
    }
  });
}

function files(trace: Trace, name: string | undefined, options: Options): void {
  if (mayLackCalls(trace.notes)) warn("the log lacks calls, so it may not show every file that was used");
  if (name === undefined) {
    const programs = filesOf(trace, options);
    return options.json ? programs.forEach(printJson) : printPrograms(programs);
  }
  const { searches, isCut } = searchesFor(trace, name, options);
  if (options.json) searches.forEach(printJson);
  else if (searches.length > 0) printSearches(searches);
  else print(`No call looks for a name like ${printable(name)}.`);
  if (isCut) warn(`these are the first ${searches.length} searches; --pid or a longer name narrows them`);
}

export function register(program: Command): void {
  const command = program.command("files")
    .description(
      "List what each program ran, loaded, read, looked for in vain and changed, without the system's own files. " +
        "With a name, list the searches for it in order. Each file comes after the line that first used it.",
    )
    .summary("list the files that each program used")
    .argument("<trace>", TRACE_HELP)
    .argument("[name]", "part of a file's name, or with a slash part of its path")
    .option("--pid <n>", "only this process, with its threads", wholeNumber)
    .option("--all", "also list the system's own files, and temporary ones")
    .option("--json", "print one program, or one search, a line, as JSON");
  withStartingFacts(command).action((path: string, name: string | undefined, options: Options) =>
    usingTrace(path, options, (trace) => files(trace, name, options))
  );
}
