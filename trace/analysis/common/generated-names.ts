/** Names that a run makes up, and that the next run of the same job will choose otherwise. */

import type { Call } from "../../calls/call.ts";

/** `mktemp`'s usual names, ids and digests, dates, times of day, and numbers as long as a time stamp or a large pid. */
const GENERATED = new RegExp(
  [
    /(?<=(?<![a-z])tmp[._-]?)(?=[a-z]*[A-Z\d_])\w{6,}|(?<=^tmp)[a-z]{8}\b/,
    /\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b|(?<![a-z\d])(?=[a-f]*\d)[\da-f]{7,}(?![a-z\d])/,
    /\d{4}-\d\d-\d\d|\d\d([:-]\d\d){2}|\d{5,}/,
  ].map(({ source }) => source).join("|"),
  "g",
);

/** It makes a name as `mkstemp` and `mkdtemp` do. */
export const makesPrivately = (call: Call): boolean =>
  call.is("mkdir") ? call.mode === 0o700 : call.is("open") && call.flags.has("O_EXCL") && call.mode === 0o600;

/** Six or more letters and digits, in a mixture that a person would hardly choose. */
const RANDOM = /(?=[a-zA-Z\d]{6})[a-zA-Z\d]*([a-z\d][A-Z]|\d[a-z]|[A-Z]{2}[a-z\d])/;

/** Whether a call makes a name that the program chose at random. */
export function isTemporary(call: Call, name: string): boolean {
  const isExclusive = call.is("mkdir", "symlink", "link") || call.is("open") && call.flags.has("O_EXCL");
  return isExclusive && (makesPrivately(call) || RANDOM.test(name));
}

/** For a name that is known to be temporary: `ccA1b2C3.o` gives `*.o`, and `job.x9Yz12` gives `job.*`. */
export const withoutRandomPart = (name: string): string => name.replace(/\w{6,}(?!.*\w{6})/, "*");

/** Puts `*` for each part of a text that looks made up, or is a pid of its run. */
export const withoutGenerated = (text: string, pids: ReadonlySet<number>): string =>
  text.replace(GENERATED, "*").replace(/\d{2,}/g, (digits) => pids.has(Number(digits)) ? "*" : digits);
