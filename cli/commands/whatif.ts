import { type Command, InvalidArgumentError } from "commander";
import { positionOf } from "../../trace/analysis/common/event-ref.ts";
import { type ChangedOutcome, type Conditions, whatIf, type WhatIfResult } from "../../trace/analysis/whatif/whatif.ts";
import { printable } from "../../trace/text/printable.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { octalMask, TRACE_HELP, type TraceOptions, usingTrace, withStartingFacts } from "../options.ts";
import { colour, print, printJson, printTable } from "../print/output.ts";
import { printEventRef, printLabelled } from "../print/event-ref.ts";

interface Options extends TraceOptions {
  asUser?: Conditions["user"];
  withUmask?: number;
  withProfile?: string;
  withMount?: Conditions["mounts"];
}

function user(text: string): Conditions["user"] {
  const match = /^(\d{1,10})(?::(\d{1,10})(?::(\d{1,10}(?:,\d{1,10})*))?)?$/.exec(text === "root" ? "0" : text);
  if (!match) throw new InvalidArgumentError("Expected numbers: UID, UID:GID or UID:GID:GROUP,GROUP.");
  const [, uid, gid = uid, groups] = match;
  return { uid: Number(uid), gid: Number(gid), groups: groups?.split(",").map(Number) ?? [] };
}

function mount(text: string, earlier: Conditions["mounts"] = []): Conditions["mounts"] {
  const match = /^(\/.*):([^:/]+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("Expected an absolute path and options, such as /tmp:ro,noexec.");
  return [...earlier, { path: match[1], options: match[2].split(",") }];
}

const times = ({ count }: ChangedOutcome): string => count > 1 ? ` (${count} times)` : "";

function printResult(result: WhatIfResult): void {
  const { first, later, sideEffects, sideEffectCount, decided, undecided, doubtful } = result;
  const heading = (title: string) => print(`\n${colour.bold(title)}`);
  if (first) {
    print(colour.bold("The first call to go differently"));
    printLabelled("", first.text, colour.red);
    printEventRef("at", { ...first, text: "" });
    if (first.rule) printLabelled("rule", first.rule + (first.path ? `, at ${first.path}` : ""));
    for (const [of, facts] of Map.groupBy(first.facts, (fact) => fact.of)) {
      printLabelled("fact", `${of}: ${facts.map(({ name, value }) => `${name} ${value ?? "?"}`).join(", ")}`);
    }
    print();
    printLabelled("", "From there on the program might take another way, which the trace cannot show.");
  } else print(`No call is known to go differently; ${decided} were decided again.`);

  if (later.length > 0) heading("If it carried on as recorded");
  for (const one of later) {
    printLabelled("", `${positionOf(one)}: ${one.path ? `${one.path}: ` : ""}${one.text}${times(one)}`);
  }

  const rows = sideEffects.map((one) => [
    positionOf(one),
    printable(one.path),
    one.fields.map(({ name, from, to }) => `${name} ${to}${from ? `, not ${from}` : ""}`).join("; "),
  ]);
  printTable("Calls that succeed, but leave a file otherwise", rows);
  if (sideEffectCount > rows.length) print(colour.dim(`  and ${sideEffectCount - rows.length} more`));

  if (undecided === 0) return;
  heading("Not known");
  printLabelled(
    "",
    `${undecided} of the ${decided} calls${first ? " before the first" : ""} were taken to go as recorded, but hang ` +
      "on modes and owners that the trace does not show. --before LISTING supplies them." +
      (doubtful.length > 0 ? " These may well be refused:" : ""),
  );
  for (const one of doubtful) {
    printLabelled("", `${positionOf(one)}: ${one.syscall}: ${one.text}`, colour.yellow);
  }
}

function whatif(trace: Trace, conditions: Conditions, json: boolean | undefined): void {
  const result = whatIf(trace, conditions);
  if (json) printJson(result);
  else printResult(result);
}

export function register(program: Command): void {
  const command = program.command("whatif")
    .description(
      "Decide the recorded calls again as another user, or with another umask, kernel or mount option, and show the " +
        "first call to go differently. The program itself is not run again, and might then take another way.",
    )
    .summary("decide the calls again under other conditions")
    .argument("<trace>", TRACE_HELP)
    .option("--as-user <uid[:gid[:groups]]>", "start as this user; the gid defaults to the uid", user)
    .option("--with-umask <077>", "start with this umask", octalMask)
    .option("--with-profile <name>", "run on this kernel")
    .option(
      "--with-mount <path:options>",
      "treat a tree as mounted so: ro, noexec, nosuid, nodev, their opposites, or a type such as vfat; may be repeated",
      mount,
    )
    .option("--json", "print JSON");
  withStartingFacts(command).action((path: string, options: Options) => {
    const { asUser: user, withUmask: umask, withProfile: profile, withMount: mounts, json } = options;
    if ((user ?? umask ?? profile ?? mounts) === undefined) {
      command.error(
        "error: say what is to be different: --as-user, --with-umask, --with-profile or --with-mount " +
          "(--uid, --umask and --profile tell how the run really was)",
      );
    }
    return usingTrace(path, options, (trace) => whatif(trace, { user, umask, profile, mounts }, json));
  });
}
