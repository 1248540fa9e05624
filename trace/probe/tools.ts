/** The ready-made tools. Each is an ordinary program in tools/, whose first line says what it shows. */

import { readFileSync } from "node:fs";

export interface Tool {
  name: string;
  summary: string;
  text: string;
}

/** In the order in which they are listed. */
const NAMES = "opensnoop statsnoop execsnoop syscount chmodsnoop unlinksnoop symlinksnoop filelife errsnoop " +
  "modsnoop modwait";

export const TOOLS: readonly Tool[] = NAMES.split(" ").map((name) => {
  const text = readFileSync(new URL(`tools/${name}.bt`, import.meta.url), "utf8");
  return { name, summary: text.slice("// ".length, text.indexOf("\n")), text };
});
