/**
 * The calls that a scenario may give in any form. The first release logged them without reading their arguments, and
 * its scenarios must keep running.
 */

import { syscallInfo } from "../../../kernel/mod.ts";

/** The calls of a family bear on each other's results. */
const FAMILIES = {
  locks: "flock",
  streams:
    "poll ppoll select pselect6 epoll_ctl epoll_wait epoll_pwait eventfd eventfd2 pidfd_open socket socketpair " +
    "bind listen connect accept accept4 shutdown setsockopt sendto sendmsg recvfrom recvmsg",
  files: "fsync fdatasync sync_file_range syncfs sync open_tree_attr setxattrat getxattrat removexattrat file_setattr",
  groups: "setpgid setsid getpgid getpgrp getsid",
  signals: "rt_sigaction alarm setitimer timer_create timer_settime timer_delete",
  limits: "prlimit64 getrlimit setrlimit seccomp",
  memory: "mmap munmap mremap",
};

export type Family = keyof typeof FAMILIES;

const FAMILY_OF = new Map(
  Object.entries(FAMILIES).flatMap(([family, calls]) => calls.split(" ").map((call) => [call, family as Family])),
);

/** Undefined for a call whose arguments must be readable. */
export const lenientFamilyOf = (name: string): Family | undefined => FAMILY_OF.get(syscallInfo(name)?.name ?? name);
