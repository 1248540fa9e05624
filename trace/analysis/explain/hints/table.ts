/** Causes beyond the model: one table of call, errno and context. docs/why.md lists every row. */

import type { Features } from "./features.ts";
import { CONFINEMENT } from "./confinement.ts";
import { FILE_SYSTEMS } from "./file-systems.ts";
import { MODULES } from "./modules.ts";
import { PROGRAMS } from "./programs.ts";
import { RESOURCES } from "./resources.ts";
import type { Hint, Odds } from "./row.ts";

/** Among rows of equal odds, the earlier is the likelier. */
export const HINTS: readonly Hint[] = [...PROGRAMS, ...MODULES, ...FILE_SYSTEMS, ...RESOURCES, ...CONFINEMENT];

export function hintsFor(features: Features): { row: Hint; odds: Odds }[] {
  return HINTS.flatMap((row) => {
    const fits = row.errnos.includes(features.errno) && (row.calls?.test(features.call) ?? true);
    const odds = fits && (row.odds?.(features) ?? "possible");
    return odds ? [{ row, odds }] : [];
  });
}
