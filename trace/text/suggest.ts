/** Suggestions for a mistyped name. */

import { canonicalErrno, ERRNOS } from "../../kernel/abi/errno.ts";
import { InputError } from "../io/input-error.ts";

export function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const [i, letter] of [...a].entries()) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(row[j] + Number(letter !== b[j]), row[j + 1] + 1, next[j] + 1));
    }
    row = next;
  }
  return row[b.length];
}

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
