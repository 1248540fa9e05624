import process from "node:process";
import type { Command } from "commander";
import { emptyState, PROFILES } from "../../kernel/mod.ts";
import { applyAndDescribe } from "../../trace/analysis/common/describe.ts";
import { sourceOf } from "../../trace/emulator/source.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { saveLog } from "../../trace/log/writer.ts";
import { printable, shortened } from "../../trace/text/printable.ts";
import { compareProfiles, type ProfileComparison } from "../../trace/emulator/scenario/compare.ts";
import { type Run, runScenario } from "../../trace/emulator/scenario/run.ts";
import { printEvent, printEventHeading } from "../print/events.ts";
import { colour, print, printError, printJson, printLines, table, warn } from "../print/output.ts";
import { liveProbe } from "./probe.ts";
import { readText } from "../read-text.ts";

interface Options {
  profile?: string;
  output?: string;
  json?: boolean;
  probe?: string;
}

function printEvents({ emulator }: Run): void {
  const state = emptyState(emulator.state.profile);
  printEventHeading();
  for (const event of emulator.events) printEvent(event, applyAndDescribe(state, event));
}

const MAX_CALL = 56;

function printComparison({ profiles, rows }: ProfileComparison): void {
  const lines = rows.map(({ line, pid, call, results, differs }) => {
    const start = [String(line), shortened(printable(`${pid === 1 ? "" : `[pid ${pid}] `}${call}`), MAX_CALL)];
    const cells = profiles.map((profile) => results[profile]);
    return differs ? ["*", ...start, ...cells.map(colour.bold)] : ["", ...start, ...cells].map(colour.dim);
  });
  printLines(table([["", "line", "call", ...profiles].map(colour.bold), ...lines]));
  const count = rows.filter(({ differs }) => differs).length;
  print(
    `\n${count ? `The kernels differ on ${count} of ${rows.length} calls (*).` : "The kernels agree on every call."}`,
  );
}

async function compare(path: string, { output, json, probe }: Options): Promise<void> {
  if (output || probe) {
    throw new InputError("--profile all makes a run for each kernel, so it takes neither --output nor --probe");
  }
  const comparison = compareProfiles(await readText(path), path);
  if (json) comparison.rows.forEach(printJson);
  else printComparison(comparison);
}

async function run(path: string, options: Options): Promise<void> {
  const { profile, output, json, probe } = options;
  if (profile === "all") return await compare(path, options);
  const live = probe === undefined ? undefined : await liveProbe(probe, { json });
  const result = runScenario(await readText(path), path, { profile, attach: live?.attach }),
    { emulator, unmet, unread, parked } = result,
    warnings = [...unread, ...parked];
  live?.finish();
  if (output) await saveLog(sourceOf(emulator, { kind: "scenario", name: path }, warnings), output);
  if (json) emulator.events.forEach(printJson);
  else printEvents(result);
  warnings.forEach(warn);
  for (const { line, message } of unmet) printError(`${path}:${line}: ${message}`);
  if (unmet.length > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  program.command("run")
    .description("Run a scenario on the emulator and print its events. Exits with 1 if an expectation fails.")
    .summary("run a scenario on the emulator")
    .argument("<scenario>", 'calls as strace prints them, such as unlink("/a") = -1 ENOENT; - for standard input')
    .option(
      "--profile <name>",
      `${PROFILES.map(({ name }) => name).join(", ")}, or all to compare them (default: the scenario's, or man-pages)`,
    )
    .option("-o, --output <log>", "save the event log")
    .option("--probe <file>", "attach a bpftrace program or a tool; its output comes before the events")
    .option("--json", "print one event a line, as JSON")
    .action(run);
}
