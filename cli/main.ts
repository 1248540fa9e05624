/** The command line. Each command is a file with a `register` function. */

import process from "node:process";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { InputError } from "../trace/io/input-error.ts";
import { codeOf } from "../trace/io/file-errors.ts";
import { flush, printError, writeBytes, writeError } from "./print/output.ts";

/** The installed command grants Deno access to these trees only if it sees them named. */
const SANDBOX_HINT = "name a file in /dev, /proc or /sys by its real, absolute path";

const COMMANDS = [
  "run",
  "record",
  "try",
  "import",
  "replay",
  "state",
  "why",
  "files",
  "time",
  "history",
  "diff",
  "check",
  "whatif",
  "probe",
  "export",
  "rules",
  "ui",
  "completions",
];

type Loader = (command: string) => Promise<{ register(program: Command): void }>;

/** Deno reads at start-up every file that it can tell might be imported. `resolve` hides the other commands from it. */
const fromSource: Loader = (command) => import(import.meta.resolve(`./commands/${command}.ts`));

/** Loads only the command that `first` names. Help, completions and a misspelt name need them all. */
export async function programFor(first: string, load = fromSource): Promise<Command> {
  const program = new Command("sysreel")
    .description("A time-travel debugger for system calls.")
    .version(manifest.version)
    .configureOutput({ writeOut: writeBytes, writeErr: writeError })
    .showHelpAfterError("(add --help for usage)")
    .enablePositionalOptions()
    .exitOverride();
  if (first === "--version") return program;
  const needed = first !== "completions" && COMMANDS.includes(first) ? [first] : COMMANDS;
  for (const command of needed) (await load(command)).register(program);
  return program;
}

/** Reports bad input and usage. Anything else is a bug, and keeps its stack trace. */
function statusAfter(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (codeOf(error) === "EPIPE") return 0;
  if (error instanceof InputError) printError(error.message);
  else if (error instanceof Deno.errors.NotCapable) {
    printError(`${error.message.split(", run again")[0]}; ${SANDBOX_HINT}`);
  } else throw error;
  return 2;
}

/** Sets the exit status: 0 done, 1 an expectation failed or something was found, 2 bad input or usage. */
export async function main(args: string[], load?: Loader): Promise<void> {
  try {
    await (await programFor(args[0], load)).parseAsync(args, { from: "user" });
    flush();
  } catch (error) {
    process.exitCode = statusAfter(error);
  }
}
