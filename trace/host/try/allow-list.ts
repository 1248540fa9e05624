/**
 * The calls that reach the real kernel without the supervisor. None takes a path, changes a file's metadata, or names
 * another process or an address. Any call that is not here stops, and fails with ENOSYS unless it has a handler.
 */

import { CLONE, FCNTL, IOCTL, SEEK_SET } from "../../../kernel/mod.ts";

const list = (names: string): string[] => names.trim().split(/\s+/);

export const ALLOWED: ReadonlySet<string> = new Set(list(`
  read readv pread64 preadv preadv2 write writev pwrite64 pwritev pwritev2 lseek sendfile splice tee vmsplice
  copy_file_range readahead fadvise64 sync_file_range
  mmap mprotect munmap brk mremap msync mincore madvise mlock mlock2 munlock mlockall munlockall membarrier mseal
  mbind set_mempolicy get_mempolicy pkey_mprotect pkey_alloc pkey_free map_shadow_stack memfd_create shmdt
  rt_sigaction rt_sigprocmask rt_sigreturn rt_sigpending rt_sigtimedwait rt_sigsuspend sigaltstack signalfd signalfd4
  poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait epoll_pwait2 eventfd eventfd2
  futex futex_waitv futex_wake futex_wait futex_requeue set_robust_list get_robust_list set_tid_address rseq
  pause nanosleep clock_nanosleep restart_syscall alarm getitimer setitimer time times gettimeofday clock_gettime
  clock_getres timer_create timer_settime timer_gettime timer_getoverrun timer_delete timerfd_create timerfd_settime
  timerfd_gettime
  clone fork vfork exit exit_group wait4 waitid getpid getppid gettid getpgrp getpgid getsid setpgid setsid
  getrlimit setrlimit prlimit64 getrusage getpriority ioprio_get getcpu sched_yield sched_getaffinity sched_getparam
  sched_getscheduler sched_getattr sched_get_priority_max sched_get_priority_min sched_rr_get_interval
  uname sysinfo getrandom arch_prctl personality seccomp fcntl ioctl
  listen accept accept4 shutdown setsockopt getsockopt sendto recvfrom recvmsg recvmmsg
`));

/** The calls that always fail with ENOSYS, unreported: a filter cannot read clone3's flags, and libc uses clone. */
export const ABSENT: readonly string[] = ["clone3"];

/** The low 32 bits of an argument, after a mask, are one of some values or none of them. */
export interface Test {
  arg: number;
  mask?: number;
  oneOf?: readonly number[];
  noneOf?: readonly number[];
}

const CLONE_UNTRACED = 0x800000, SECCOMP_FILTER_FLAG_NEW_LISTENER = 8;

/** A child with one of these would be untraced, or in a real namespace. */
export const FORBIDDEN_CLONES: number = Object.entries(CLONE)
  .reduce((all, [name, flag]) => name.startsWith("CLONE_NEW") && flag > 0xff ? all | flag : all, CLONE_UNTRACED);

/** F_GETLK, F_SETSIG, F_GETSIG, F_GETOWN and its _EX, F_OFD_GETLK, F_GETLEASE, pipe sizes, seals and queries. */
const HARMLESS_FCNTLS = [FCNTL.F_GETFD, FCNTL.F_GETFL, 5, 9, 10, 11, 16, 36, 1025, 1027, 1028, 1031, 1032, 1033, 1034];

const HARMLESS_IOCTLS = Object.values({
  // Terminals. TIOCSTI, which types into one, is not among them.
  TCGETS: 0x5401,
  TCSETS: 0x5402,
  TCSETSW: 0x5403,
  TCSETSF: 0x5404,
  TCSBRK: 0x5409,
  TCXONC: 0x540a,
  TCFLSH: 0x540b,
  TIOCSCTTY: 0x540e,
  TIOCGPGRP: 0x540f,
  TIOCSPGRP: 0x5410,
  TIOCOUTQ: 0x5411,
  TIOCGWINSZ: 0x5413,
  TIOCSWINSZ: 0x5414,
  TIOCMGET: 0x5415,
  TIOCPKT: 0x5420,
  TIOCNOTTY: 0x5422,
  TIOCGETD: 0x5424,
  TIOCGSID: 0x5429,
  TCGETS2: 0x802c542a,
  TCSETS2: 0x402c542b,
  TCSETSW2: 0x402c542c,
  TCSETSF2: 0x402c542d,
  TIOCGPTN: 0x80045430,
  TIOCSPTLCK: 0x40045431,
  // Any descriptor, and questions about network interfaces.
  FIONREAD: 0x541b,
  FIONBIO: 0x5421,
  SIOCATMARK: 0x8905,
  SIOCGIFNAME: 0x8910,
  SIOCGIFCONF: 0x8912,
  SIOCGIFFLAGS: 0x8913,
  SIOCGIFADDR: 0x8915,
  SIOCGIFBRDADDR: 0x8919,
  SIOCGIFNETMASK: 0x891b,
  SIOCGIFMTU: 0x8921,
  SIOCGIFHWADDR: 0x8927,
  SIOCGIFINDEX: 0x8933,
  SIOCGIFTXQLEN: 0x8942,
});

/**
 * These fail with EOPNOTSUPP, unreported, as on many a file system, and a program then takes its other way: FICLONE,
 * FICLONERANGE, FS_IOC_FIEMAP and TIOCGPTPEER.
 */
export const UNSUPPORTED_IOCTLS: readonly number[] = [IOCTL.FICLONE, 0x4020940d, 0xc020660b, 0x5441];

const STANDARD_ERROR: Test[] = [{ arg: 0, oneOf: [2] }];

/** An allowed call stops all the same if every one of its tests holds. */
export const STOPS_IF: Readonly<Record<string, readonly Test[]>> = {
  clone: [{ arg: 0, mask: FORBIDDEN_CLONES, noneOf: [0] }],
  // A listener would outrank the supervisor.
  seccomp: [{ arg: 1, mask: SECCOMP_FILTER_FLAG_NEW_LISTENER, noneOf: [0] }],
  prlimit64: [{ arg: 0, noneOf: [0] }],
  fcntl: [{ arg: 1, noneOf: HARMLESS_FCNTLS }],
  ioctl: [{ arg: 1, noneOf: HARMLESS_IOCTLS }],
  sendto: [{ arg: 5, noneOf: [0] }],
  // Positions in a directory are multiples of 2^32.
  lseek: [{ arg: 1, oneOf: [0] }, { arg: 2, oneOf: [SEEK_SET] }],
  // `why` reads what a program complains of.
  write: STANDARD_ERROR,
  writev: STANDARD_ERROR,
};

/** Whether an allowed call with these arguments stops, as the filter decides it. */
export function stopsAnyway(name: string, argument: (at: number) => number): boolean {
  return STOPS_IF[name]?.every(({ arg, mask = -1, oneOf, noneOf }) => {
    const value = (argument(arg) & mask) >>> 0;
    return oneOf ? oneOf.includes(value) : !noneOf!.includes(value);
  }) ?? false;
}
