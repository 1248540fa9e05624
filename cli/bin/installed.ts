/** The entry point of the package. */

import process from "node:process";
import { main } from "../main.ts";

// The bundler follows this import to every command.
await main(process.argv.slice(2), (command) => import(`../commands/${command}.ts`));
