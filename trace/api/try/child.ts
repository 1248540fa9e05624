/** A supervisor in a process of its own. Its argument is a file that holds the job, and then the report. */

import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import type { Emulator } from "../../emulator/emulator.ts";
import { InputError } from "../../io/input-error.ts";
import type { Probe } from "../../probe/live.ts";
import type { Job, Report } from "./spawn.ts";
import { mustBeSupported } from "./support.ts";

async function runJob({ command, probe: program, ...options }: Job): Promise<Report> {
  mustBeSupported();
  const { runHere } = await import("./run-here.ts"), live = program ? await import("../../probe/live.ts") : undefined;
  let probe: Probe | undefined;
  const outcome = await runHere(command, {
    ...options,
    attach: (emulator: Emulator) => void (probe = live?.probeWithProgram(emulator, program!)),
    tell: (message) => console.error(`sysreel: ${message}`),
  });
  return { outcome, probeOutput: probe?.detach() };
}

const [file] = process.argv.slice(2);
const report = await runJob(JSON.parse(readFileSync(file, "utf8"))).catch((error): Report => {
  if (!(error instanceof InputError)) throw error;
  return { error: { reason: error.reason, file: error.file, line: error.line } };
});
writeFileSync(file, JSON.stringify(report));
