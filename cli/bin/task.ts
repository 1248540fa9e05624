/** The entry point in a checkout. `deno task` starts in the project's root, but paths mean the caller's directory. */

import { readFileSync } from "node:fs";
import process from "node:process";
import { attempt } from "../../trace/io/file-errors.ts";
import { main } from "../main.ts";

if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
// V8 ends the process if a limit leaves no room for a second thread's heap. packaging/sysreel looks for itself.
const limits = attempt(() => readFileSync("/proc/self/limits", "utf8")) ?? "";
if (/^Max (data size|address space) +\d/m.test(limits)) process.env.SYSREEL_THREADS = "1";
await main(process.argv.slice(2));
