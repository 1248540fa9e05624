/** What programs habitually do: the names that they use, and the failures that are part of their ordinary work. */

import type { CallEvent } from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { withoutTrailingSlash } from "../../text/paths.ts";
import { type Attempt, type Calls, isAmong, RESOURCE_REQUESTS } from "./attempts.ts";
import { memoizeLast } from "./memo.ts";
import { RecentMap } from "./recent-map.ts";

/** A row fits a call that meets every field that it has. */
interface Habit {
  errnos?: string[];
  calls?: Calls;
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

/** They reproduce files as they find them elsewhere, so the files' oddities are not their doing. */
export const COPIERS = /^((bsd|g)?tar|cp|mv|rsync|cpio|pax|unzip|unsquashfs|7z[ar]?|git|dpkg(-deb)?|rpm|ostree|scp)$/;
/** They compute for a living, so it is no news when one of them takes most of a run's time. */
export const COMPILERS =
  /^(cc1\w*|lto1|f951|as|ld(\.\w+)?|mold|clang[\w+.-]*|rustc|compile|link|javac|ghc[\d.-]*|[gx]z(ip)?|bzip2|zstd)$/;
export const USUALLY_SET_ID = /^(sudo|su|doas|pkexec|passwd|newgrp|new[ug]idmap|fusermount3?|crontab)$/;

export const TEMPORARY_FILE = /(^|\/)(tmp\.?\w{6,}|#\d*)(\.\w+)?(\/|$)/;
/** `site.new` is made in order to take the place of `site`. */
export const SUCCESSOR_SUFFIX = /[._-](new|next|te?mp)([._-]?\d+)?$/;
export const LOG_FILE = /\.(log|out|err)\b|\/logs?\//;
export const COMMAND_FILE = /\/s?bin\/[^/]+$/;
export const LOCK_FILE = /[./-](lock|lck|pid)$/i;
/** Editors and browsers keep `user@host.pid` or `address:+pid` in a link, as a lock. */
export const LOCK_TARGET = /^[^/]*([@:]|^\d+$|-\d{2,}$)[^/]*$/;
/** The files in which `rmmod` reads whether a module is loaded, and how busy it is. */
export const MODULE_USE = /^\/sys\/module\/([^/]+)\/(initstate|refcnt|holders)$/;
/** No module drives these. */
export const STANDARD_DEVICE =
  /^\/dev\/(null|zero|full|u?random|kmsg|console|ptmx|tty\d*|std\w+|(pts|shm|fd|mqueue)\/.*)$/;
/** The loader tries these below each directory before the directory itself. */
export const LOADER_SUBDIRECTORY = /\/(glibc-hwcaps|tls|x86_64|haswell|aarch64)(\/|$)/;
/** Libraries, and what the C library reads for itself: opening one is little sign of work. */
export const RUNTIME_FILE = /\.so(\.[\d.]+)?$|^\/(proc|sys)\/|^\/etc\/(passwd|group|nsswitch)/;
/** Shells and make set these as they go, and each login or service has its own. */
export const INCIDENTAL_VARIABLE =
  /^(_|SHLVL|OLDPWD|PWD|MAKEFLAGS|MFLAGS|SSH_(CLIENT|CONNECTION|TTY)|XDG_SESSION_ID|INVOCATION_ID|JOURNAL_STREAM)$/;

const TRANSLATIONS = anyOf(
  /\/(share|lib\w*|X11)\/locale(\/|$)|\/LC_[A-Z]+(\/|$)|\.mo$|\/charset\.alias$/,
  /\/(locale-langpack|gconv|zoneinfo|terminfo|\.terminfo)(\/|$)/,
);

/** A cache that is tried beside the file itself. Its absence is no step of the search for that file. */
export const SEARCH_ASIDE = /\/__pycache__(\/|$)|\.(gch|pmc)$/;
export const LIBRARY_FILE = /\.(so(\.[\d.]+)?|node|dylib)$/;
/** Libraries that a linker or a class loader takes members from. */
export const ARCHIVE_FILE = /\.(a|jar)$/;
/** Code that an interpreter loads or a compiler includes, as opposed to the data that a program works on. */
export const CODE_FILE = /\.(pyc?|rb|p[lm]|[cm]?js|lua|php|tcl|class|jar|(ba)?sh|h(pp)?|beam|gemspec)$/;

/** What comes with the system or with a package manager, and is the same for every program that uses it. */
const INSTALLED = anyOf(
  /^\/(usr\/(?!local\/(s?bin|etc)\/)|(lib\w*|s?bin|proc|sys|selinux)(\/|$)|dev\/(?!shm\/))|^(\/var)?\/run\/(nscd|systemd)/,
  /^\/etc\/(ld\.so\.|(passwd|group|nsswitch\.conf|localtime|timezone|locale\.alias|inputrc|(gai|host)\.conf)$)/,
  /^\/etc\/(ssl|alternatives|selinux|gcrypt|fonts|perl|php|python[\d.]*|java[\w-]*)(\/|$)|^\/var\/lib\/gems\//,
  /\/((site|dist)-packages|__pycache__|lib\/python[\d.]+|lib\/node_modules|\.rustup|hsperfdata_\w+)(\/|$)/,
);

/** Whether it is the system's file, and not one of the job's own. */
export const isSystemFile = memoizeLast((path: string): boolean => INSTALLED.test(path) || TRANSLATIONS.test(path));

/** What the C library, the loader and common tools look for at every start, and do without. */
const OPTIONAL = anyOf(
  /^\/etc\/(ld\.so\.\w+|ld-musl.*|suid-debug|selinux\/.*|gcrypt\/.*|system-fips|localtime|gai\.conf|host\.conf)$/,
  /^(\/var)?\/run\/(nscd|systemd\/userdb)|^(\/sys\/fs)?\/selinux|^\/proc\/sys\/crypto\/|^\/sys\/fs\/cgroup\//,
  /\/(glibc-hwcaps|tls|__pycache__)(\/|$)|\/openssl\.cnf$|\/(pyvenv\.cfg|pybuilddir\.txt|python\d+\.zip)$|\._pth$/,
  /\/Modules\/Setup(\.local)?$|\.gch$|\/specs$|(^|\/)(RCS|SCCS)$|\/mod(probe|ules)\.(d|conf|softdep|weakdep)$/,
  /-(journal|wal|shm)$|\/\.(sqliterc|hotspotrc|hotspot_compiler|inputrc)$/,
  /^\/usr\/.*perl.*\/(5\.[\d.]+|[\w-]+-thread-multi)$|\/sitecustomize\.pl$|\/rubygems\/defaults\//,
  /\/\.node_(modules|libraries)$|^\/package\.json$|\/lib\/node$/,
  /\/\.?git(config|attributes|ignore)$|\/git\/(config|attributes|ignore)$|^\.git(attributes|ignore|modules)$/,
  /(^|\/)\.git\/(info|hooks|objects\/info)\/|(^|\/)\.git\/(commondir|shallow|packed-refs|\w+_HEAD)$/,
);

const SANDBOX_MARKERS = /^\/(\.flatpak-info|\.dockerenv|run\/(\.containerenv|host\/.*|systemd\/container))$/;

const PROBING_IOCTL = /^(TC|TIOC|FICLONE|BTRFS_IOC_CLONE|FIONREAD|FS_IOC_FIEMAP)/;

// deno-fmt-ignore
const HABITS: Habit[] = [
  { calls: ["ioctl"], when: (call) => PROBING_IOCTL.test(call.arg("cmd").names[0] ?? ""),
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
  { calls: ["rt_sigreturn", "sigreturn"], reason: "it only gives back the result of the call that a handler came after" },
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
  { errnos: ["ENOSPC"], calls: ["pkey_alloc"],
    reason: "the program tests whether the processor has protection keys, and does without" },
  { errnos: ["ENOMEM", "EPERM", "EINVAL"], calls: ["mmap"], when: (call) => call.flags.names.includes("MAP_HUGETLB"),
    reason: "the program asks for huge pages, and falls back to ordinary ones" },
  { errnos: ["EPERM"], calls: ["futex"], when: (call) => call.arg("op").names[0]?.startsWith("FUTEX_UNLOCK_PI"),
    reason: "the C library tests for priority inheritance by unlocking a word that it does not own" },
  { errnos: ["EISDIR"], calls: ["unlink"], only: "failure",
    reason: "programs try to remove a name as a file before they remove it as a directory" },
  { errnos: ["ENOENT"], paths: SANDBOX_MARKERS, reason: "it is how a program finds out whether it runs in a container" },
  { errnos: ["EEXIST"], calls: ["mkdir"], only: "difference", reason: "mkdir -p tries every directory on the way" },
  { paths: /^\/(proc|sys)\//, only: "difference", reason: "it describes the machine, which changes by itself" },
  { paths: /\/(nscd|userdb|\.cache|glibc-hwcaps)\b|^\/etc\/ld\.so\./, only: "difference",
    reason: "it is a cache, or a faster copy of something else" },
  { paths: /(^|\/)objects\/[\da-f]{2}(\/|$)/, only: "difference", reason: "it is named after a digest of its contents" },
];

const fits = ({ errnos, calls, paths, when }: Habit, call: Call, errno = ""): boolean =>
  (errnos?.includes(errno) ?? true) && (!calls || isAmong(call, calls)) &&
  (paths?.test(withoutTrailingSlash(call.paths.at(-1)?.path ?? "")) ?? true) && (when?.(call) ?? true);

/** Linux has fewer errnos, but a damaged log can have any number. */
const routineByErrno = new RecentMap<string | undefined, Habit[]>(256);

/** Why such a failure is routine wherever it occurs, if it is. */
export function routineOf({ errno }: Attempt, event: CallEvent): string | undefined {
  let habits = routineByErrno.get(errno);
  if (!habits) {
    habits = HABITS.filter(({ only, errnos }) => only !== "difference" && (errnos?.includes(errno ?? "") ?? true));
    routineByErrno.set(errno, habits);
  }
  return habits.find((habit) => fits(habit, callOf(event), errno))?.reason;
}

const BETWEEN_RUNS = HABITS.filter(({ only }) => only !== "failure");

/** Programs ask for more than they need of these, and take what they get. */
export const BEST_EFFORT: Calls = [...RESOURCE_REQUESTS, "setsockopt", "setsid", "setpgid"];

/** Whether a failure says nothing, even where another run has none. */
export const isIncidentalFailure = (event: CallEvent): boolean =>
  BETWEEN_RUNS.some((habit) => !habit.paths && fits(habit, callOf(event), event.errno));

/** Whether two runs may differ at this path, in any way, without harm. */
export const isIncidentalPath = (path: string): boolean => BETWEEN_RUNS.some(({ paths }) => paths?.test(path));

/** Whether every program looks there at start-up, so that opening it is no sign of work. */
export const isStartupFile = memoizeLast((path: string): boolean => TRANSLATIONS.test(path) || OPTIONAL.test(path));

/** Whether it is the business of the loader or the C library, and so no input of the job. */
export const isRuntimeFile = (path: string): boolean => RUNTIME_FILE.test(path) || isStartupFile(path);

export const SHELL = /(^|\/)(ba|da|k|z|a)?sh$/;
export const COMMAND_DIRECTORY = /\/s?bin$/;
export const CONFIG_FILE = /(rc|conf|config|\.(cfg|cnf|ini|toml|ya?ml|env|properties))$|^\/etc\/|\/\.config\//;
/** Names that only files have. `conf`, `.config` and `conf.d` are often directories. */
export const FILE_NAME =
  /\.(conf|cfg|cnf|ini|toml|ya?ml|properties|json|xml|pem|crt|key)$|\/(\.\w{3,}rc|[A-Z][a-z]+(?<![Pp]ro)file)$/;
/** The names of settings that a user may or may not have. */
export const PREFERENCES = /^\.|rc$/;
/** A directory that holds one is a package, and its names are its own. */
export const PACKAGE_FILE = /\/(__init__\.[\w.-]+|index\.[cm]?js|init\.lua)$/;
/** A module that was installed for one user or one virtual environment. */
export const USER_PACKAGE = /^(?!\/usr\/lib\/).*\/(site|dist)-packages\/[^/]+(\/__init__)?\.py$/;
/** Python says which module it lacks, and its traceback quotes the import, which strace is less likely to cut short. */
export const WANTED_MODULE = /No module named '([\w.]+)'|^\s+(?:import|from) ([\w.]+)/gm;

/** How shells, Python, Ruby and most programs say that an environment variable is missing. */
export const UNSET_VARIABLE =
  /\b([A-Z][A-Z\d_]+)(?:: (?:unbound|parameter)|['"`]? (?:environment variable )?(?:is not set|not set|must be set))|(?:KeyError: |key not found: )['"]([A-Z][A-Z\d]*_[A-Z\d_]+)['"]/;

const inAnyCase = (...patterns: RegExp[]): RegExp => new RegExp(anyOf(...patterns), "i");

/** How complaints are worded, in English. strace keeps only the start of each, so a missing word means nothing. */
export const WORDS = {
  missing: inAnyCase(
    /not ?found|no such|no module|no \w+ (file )?found|NoClassDef|missing|does ?n[o']t exist/,
    /(can ?not|can't|could ?n[o']t|unable to) (find|locate|load|open)/,
  ),
  /** The code that was found is not the code that was meant. */
  mismatch: inAnyCase(
    /symbol lookup|undefined (sym|sub|me|ref|fu)|version `|cannot import|AttributeError|no attribute/,
    /uninitialized con|is not a func|NoSuch(Method|Field)|not exported|unknown type|implicit decl|undeclared/,
    /not declared|no member|does not provide an export|attempt to call a nil|UnsupportedClassV|AbstractMethodE/,
    /(function|macro|procedure) \S+ (is )?not defined|invalid command name/,
  ),
  version: /too (old|new)\b|\bversion\b/i,
  usage: /(illegal|invalid|unknown|unrecogni[sz]ed|unsupported|bad) (option|flag|arg)|usage:/i,
  malformed: inAnyCase(
    /syntax|pars(e|ing)\b|unexpected|expect(ed|ing)|invalid|corrupt|malformed|decode|truncated|\bEOF|checksum/,
    /end of (file|input|data)|is not an? |not in \w+ format|bad (\w+ )?(magic|config|format)|too short|Json\w*E/,
  ),
};

/**
 * The start of a file that is not what it is taken for. `unless` has the names of the files that may well start so.
 * Most programs cope with a start that has `ifSaid`, so it counts only after such a complaint.
 */
export const ODD_STARTS: readonly { start: RegExp; unless?: RegExp; ifSaid?: RegExp; text: string }[] = [
  {
    start: /^\s*<(!doctype html|html|head)\b/i,
    unless: /\.(\w?html?|php|erb|tpl|tmpl|j2|ejs)$/,
    text: "is an HTML page, such as a server sends for an error or a login in place of a download",
  },
  { start: /^version https:\/\/git-lfs/, text: "is a Git LFS pointer, and not the file that it stands for" },
  { start: /^<{7} /m, text: "holds the markers of a merge conflict" },
  { start: /^(\uf7ff\uf7fe[^\0]\0|\uf7fe\uf7ff\0)/, ifSaid: /./, text: "is saved as UTF-16" },
  {
    start: /^\ufeff/,
    ifSaid: inAnyCase(WORDS.malformed, /\ufeff|\\ufeff|\bBOM\b|header/),
    text: "starts with a byte-order mark (BOM)",
  },
  { start: /^[^\0\r\n\uf780-\uf7ff]*\r\n/, ifSaid: /\r(?!\n)|\\r\b|\^M/, text: "has Windows line ends (CRLF)" },
];

/** What a missing name, as it was written, shows of how it went wrong. */
export const ODD_NAMES: readonly [name: RegExp, text: string][] = [
  [/\r(\/|$)/, "The name has a carriage return at its end, which comes from a file with Windows line ends (CRLF)."],
  [/\ufeff/, "The name has a byte-order mark (BOM) in it, from the start of the file that it was taken from."],
  [/\s$/, "The name ends in white space."],
  [/^~\w*\//, "Nothing expanded the ~: only a shell does that, and not within quotes."],
  [/(^|\/)\$[{(]?[A-Z_]{2}/, "The name holds a variable that nothing expanded."],
  [/^(["']).*\1$/, "The quotes are part of the name: nothing removed them."],
  [/\*/, "The name is a pattern that matched nothing, or that nothing expanded."],
];

/** A line that tells of trouble of any kind. */
export const TROUBLE =
  /error|fatal|fail|denied|refus|cannot|can't|unable|warn|abort|panic|exception|timed? ?out|locked|wait|retr(y|ies)/i;
/** A line that tells why a program failed, and so is no mere warning or retry. */
export const ERROR_LINE = /error|fatal|denied|cannot|not found|no such/i;
/** The end of a question that waits for its answer on the same line. */
export const PROMPT = /[:?\]>)] ?$/;

/** Programs that take a password after a flag that does not say so. */
export const CREDENTIAL_FLAGS: readonly [program: RegExp, flag: RegExp][] = [
  [/^(mysql\w*|mariadb[\w-]*|sshpass|mongo(sh|dump|restore)?|7z[ar]?)$/, /^-p$/],
  [/^(curl|smbclient)$/, /^(-[uU]|--(proxy-)?user)$/],
  [/^(redis|valkey)-cli$/, /^-a$/],
  [/^(un)?zip$|^(sqlcmd|ipmitool|mosquitto_\w+)$/, /^-P$/],
  [/^ldap\w+$/, /^-w$/],
  [/^openssl$/, /^-(k|K|passin|passout)$/],
  [/^login$/, /^-p$/],
];

export type Aspect = "owner" | "mode" | "type" | "size" | "links";

/** What a complaint about a file's inode speaks of. */
export const ASPECT_WORDS: Record<Aspect, RegExp> = {
  owner: /\bown(er|ed)/i,
  mode: /permissions|\bmode\b|writ(e)?able|readable|executable|insecure|unsafe|unprotected|too (open|permissive)/i,
  type: /(not|is) a (dir|regular|plain|sym|folder)|symbolic link/i,
  size: /\bempty\b|too (large|big|small|short)|\bsize\b/i,
  links: /other link|hard ?link|same file/i,
};

/** What adds to the search for a file of each kind. */
const SEARCH_PATHS: [name: RegExp, setting: string][] = [
  [/\.so\.\d/, "LD_LIBRARY_PATH"],
  [/\.py$/, "PYTHONPATH"],
  [/\.pm$/, "PERL5LIB"],
  [/\.rb$/, "RUBYLIB"],
  [/\.lua$/, "LUA_PATH"],
  [/\.class$/, "CLASSPATH"],
  [/\.pc$/, "PKG_CONFIG_PATH"],
  [/\.h(pp)?$/, "-I"],
];

export const searchPathOf = (name: string, places: string[]): string | undefined =>
  SEARCH_PATHS.find(([pattern]) => pattern.test(name))?.[1] ??
    (places.filter((place) => COMMAND_DIRECTORY.test(place)).length * 2 >= Math.max(places.length, 1)
      ? "PATH"
      : undefined);

/** The names that a system or a language's library is sure to have, by extension. Commands have none. */
const STANDARD_NAMES: Record<string, string> = {
  "":
    "ar as awk basename bash cat cc chmod chown cmp cp curl cut date dd df diff du echo env expr find g++ gcc getopt " +
    "git gpg grep gzip head install java ld ln ls make mkdir mktemp mv node openssl patch perl php ps python python3 " +
    "readlink rm rsync ruby sed sh sort ssh stat tail tar tee test timeout touch tr uname uniq unzip wc wget xargs xz zip",
  py: "abc argparse array ast asyncio base64 calendar code collections configparser copy csv dataclasses datetime " +
    "decimal email enum flask fractions functools glob gzip hashlib html http inspect json keyword locale logging " +
    "numbers numpy operator pandas pathlib pickle platform profile pytest queue random re requests secrets select " +
    "selectors shutil signal socket sqlite3 ssl statistics string struct subprocess tempfile threading token " +
    "tokenize traceback turtle types typing unittest uuid warnings xml yaml zipfile",
  rb: "base64 benchmark csv date digest erb fileutils find json logger open3 openssl optparse ostruct pathname pp " +
    "securerandom set singleton socket tempfile time timeout uri yaml",
  pm:
    "Benchmark Carp Config Cwd DB Encode English Errno Exporter Fcntl JSON POSIX Socket Storable Test constant strict",
  h: "assert ctype endian errno error fcntl features float limits link locale math memory pthread regex sched " +
    "semaphore signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd",
};

export function isStandardName(name: string, isCommand: boolean): boolean {
  const [stem, extension = "?"] = isCommand ? [name, ""] : name.split(".");
  return Object.hasOwn(STANDARD_NAMES, extension) && STANDARD_NAMES[extension].split(" ").includes(stem);
}
