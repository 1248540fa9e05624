/** How older releases of Linux differ from the one that the model follows. */

import { printCall } from "./calls.ts";

export const OLDEST = "6.1";

export const isOlderThan = (since, release = Deno.osRelease()) =>
  release.localeCompare(since, "en", { numeric: true }) < 0;

/** The first release on which each call is generated. */
const FIRST_USED = {
  fchmodat2: "6.6",
  setxattrat: "6.13",
  removexattrat: "6.13",
  file_setattr: "6.17",
  // Before, a file of unknown format made the kernel look for a module.
  execve: "6.14",
  execveat: "6.14",
};

/**
 * `since` is the first release that is known to do as the model does. `real` matches the real kernel's line at the
 * mismatch, and `after` an earlier call, for a difference that shows only later.
 */
const DIFFERENCES = [];

export const callsToLeaveOut = (release) =>
  Object.keys(FIRST_USED).filter((name) => isOlderThan(FIRST_USED[name], release));

/** What explains a mismatch at the end of these calls, if anything does. */
export function knownDifference(mismatch, calls, release) {
  return DIFFERENCES.find(({ since, real, after }) =>
    isOlderThan(since, release) && (real?.test(mismatch.real) ?? true) &&
    (!after || calls.some((call) => after.test(printCall(call))))
  )?.what;
}
