/** What programs habitually do: failures that are part of ordinary work, and paths that differ from run to run. */

import type { CallEvent } from "../../../kernel/state/event.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { type Attempt, isMiss } from "./attempts.ts";

/** A row fits a call that meets every field that it has. */
interface Habit {
  errnos?: string[];
  /** Names, or classes, of calls. */
  calls?: string[];
  paths?: RegExp;
  when?: (call: Call) => boolean;
  /**
   * `failure`: the failure alone means nothing, but it matters if a good run succeeded there.
   * `difference`: two runs may well differ in it, but the failure can matter.
   */
  only?: "failure" | "difference";
  /** Ends the sentence "This is routine: ". */
  reason: string;
}

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

const TRANSLATIONS = /\/(locale|locale-langpack|gconv|zoneinfo|terminfo|\.terminfo)(\/|$)|\.mo$|\/charset\.alias$/;

/** What the C library, the loader and common tools look for at every start, and do without. */
const OPTIONAL = anyOf(
  /^\/etc\/(ld\.so\.\w+|ld-musl.*|suid-debug|selinux\/.*|gcrypt\/.*|system-fips|localtime|gai\.conf|host\.conf)$/,
  /^(\/var)?\/run\/(nscd|systemd\/userdb)|^(\/sys\/fs)?\/selinux|^\/proc\/sys\/crypto\/|^\/sys\/fs\/cgroup\//,
  /\/(glibc-hwcaps|tls|__pycache__)(\/|$)|\/openssl\.cnf$|\/(pyvenv\.cfg|pybuilddir\.txt|python\d+\.zip)$|\._pth$/,
  /\/Modules\/Setup(\.local)?$|\.gch$|\/specs$|(^|\/)(RCS|SCCS)$|\/mod(probe|ules)\.(d|conf|softdep|weakdep)$/,
  /\/\.node_(modules|libraries)$|^\/package\.json$|\/lib\/node$/,
  /\/\.?git(config|attributes|ignore)$|\/git\/(config|attributes|ignore)$|^\.git(attributes|ignore|modules)$/,
  /(^|\/)\.git\/(info|hooks|objects\/info)\/|(^|\/)\.git\/(commondir|shallow|packed-refs|\w+_HEAD)$/,
);

/** Prefixes of the requests. */
const PROBING_IOCTLS = ["TC", "TIOC", "FICLONE", "BTRFS_IOC_CLONE", "FIONREAD", "FS_IOC_FIEMAP"];

