/** Which failures are part of ordinary work, and how much the others weigh before anything is known of their sequel. */

import type { CallEvent } from "../../../kernel/state/event.ts";
import { type Attempt, isMiss } from "./attempts.ts";

interface Routine {
  errnos: RegExp;
  calls?: RegExp;
  paths?: RegExp;
  /** Ends the sentence "This is routine: ". */
  text: string;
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

const ROUTINE: Routine[] = [
  { errnos: /^ENOENT$/, paths: TRANSLATIONS, text: "programs look for translations and locale data in many places" },
  { errnos: /^(ENOENT|ENOTDIR|ECONNREFUSED)$/, paths: OPTIONAL, text: "the file is optional, and usually absent" },
  {
    errnos: /^E(ACCES|PERM|ROFS|EXIST)$/,
    paths: /(^|\/)__pycache__(\/|$)/,
    text: "Python does without its cache of compiled modules",
  },
  { errnos: /^ENOTTY$/, text: "it is how a program finds out whether a descriptor is a terminal" },
  { errnos: /^ENXIO$/, paths: /^\/dev\/tty$/, text: "it is how a program finds out that it has no terminal" },
  { errnos: /^(ESPIPE|EINVAL)$/, calls: /seek$/, text: "it is how a program finds out whether it can seek" },
  { errnos: /^(ENOTSOCK|ENOTCONN)$/, calls: /^get/, text: "it is how a program finds out what a descriptor is" },
  { errnos: /^ECHILD$/, text: "a parent collects its children until none is left" },
  { errnos: /^EINVAL$/, calls: /^readlink/, text: "it is how a program finds out that a name is not a link" },
  { errnos: /^E(INTR|INPROGRESS|ALREADY|RESTART\w*)$/, text: "the call is to be tried again, or goes on by itself" },
  {
    errnos: /^E(AGAIN|TIMEDOUT)$/,
    calls:
      /^(futex|getrandom|p?read|p?write|recv|send|accept|epoll|rt_sigtimedwait|io_|splice|sem|mq_|restart_syscall)/,
    text: "nothing was ready yet, and the program tries again later",
  },
  { errnos: /^EBADF$/, calls: /^(close|fcntl)$/, text: "programs close or test descriptors that may not be open" },
  {
    errnos: /^E(NODATA|OPNOTSUPP|RANGE)$/,
    calls: /(get|list|remove)xattr$/,
    text: "most files have no such attribute",
  },
  { errnos: /^ERANGE$/, calls: /^getcwd$/, text: "the program tries again with a larger buffer" },
  { errnos: /^ENOENT$/, calls: /^(unlink|rmdir)/, text: "programs remove a name in case it is there" },
  { errnos: /^ESRCH$/, calls: /kill$|^[gs]etpgid$/, text: "the process has already ended" },
  { errnos: /^E(EXIST|PERM|NOENT)$/, calls: /^epoll_ctl$/, text: "event loops try this, and have a fallback" },
  {
    errnos: /^E(INVAL|NOSYS|OPNOTSUPP|XDEV|FAULT)$/,
    calls: /^((arch_)?prctl|rseq|[mf]advise\w*|copy_file_range|sendfile|clone3|capget|io_uring_setup|pkey_alloc)$/,
    text: "the program tests for a feature, and has a fallback",
  },
];

const matches = ({ errnos, calls, paths }: Routine, attempt: Attempt): boolean =>
  errnos.test(attempt.errno ?? "") && (calls?.test(attempt.call) ?? true) &&
  (paths?.test(attempt.paths.at(-1) ?? "") ?? true);

/** Why such a failure is routine wherever it occurs, if it is. */
export function routineOf(attempt: Attempt, { args }: CallEvent): string | undefined {
  if (attempt.call === "ioctl" && /^(TC|TIOC|FICLONE|BTRFS_IOC_CLONE|FIONREAD|FS_IOC_FIEMAP)/.test(args[1] ?? "")) {
    return "the program tests what the descriptor can do";
  }
  if (args[0] === "-1" && /^E(BADF|INVAL|FAULT|NOSYS)$/.test(attempt.errno ?? "") && !attempt.call.startsWith("set")) {
    return "the program tests whether the kernel has this call";
  }
  return ROUTINE.find((routine) => matches(routine, attempt))?.text;
}

/** A name that is not there is the commonest answer there is. A refusal is rare, and seldom expected. */
export const WEIGHT = { routine: 0, doubtful: 0.6, miss: 1, odd: 2.5, refusal: 5 } as const;

export const REFUSALS: readonly string[] =
  "EACCES EPERM EROFS ENOSPC EDQUOT ELOOP ETXTBSY EBUSY EIO ESTALE EMFILE ENFILE ENOMEM EFBIG EADDRINUSE ENAMETOOLONG E2BIG"
    .split(" ");

/** Of the calls that name no file, those whose failure a program cannot simply shrug off. */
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
export function progressOf({ intent, paths }: Attempt, { args }: CallEvent): number {
  if (intent === "look" || intent === "other") return 0;
  if (intent === "spawn") return args.some((arg) => arg.includes("CLONE_THREAD")) ? 0 : 1;
  const path = paths.at(-1) ?? "";
  if (TRANSLATIONS.test(path) || OPTIONAL.test(path)) return path.endsWith(".pyc") ? 0.25 : 0;
  return intent === "read" && /\.so(\.[\d.]+)?$|^\/(proc|sys)\/|^\/etc\/(passwd|group|nsswitch)/.test(path) ? 0.25 : 1;
}
