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
const DIFFERENCES = [
  { since: "6.2", what: "ACLs are checked in another order", real: /^\w*xattr\(.* = -1 / },
  { since: "6.4", what: "O_CREAT with O_DIRECTORY is not refused at once", real: /O_CREAT.*O_(DIRECTORY|TMPFILE)/ },
  { since: "6.6", what: "tmpfs lacks O_DIRECT", real: /O_DIRECT\b.* = -1 EINVAL/ },
  // The open fails only after it has made the file.
  { since: "6.6", what: "tmpfs lacks O_DIRECT", after: /O_(CREAT|TRUNC).*O_DIRECT\b/ },
  { since: "6.10", what: "linkat with AT_EMPTY_PATH needs a capability", real: /^linkat.*AT_EMPTY_PATH.* = -1 ENOENT/ },
  {
    since: "6.12",
    what: "fstatat checks the flags of an empty path",
    real: /^newfstatat.*AT_EMPTY_PATH.* = -1 EINVAL/,
  },
  { since: "6.12", what: "fallocate checks its mode in another order", real: /^fallocate.*_(RANGE|HOLE).* = -1 / },
  { since: "6.17", what: "execve compares the new ids with the real ones", after: /^exec/ },
  { since: "7.3", what: "fsetxattr does not take AT_FDCWD", real: /^fsetxattr\(-100.* = -1 EBADF/ },
  { since: "7.3", what: "pivot_root checks privilege before its paths", real: /^pivot_root.* = -1 EPERM/ },
];

export const callsToLeaveOut = (release) =>
  Object.keys(FIRST_USED).filter((name) => isOlderThan(FIRST_USED[name], release));

/** What explains a mismatch at the end of these calls, if anything does. */
export function knownDifference(mismatch, calls, release) {
  return DIFFERENCES.find(({ since, real, after }) =>
    isOlderThan(since, release) && (real?.test(mismatch.real) ?? true) &&
    (!after || calls.some((call) => after.test(printCall(call))))
  )?.what;
}
