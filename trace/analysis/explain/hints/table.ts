/** Causes beyond the model: one table of call, errno and context. docs/hints.md lists them all. */

import { isAmong } from "../../common/attempts.ts";
import { CONFINEMENT } from "./confinement.ts";
import type { Features } from "./features.ts";
import { FILE_SYSTEMS } from "./file-systems.ts";
import type { Hint, Odds } from "./hint.ts";
import { MEANINGS } from "./meanings.ts";
import { MODULES } from "./modules.ts";
import { PROGRAMS } from "./programs.ts";
import { RESOURCES } from "./resources.ts";

/** Among hints of equal odds, the earlier is the likelier. */
export const HINTS: readonly Hint[] = [
  ...PROGRAMS,
  ...MODULES,
  ...FILE_SYSTEMS,
  ...RESOURCES,
  ...CONFINEMENT,
  ...MEANINGS,
];

export function hintsFor(features: Features): { hint: Hint; odds: Odds }[] {
  const fitting = HINTS.flatMap((hint) => {
    const fits = hint.errnos.includes(features.errno) && (!hint.calls || isAmong(features.call, hint.calls));
    const odds = fits && (hint.odds?.(features) ?? "likely");
    return odds ? [{ hint, odds }] : [];
  });
  const exclusive = fitting.filter(({ hint }) => hint.exclusive);
  return exclusive.length > 0 ? exclusive : fitting;
}
