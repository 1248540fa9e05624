import process from "node:process";
import type { Command } from "commander";
import { emptyState } from "../kernel/state.ts";
import { applyAndDescribe } from "../trace/analysis/describe.ts";
import { sourceOf } from "../trace/emulator/source.ts";
import { readLines } from "../trace/input/lines.ts";
import { saveLog } from "../trace/log/writer.ts";
import { type Run, runScenario } from "../trace/scenario/run.ts";
import { printEvent, printEventHeading } from "./events.ts";
import { complain, printJson, warn } from "./output.ts";
import { liveProbe } from "./probe.ts";

interface Options {
  profile?: string;
  output?: string;
  json?: boolean;
  probe?: string;
}

async function textOf(path: string): Promise<string> {
  let text = "";
  for await (const lines of readLines(path)) text += lines.map((line) => `${line}\n`).join("");
  return text;
}

function printEvents({ emulator }: Run): void {
  const state = emptyState(emulator.state.profile);
  printEventHeading();
  for (const event of emulator.events) printEvent(event, applyAndDescribe(state, event));
}

async function run(path: string, { profile, output, json, probe }: Options): Promise<void> {
  const live = probe === undefined ? undefined : await liveProbe(probe, json);
  const result = runScenario(await textOf(path), path, { profile, attach: live?.attach }),
    { emulator, unmet, parked } = result;
  live?.finish();
  if (output) await saveLog(sourceOf(emulator, { kind: "scenario", name: path }, parked), output);
  if (json) emulator.events.forEach(printJson);
  else printEvents(result);
  parked.forEach(warn);
  for (const { line, message } of unmet) complain(`${path}:${line}: ${message}`);
  if (unmet.length > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  program.command("run")
    .description("Run a scenario on the emulator and print its events. Exits with 1 if an expectation fails.")
    .summary("run a scenario on the emulator")
    .argument("<scenario>", 'calls as strace prints them, such as unlink("/a") = -1 ENOENT; - for standard input')
    .option("--profile <name>", "the kernel to behave as (default: the scenario's, or man-pages)")
    .option("-o, --output <log>", "save the event log")
    .option("--probe <file>", "attach a bpftrace program or a tool; its output comes before the events")
    .option("--json", "print one event a line, as JSON")
    .action(run);
}
