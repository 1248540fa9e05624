/** The command line. Each command is a file with a `register` function. */

import process from "node:process";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { InputError } from "../trace/input-error.ts";
import { complain, flush } from "./output.ts";
import * as check from "./check.ts";
import * as diff from "./diff.ts";
import * as exportCommand from "./export.ts";
import * as history from "./history.ts";
import * as importCommand from "./import.ts";
import * as probe from "./probe.ts";
import * as record from "./record.ts";
import * as replay from "./replay.ts";
import * as rules from "./rules.ts";
import * as run from "./run.ts";
import * as state from "./state.ts";
import * as ui from "./ui.ts";
import * as whatif from "./whatif.ts";
import * as why from "./why.ts";

const COMMANDS = [
  run,
  record,
  importCommand,
  replay,
  state,
  why,
  history,
  diff,
  check,
  whatif,
  probe,
  exportCommand,
  rules,
  ui,
];

/** Sets the exit status: 0 done, 1 an expectation failed or something was found, 2 bad input or usage. */
export async function main(args: string[]): Promise<void> {
  const program = new Command("sysreel")
    .description("A time-travel debugger for system calls.")
    .version(manifest.version)
    .showHelpAfterError("(add --help for usage)")
    .enablePositionalOptions()
    .exitOverride();
  for (const command of COMMANDS) command.register(program);
  try {
    await program.parseAsync(args, { from: "user" });
    flush();
  } catch (error) {
    if (error instanceof InputError) complain(error.message);
    else if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
  }
}
