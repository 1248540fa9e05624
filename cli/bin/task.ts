/** The entry point in a checkout. `deno task` starts in the project's root, but paths mean the caller's directory. */

import process from "node:process";
import { main } from "../main.ts";

if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
await main(process.argv.slice(2));
