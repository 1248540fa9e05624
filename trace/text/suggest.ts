/** Suggestions for a mistyped name. */

import { distance } from "fastest-levenshtein";
import { canonicalErrno, ERRNOS } from "../../kernel/abi/errno.ts";
import { InputError } from "../io/input-error.ts";

export { distance };

function nearest(name: string, valid: Iterable<string>): string | undefined {
  const typed = name.slice(0, 100).toLowerCase();
  let best: string | undefined, least = Infinity;
  for (const candidate of valid) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

/** `unknown call "unlnk"; did you mean "unlink"?` */
export const unknownName = (what: string, name: string, valid: Iterable<string>): string =>
  `unknown ${what} ${JSON.stringify(name)}; did you mean "${nearest(name, valid)}"?`;

/** An errno that a person wrote, as strace spells it. */
export function knownErrno(given: string): string {
  const errno = canonicalErrno(given);
  if (!Object.hasOwn(ERRNOS, errno)) throw new InputError(unknownName("errno", given, Object.keys(ERRNOS)));
  return errno;
}
