/** A small scenario for each rule, whose expectations hold on every profile that the rule does. */

import type { Rule } from "../../../../kernel/mod.ts";
import { CHMOD_EXAMPLES } from "./chmod.ts";
import { DELETE_MODULE_EXAMPLES } from "./delete-module.ts";
import { SYMLINK_EXAMPLES } from "./symlink.ts";
import { UNLINK_EXAMPLES } from "./unlink.ts";

const EXAMPLES = new Map(
  Object.entries({ ...DELETE_MODULE_EXAMPLES, ...CHMOD_EXAMPLES, ...UNLINK_EXAMPLES, ...SYMLINK_EXAMPLES }),
);

/** Ready to run. Undefined for a rule that is only a note. */
export function exampleOf({ id, profiles }: Rule): string | undefined {
  const lines = EXAMPLES.get(id);
  return lines && `%profile ${profiles[0]}\n${lines}\n`;
}