// deno-fmt-ignore
const HABITS: Habit[] = [
  { calls: ["ioctl"], when: (call) => PROBING_IOCTLS.some((prefix) => call.arg("cmd").names[0]?.startsWith(prefix)),
    reason: "the program tests what the descriptor can do" },
  { errnos: ["EBADF", "EINVAL", "EFAULT", "ENOSYS"],
    when: (call) => call.arg(0).number === -1 && !call.name.startsWith("set"),
    reason: "the program tests whether the kernel has this call" },
  { errnos: ["ENOENT"], paths: TRANSLATIONS, reason: "programs look for translations and locale data in many places" },
  { errnos: ["ENOENT", "ENOTDIR", "ECONNREFUSED"], paths: OPTIONAL, only: "failure",
    reason: "the file is optional, and usually absent" },
  { errnos: ["EACCES", "EPERM", "EROFS", "EEXIST"], paths: /(^|\/)__pycache__(\/|$)|\.pyc$/,
    reason: "Python does without its cache of compiled modules" },
  { errnos: ["ENOTTY"], reason: "it is how a program finds out whether a descriptor is a terminal" },
  { errnos: ["ENXIO"], paths: /^\/dev\/tty$/, only: "failure",
    reason: "it is how a program finds out that it has no terminal" },
  { errnos: ["ESPIPE", "EINVAL"], calls: ["lseek", "_llseek", "llseek"],
    reason: "it is how a program finds out whether it can seek" },
  { errnos: ["ENOTSOCK", "ENOTCONN"], calls: ["getsockname", "getpeername", "getsockopt"],
    reason: "it is how a program finds out what a descriptor is" },
  { errnos: ["ECHILD"], reason: "a parent collects its children until none is left" },
  { errnos: ["EINVAL"], calls: ["readlink"], reason: "it is how a program finds out that a name is not a link" },
  { errnos: ["EINTR", "EINPROGRESS", "EALREADY", "ERESTART", "ERESTARTSYS", "ERESTARTNOINTR", "ERESTARTNOHAND",
      "ERESTART_RESTARTBLOCK"],
    reason: "the call is to be tried again, or goes on by itself" },
  { errnos: ["EAGAIN", "ETIMEDOUT"],
    calls: ["read", "write", "send", "receive", "accept", "poll", "futex", "sleep", "copy", "getrandom", "semop",
      "semtimedop", "mq_timedsend", "mq_timedreceive", "io_submit", "io_getevents", "io_uring_enter"],
    reason: "nothing was ready yet, and the program tries again later" },
  { errnos: ["EBADF"], calls: ["close", "fcntl"], reason: "programs close or test descriptors that may not be open" },
  { errnos: ["ENODATA", "EOPNOTSUPP", "ERANGE"], calls: ["getxattr", "removexattr", "lremovexattr", "fremovexattr"],
    reason: "most files have no such attribute" },
  { errnos: ["ERANGE"], calls: ["getcwd"], reason: "the program tries again with a larger buffer" },
  { errnos: ["ENOENT"], calls: ["unlink"], reason: "programs remove a name in case it is there" },
  { errnos: ["ESRCH"], calls: ["kill", "getpgid", "setpgid"], reason: "the process has already ended" },
  { errnos: ["EEXIST", "EPERM", "ENOENT"], calls: ["epoll_ctl"], reason: "event loops try this, and have a fallback" },
  { errnos: ["EINVAL", "ENOSYS", "EOPNOTSUPP", "EXDEV", "EFAULT"],
    calls: ["prctl", "arch_prctl", "rseq", "madvise", "fadvise64", "fadvise64_64", "copy_file_range", "sendfile",
      "clone3", "capget", "io_uring_setup", "pkey_alloc"],
    reason: "the program tests for a feature, and has a fallback" },
  { errnos: ["EEXIST"], calls: ["mkdir"], only: "difference", reason: "mkdir -p tries every directory on the way" },
  { paths: /^\/(proc|sys)\//, only: "difference", reason: "it describes the machine, which changes by itself" },
  { paths: /\/(nscd|userdb|\.cache|glibc-hwcaps)\b|^\/etc\/ld\.so\./, only: "difference",
    reason: "it is a cache, or a faster copy of something else" },
];

const fits = ({ errnos, calls, paths, when }: Habit, call: Call, errno = ""): boolean =>
  (errnos?.includes(errno) ?? true) && (calls?.some((one) => one === call.name || one === call.class) ?? true) &&
  (paths?.test(call.paths.at(-1)?.path.replace(/(?<=.)\/+$/, "") ?? "") ?? true) && (when?.(call) ?? true);

/** Why such a failure is routine wherever it occurs, if it is. */
export const routineOf = ({ errno }: Attempt, event: CallEvent): string | undefined =>
  HABITS.find((habit) => habit.only !== "difference" && fits(habit, callOf(event), errno))?.reason;

const BETWEEN_RUNS = HABITS.filter(({ only }) => only !== "failure");

/** Whether a failure says nothing, even where another run has none. */
export const isIncidentalFailure = (event: CallEvent): boolean =>
  BETWEEN_RUNS.some((habit) => !habit.paths && fits(habit, callOf(event), event.errno));

/** Whether two runs may differ at this path, in any way, without harm. */
export const isIncidentalPath = (path: string): boolean => BETWEEN_RUNS.some(({ paths }) => paths?.test(path));

/** What a failure weighs by itself. A missing name is the commonest. A refusal is rare, and seldom expected. */
export const WEIGHT = { routine: 0, doubtful: 0.6, miss: 1, odd: 2.5, refusal: 5 } as const;

export const REFUSALS: readonly string[] =
  "EACCES EPERM EROFS ENOSPC EDQUOT ELOOP ETXTBSY EBUSY EIO ESTALE EMFILE ENFILE ENOMEM EFBIG EADDRINUSE ENAMETOOLONG E2BIG"
    .split(" ");

/** Of the calls that name no file, those whose failure a program cannot ignore. */
const SUBSTANTIAL =
  /^(connect|listen|getcwd|flock|fcntl|p?read|p?write|f(data)?sync|fallocate|fs\w+|set\w*id|setgroups|unshare|setns|mmap)/;

export function weightOf(attempt: Attempt, event: CallEvent): number {
  const { call, intent, errno = "" } = attempt;
  if (errno === "ENOENT" && call !== "delete_module" && intent === "remove") {
    return WEIGHT.miss * (event.expected ? 1.5 : 0.75);
  }
  if (routineOf(attempt, event)) return WEIGHT.routine;
  // Programs ask for more than they need of these, and take what they get.
  if (/^(sched_|setpriority|prlimit|setrlimit|mlock|setsockopt|setsid|setpgid)/.test(call)) return WEIGHT.miss;
  if (REFUSALS.includes(errno) || call.endsWith("_module")) return WEIGHT.refusal;
  if (isMiss(attempt)) {
    // A link that leads nowhere, or a file that lacks its interpreter, is more than an absent name.
    if (event.why && !/^path\.(missing|notDirectory)$/.test(event.why.check)) return WEIGHT.refusal;
    if (call.startsWith("readlink")) return WEIGHT.doubtful;
    return (intent === "look" ? WEIGHT.miss : 1.3 * WEIGHT.miss) * (event.why?.cause || event.expected ? 1.5 : 1);
  }
  if (errno === "EEXIST" && call.startsWith("mkdir")) return WEIGHT.miss;
  const substantial = attempt.paths.length > 0 || intent !== "other" || SUBSTANTIAL.test(call);
  return substantial && errno !== "ENOSYS" && errno !== "EPIPE" ? WEIGHT.odd : WEIGHT.miss;
}

/** How far a success shows that the program carried on. Loading code and translations shows little. */
export function progressOf({ intent, paths }: Attempt, event: CallEvent): number {
  if (intent === "look" || intent === "other") return 0;
  if (intent === "spawn") return callOf(event).flags.has("CLONE_THREAD") ? 0 : 1;
  const path = paths.at(-1) ?? "";
  if (TRANSLATIONS.test(path) || OPTIONAL.test(path)) return path.endsWith(".pyc") ? 0.25 : 0;
  return intent === "read" && /\.so(\.[\d.]+)?$|^\/(proc|sys)\/|^\/etc\/(passwd|group|nsswitch)/.test(path) ? 0.25 : 1;
}
