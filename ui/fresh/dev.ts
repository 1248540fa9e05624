/** `deno task ui:fresh [TRACE…] [--port N]`: the `ui` command, with Fresh as its host. */

import process from "node:process";
import { Command } from "commander";
import { printError } from "../../cli/print/output.ts";
import { register } from "../../cli/commands/ui.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { freshHost } from "./main.ts";

if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
const program = new Command("sysreel");
register(program, () => Promise.resolve(freshHost));
try {
  await program.parseAsync(["ui", ...Deno.args], { from: "user" });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  printError(error.message);
  process.exitCode = 2;
}
