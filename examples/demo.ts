/** Explains a real recording, shows a module wait, and tries a script on a full disk. */

import process from "node:process";
import { fileURLToPath } from "node:url";
import { main } from "../cli/main.ts";
import { colour, flush, print } from "../cli/print/output.ts";

async function show(title: string, ...args: string[]): Promise<void> {
  print(`${colour.bold(title)}\n${colour.dim(`$ sysreel ${args.join(" ")}`)}\n`);
  flush();
  await main(args);
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
await show("A real deploy failed. Why?", "why", "examples/deploy.strace.gz");
print();
await show("delete_module waits for a module's last user.", "run", "examples/module-wait.scenario");
print();
// Where no program can be confined, this says why, and that is no failure of the demo's.
await show(
  "A real script runs on the emulator, and the disk stays as it is. Does it survive a full disk?",
  ...["try", "-o", "/dev/null", "--sweep", "ENOSPC", "--", "sh", "examples/save-config.sh", "examples/app.conf"],
);
process.exitCode = 0;
