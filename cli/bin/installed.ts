/** The entry point of the package. */

import process from "node:process";
import { main } from "../main.ts";

await main(process.argv.slice(2));
