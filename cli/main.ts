/** The command line. Each command is a file with a `register` function. */

import process from "node:process";
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { InputError } from "../trace/input-error.ts";
import { codeOf } from "../trace/log/file-errors.ts";
import { complain, flush, writeBytes, writeError } from "./output.ts";

/** The installed command grants Deno access to these trees only if it sees them named. */
const NAME_IT = "name a file in /dev, /proc or /sys by its real, absolute path";

const COMMANDS = new Map<string, () => Promise<{ register(program: Command): void }>>([
  ["run", () => import("./run.ts")],
  ["record", () => import("./record.ts")],
  ["import", () => import("./import.ts")],
  ["replay", () => import("./replay.ts")],
  ["state", () => import("./state.ts")],
  ["why", () => import("./why.ts")],
  ["history", () => import("./history.ts")],
  ["diff", () => import("./diff.ts")],
  ["check", () => import("./check.ts")],
  ["whatif", () => import("./whatif.ts")],
  ["probe", () => import("./probe.ts")],
  ["export", () => import("./export.ts")],
  ["rules", () => import("./rules.ts")],
  ["ui", () => import("./ui.ts")],
  ["completions", () => import("./completions.ts")],
]);

/** Loads only the command that is asked for. Help, completions and a misspelt name need them all. */
async function programFor(first: string): Promise<Command> {
  const program = new Command("sysreel")
    .description("A time-travel debugger for system calls.")
    .version(manifest.version)
    .configureOutput({ writeOut: writeBytes, writeErr: writeError })
    .showHelpAfterError("(add --help for usage)")
    .enablePositionalOptions()
    .exitOverride();
  if (first === "--version") return program;
  const named = first === "completions" ? undefined : COMMANDS.get(first);
  for (const load of named ? [named] : COMMANDS.values()) (await load()).register(program);
  return program;
}

/** Reports what the user can mend. Anything else is a bug, and keeps its stack trace. */
function statusAfter(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (codeOf(error) === "EPIPE") return 0;
  if (error instanceof InputError) complain(error.message);
  else if (error instanceof Deno.errors.NotCapable) complain(`${error.message.split(", run again")[0]}; ${NAME_IT}`);
  else throw error;
  return 2;
}

/** Sets the exit status: 0 done, 1 an expectation failed or something was found, 2 bad input or usage. */
export async function main(args: string[]): Promise<void> {
  try {
    await (await programFor(args[0])).parseAsync(args, { from: "user" });
    flush();
  } catch (error) {
    process.exitCode = statusAfter(error);
  }
}
