/** Explains a real recording, then shows a module wait. */

import process from "node:process";
import { fileURLToPath } from "node:url";
import { main } from "../cli/main.ts";
import { colour, print } from "../cli/print/output.ts";

async function show(title: string, ...args: string[]): Promise<void> {
  print(`${colour.bold(title)}\n${colour.dim(`$ sysreel ${args.join(" ")}`)}\n`);
  await main(args);
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
await show("A real deploy failed. Why?", "why", "examples/deploy.strace.gz");
print();
await show("delete_module waits for a module's last user.", "run", "examples/module-wait.scenario");
