/** Names that a person typed: looks them up, and suggests the nearest to a mistyped one. */

import { distance } from "fastest-levenshtein";
import { canonicalErrno, ERRNOS, type Profile, profileNamed, PROFILES } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";

/** The nearest valid name, if one is fewer than `least` edits away. */
function nearest(name: string, valid: Iterable<string>, least = Infinity): string | undefined {
  const typed = name.slice(0, 100).toLowerCase();
  let best: string | undefined;
  for (const candidate of valid) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

/** "did you mean X?" if another name is only a few edits away. */
export function didYouMean(name: string, valid: Iterable<string>): string | undefined {
  const best = nearest(
    name,
    [...valid].filter((other) => other !== name),
    Math.min(4, Math.floor(name.length / 3) + 2),
  );
  return best && `did you mean ${best}?`;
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

export function chosenProfile(name: string): Profile {
  const profile = profileNamed(name);
  if (!profile) throw new InputError(unknownName("profile", name, PROFILES.map((known) => known.name)));
  return profile;
}
