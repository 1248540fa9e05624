/** Causes beyond the model: one table of call, errno and context. docs/hints.md lists them all. */

import { isAmong } from "../../common/attempts.ts";
import { CONFINEMENT } from "./confinement.ts";
import type { Features } from "./features.ts";
import { FILE_SYSTEMS } from "./file-systems.ts";
import type { Hint } from "./hint.ts";
import { MEANINGS } from "./meanings.ts";
import { MODULES } from "./modules.ts";
import { PROGRAMS } from "./programs.ts";
import { RESOURCES } from "./resources.ts";

/** Among hints of equal odds, the earlier is the likelier. */
const GENERAL = [...PROGRAMS, ...MODULES, ...FILE_SYSTEMS, ...RESOURCES, ...CONFINEMENT];

export const HINTS: readonly Hint[] = [...GENERAL, ...MEANINGS];

/** `isSpecial`: the errno does not have its everyday meaning here. */
export function hintsFor(features: Features): { hints: Hint[]; isSpecial: boolean } {
  const fits = ({ errnos, calls, on, when }: Hint) =>
    errnos.includes(features.errno) && (!calls || isAmong(features.call, calls)) &&
    (!on || on.includes(features.target)) && (!when || when(features));
  const meanings = MEANINGS.filter(fits), isSpecial = meanings.length > 0;
  return { hints: isSpecial ? meanings : GENERAL.filter(fits), isSpecial };
}
