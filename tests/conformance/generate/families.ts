/**
 * The calls that sequences are made of. A family is a list of weighted moves, and a move gives the text of one call or
 * several. It gets a `Chooser` and a `Random`.
 */

import { CAPABILITIES, capset } from "../calls.ts";
import { SET_TIMES } from "../compare.ts";
import { NULL_DEVICE } from "../real/allowed.ts";
import { DESCRIPTORS } from "./chooser.ts";

export const LOOKUP = { AT_SYMLINK_NOFOLLOW: 0.4, AT_EMPTY_PATH: 0.4 };

/** In a world with FIFOs, every open file is non-blocking. */
const nonBlocking = (c) => c.fifos ? 1 : 0.1;

function openFlags(c, r, creating) {
  const access = c.odd(0.03) ? "O_ACCMODE" : r.pick(["O_RDONLY", "O_WRONLY", "O_RDWR", "O_RDWR"]);
  const others = r.flags({
    O_CREAT: creating,
    O_EXCL: 0.12,
    O_NOCTTY: 0.02,
    O_TRUNC: 0.15,
    O_APPEND: 0.2,
    O_NONBLOCK: nonBlocking(c),
    O_SYNC: 0.01,
    O_DSYNC: 0.01,
    O_DIRECT: 0.01,
    O_NOFOLLOW: 0.12,
    O_NOATIME: 0.06,
    O_CLOEXEC: 0.15,
    O_PATH: 0.05,
    O_TMPFILE: 0.02,
    O_DIRECTORY: 0.04,
  });
  return others === "0" ? access : `${access}|${others}`;
}

function openWithin(c, r) {
  const flags = r.chance(0.6) ? "O_RDONLY|O_NONBLOCK" : openFlags(c, r, 0.5);
  const mode = /CREAT|TMPFILE/.test(flags) || c.odd(0.05) ? c.mode() : 0;
  const resolve = c.flags({
    RESOLVE_NO_XDEV: 0.3,
    RESOLVE_NO_SYMLINKS: 0.15,
    RESOLVE_BENEATH: 0.25,
    RESOLVE_IN_ROOT: 0.35,
  });
  return `openat2(${c.at(r.pick(["any", "symlink", "new"]))}, {flags=${flags}, mode=${mode}, resolve=${resolve}}, 24)`;
}

const accessMode = (c) => c.flags({ R_OK: 0.4, W_OK: 0.4, X_OK: 0.4 }, ["0x8"]);
const count = (r) => r.pick([0, 1, 7, 100, 4096, 5000]);

function nodeMode(c, r) {
  const types = ["S_IFREG|", "", "S_IFSOCK|", "S_IFCHR|", ...c.fifos ? ["S_IFIFO|", "S_IFIFO|", "S_IFIFO|"] : []];
  const type = r.pick(c.odd(0.1) ? ["S_IFDIR|", "S_IFLNK|", "0170000|"] : types);
  return `${type}0${(parseInt(c.mode(), 8) & 0o7777).toString(8)}, ${NULL_DEVICE}`;
}

function times(c, r) {
  const set = () => `{tv_sec=${SET_TIMES.first + r.below(SET_TIMES.count)}, tv_nsec=${c.odd(0.03) ? 1e9 : 0}}`;
  const time = () => r.pick(["UTIME_NOW", "UTIME_OMIT", set(), set()]);
  return r.chance(0.25) ? "NULL" : `[${time()}, ${time()}]`;
}

function setgroups(c, r) {
  const groups = Array.from({ length: r.below(3) }, c.group);
  return `setgroups(${groups.length}, [${groups.join(", ")}])`;
}

/** The saved id stays 0, as the way back. */
export const BECOME_ROOT = "setresuid(0, 0, 0)";

export function becomeUser(c, r) {
  const [uid, gid] = [c.user(), c.group()];
  const real = r.chance(0.8) ? uid : c.user();
  return [BECOME_ROOT, setgroups(c, r), `setresgid(${gid}, ${gid}, ${gid})`, `setresuid(${real}, ${uid}, 0)`];
}

/** Opens a file and uses the descriptor. */
function withOpen(c, r, use) {
  const fd = c.nextFd();
  const type = r.pick(["file", "directory"]);
  return [`open(${c.path(type)}, O_RDONLY|O_NONBLOCK)`, use(fd), `close(${fd})`];
}

const setFlags = (r) => (fd) =>
  `ioctl(${fd}, FS_IOC_SETFLAGS, [${r.flags({ FS_IMMUTABLE_FL: 0.35, FS_APPEND_FL: 0.45, FS_NODUMP_FL: 0.1 })}])`;

/** Where a listing resumes is up to the file system, so each is whole and leaves the offset at 0. */
function list(fd, size) {
  const rewind = `lseek(${fd}, 0, SEEK_SET)`;
  return [rewind, `getdents64(${fd}, ..., ${size})`, rewind];
}

/** Whether a truncate that keeps the size moves the time is up to the file system. */
function truncate(c) {
  const [path, size] = [c.path("file"), c.size()];
  return `truncate(${path}, ${c.setsTimes && c.inodeAt(path)?.size === size ? size + 1 : size})`;
}

/** Where a seek leaves a device is up to its driver. */
const seekable = (c, fd) => c.typeOf(fd) === "char" ? -1 : fd;

/** The moves that fill an empty world. */
export const BUILDING = [
  [4, (c, r) => `mkdir(${c.path("new")}, ${r.chance(0.5) ? "0777" : c.mode()})`],
  [3, (c) => `mknod(${c.path("new")}, S_IFREG|0666, 0)`],
  [2, (c) => `symlink(${c.target()}, ${c.path("new")})`],
  [2, (c) => `chmod(${c.path()}, ${c.mode()})`],
  [3, (c) => `lchown(${c.path()}, ${c.user()}, ${c.group()})`],
  [1, (c) => `open(${c.path("directory")}, O_RDONLY|O_DIRECTORY)`],
  [1, (c) => `open(${c.path("file")}, O_RDWR|O_NONBLOCK)`],
];

/** Calls that make a device which nothing may open, and so come last. */
export const ENDINGS = [
  [
    3,
    (c, r) =>
      `renameat2(${c.at()}, ${c.at(r.pick(["new", "any"]))}, ${
        r.flags({ RENAME_NOREPLACE: 0.2, RENAME_EXCHANGE: 0.05, RENAME_WHITEOUT: 1 })
      })`,
  ],
  [1, (c, r) => `mknod(${c.path("new")}, ${r.pick(["S_IFBLK", "S_IFCHR"])}|0644, 0)`],
];

export const FAMILIES = {
  chmod: [
    [3, (c) => `chmod(${c.path()}, ${c.mode()})`],
    [2, (c) => `fchmod(${c.fd()}, ${c.mode()})`],
    [2, (c) => `fchmodat(${c.at()}, ${c.mode()})`],
    [3, (c) => `fchmodat2(${c.at("any", 0.2)}, ${c.mode()}, ${c.flags(LOOKUP, ["AT_REMOVEDIR", "0x1"])})`],
  ],
  unlink: [
    [3, (c) => `unlink(${c.path()})`],
    [3, (c) => `unlinkat(${c.at()}, ${c.flags({ AT_REMOVEDIR: 0.4 }, ["AT_SYMLINK_NOFOLLOW", "AT_EMPTY_PATH"])})`],
    [2, (c) => `rmdir(${c.path("directory")})`],
  ],
  symlink: [
    [3, (c) => `symlink(${c.target()}, ${c.path("new")})`],
    [3, (c) => `symlinkat(${c.target()}, ${c.at("new")})`],
    [1, (c, r) => `readlink(${c.path("symlink")}, ..., ${r.pick([4096, 4096, 1, 0, -1])})`],
    [1, (c) => `readlinkat(${c.at("symlink", 0.2)}, ..., 4096)`],
  ],
  create: [
    [2, (c) => `mkdir(${c.path("new")}, ${c.mode()})`],
    [2, (c) => `mkdirat(${c.at("new")}, ${c.mode()})`],
    [2, (c, r) => `mknod(${c.path("new")}, ${nodeMode(c, r)})`],
    [2, (c, r) => `mknodat(${c.at("new")}, ${nodeMode(c, r)})`],
  ],
  open: [
    [3, (c, r) => `open(${c.path()}, ${openFlags(c, r, 0.25)}, ${c.mode()})`],
    [2, (c, r) => `openat(${c.at("file")}, ${openFlags(c, r, 0.25)}, ${c.mode()})`],
    [2, (c, r) => `openat(${c.at("new")}, ${openFlags(c, r, 0.9)}, ${c.mode()})`],
    [3, openWithin],
    [1, (c, r) => `open(${c.path()}, O_RDONLY|${r.flags({ O_PATH: 1, O_NOFOLLOW: 0.5 })})`],
    [1, (c) => `open(${c.path("directory")}, O_RDONLY|O_DIRECTORY)`],
    [1, (c, r) => `open(${c.path("directory")}, O_RDWR|${r.flags({ O_TMPFILE: 1, O_EXCL: 0.3 })}, ${c.mode()})`],
    [1, (c) => c.fifos ? `open(${c.path("fifo")}, O_RDONLY|O_NONBLOCK)` : `creat(${c.path("new")}, ${c.mode()})`],
  ],
  link: [
    [2, (c) => `link(${c.path("file")}, ${c.path("new")})`],
    [
      3,
      (c) => `linkat(${c.at("any", 0.1)}, ${c.at("new")}, ${c.flags({ AT_SYMLINK_FOLLOW: 0.5, AT_EMPTY_PATH: 0.2 })})`,
    ],
    [1, (c) => `linkat(${c.fd("file")}, "", ${c.at("new")}, AT_EMPTY_PATH)`],
  ],
  rename: [
    [3, (c, r) => `rename(${c.path()}, ${c.path(r.pick(["new", "any"]))})`],
    [1, (c) => `rename(${c.path("directory")}, ${c.path("directory")})`],
    [1, (c) => `renameat(${c.at()}, ${c.at("new")})`],
    [
      4,
      (c, r) =>
        `renameat2(${c.at()}, ${c.at(r.pick(["new", "any", "any"]))}, ${
          c.flags({ RENAME_NOREPLACE: 0.25, RENAME_EXCHANGE: 0.5 })
        })`,
    ],
  ],
  chown: [
    [2, (c) => `chown(${c.path()}, ${c.orKeep(c.user())}, ${c.orKeep(c.group())})`],
    [1, (c) => `lchown(${c.path()}, ${c.orKeep(c.user())}, ${c.orKeep(c.group())})`],
    [1, (c) => `fchown(${c.fd()}, ${c.orKeep(c.user())}, ${c.orKeep(c.group())})`],
    [2, (c) => `fchownat(${c.at("any", 0.2)}, ${c.orKeep(c.user())}, ${c.orKeep(c.group())}, ${c.flags(LOOKUP)})`],
  ],
  content: [
    [2, truncate],
    [2, (c) => `ftruncate(${c.fd("file")}, ${c.size()})`],
    [2, (c, r) => `read(${c.fd()}, ..., ${count(r)})`],
    [4, (c, r) => `write(${c.fd(r.pick(["file", "file", "fifo"]))}, "", ${count(r)})`],
    [1, (c, r) => `pread64(${c.fd("file")}, ..., ${count(r)}, ${c.size()})`],
    [2, (c, r) => `pwrite64(${c.fd("file")}, "", ${count(r)}, ${c.size()})`],
    [
      2,
      (c, r) =>
        `lseek(${seekable(c, c.fd("file"))}, ${r.pick([1, 1, -1]) * c.size()}, ${
          c.odd(0.05) ? 9 : r.pick(["SEEK_SET", "SEEK_CUR", "SEEK_END"])
        })`,
    ],
    [
      2,
      (c) =>
        `fallocate(${c.fd("file")}, ${
          c.flags({ FALLOC_FL_KEEP_SIZE: 0.4, FALLOC_FL_PUNCH_HOLE: 0.25 }, [
            "FALLOC_FL_ZERO_RANGE",
            "FALLOC_FL_COLLAPSE_RANGE",
            "FALLOC_FL_INSERT_RANGE",
            "0x1000",
          ])
        }, ${c.size()}, ${c.size()})`,
    ],
  ],
  copying: [
    [1, (c, r) => `copy_file_range(${c.fd("file")}, NULL, ${c.fd("file")}, NULL, ${count(r)}, 0)`],
  ],
  descriptors: [
    [2, (c) => `close(${c.fd()})`],
    [1, (c) => `dup(${c.fd()})`],
    [1, (c, r) => `dup2(${c.fd()}, ${r.below(DESCRIPTORS) - 1})`],
    [1, (c, r) => `dup3(${c.fd()}, ${r.below(DESCRIPTORS) - 1}, ${c.flags({ O_CLOEXEC: 0.5 }, ["O_APPEND"])})`],
    [1, (c, r) => `fcntl(${c.fd()}, ${r.pick(["F_DUPFD", "F_DUPFD_CLOEXEC"])}, ${r.below(DESCRIPTORS) - 1})`],
    [3, (c, r) => `fcntl(${c.fd()}, ${r.pick(["F_GETFD", "F_GETFL"])})`],
    [1, (c, r) => `fcntl(${c.fd()}, F_SETFD, ${r.flags({ FD_CLOEXEC: 0.5 })})`],
    [
      2,
      (c, r) =>
        `fcntl(${c.fd()}, F_SETFL, ${
          r.flags({ O_RDWR: 0.2, O_APPEND: 0.5, O_NONBLOCK: nonBlocking(c), O_NOATIME: 0.2 })
        })`,
    ],
    [0.5, (c, r) => `ioctl(${c.fd()}, ${r.pick(["FIOCLEX", "FIONCLEX"])})`],
    [
      0.5,
      (c, r) =>
        `close_range(${r.below(DESCRIPTORS)}, ${r.below(DESCRIPTORS)}, ${
          c.flags({ CLOSE_RANGE_CLOEXEC: 0.6, CLOSE_RANGE_UNSHARE: 0.2 })
        })`,
    ],
  ],
  look: [
    [2, (c) => `stat(${c.path()}, ...)`],
    [2, (c) => `lstat(${c.path()}, ...)`],
    [2, (c) => `fstat(${c.fd()}, ...)`],
    [2, (c) => `newfstatat(${c.at("any", 0.2)}, ..., ${c.flags({ ...LOOKUP, AT_NO_AUTOMOUNT: 0.1 })})`],
    [2, (c) => `access(${c.path()}, ${accessMode(c)})`],
    [1, (c) => `faccessat(${c.at()}, ${accessMode(c)})`],
    [2, (c) => `faccessat2(${c.at("any", 0.2)}, ${accessMode(c)}, ${c.flags({ ...LOOKUP, AT_EACCESS: 0.5 })})`],
    [0.5, (c) => list(c.fd("directory"), c.odd(0.1) ? 8 : 32768)],
  ],
  times: [
    [4, (c, r) => `utimensat(${c.at("any", 0.1)}, ${times(c, r)}, ${c.flags(LOOKUP)})`],
    [1, (c, r) => `utimensat(${c.fd()}, NULL, ${times(c, r)}, ${c.flags({ AT_SYMLINK_NOFOLLOW: 0.1 })})`],
  ],
  workplace: [
    [2, (c) => `chdir(${c.path("directory")})`],
    [1, (c) => `fchdir(${c.fd("directory")})`],
    [1, (_, r) => `getcwd(..., ${r.pick([4096, 4096, 4096, 3, 2, 0])})`],
    [1, (c, r) => `umask(${r.chance(0.7) ? r.pick(["0", "022", "077"]) : c.mode()})`],
  ],
  users: [[2, becomeUser], [1.5, () => BECOME_ROOT]],
  attributes: [
    [2, (c, r) => withOpen(c, r, setFlags(r))],
    [1, (c, r) => setFlags(r)(c.fd())],
    [1, (c) => `ioctl(${c.fd()}, FS_IOC_GETFLAGS, [0])`],
    [
      1,
      (c, r) =>
        `file_setattr(${c.at("any", 0.2)}, {fa_xflags=${
          r.flags({ FS_XFLAG_IMMUTABLE: 0.3, FS_XFLAG_APPEND: 0.3 })
        }}, 24, ${c.flags(LOOKUP)})`,
    ],
  ],
  identity: [
    [0.3, (c) => `setuid(${c.odd(0.1) ? -1 : c.user()})`],
    [1, (c) => `setgid(${c.odd(0.1) ? -1 : c.group()})`],
    [0.5, (c) => `setreuid(${c.orKeep(c.user())}, ${c.orKeep(c.user())})`],
    [1, (c) => `setregid(${c.orKeep(c.group())}, ${c.orKeep(c.group())})`],
    [0.5, (c) => `setresuid(${c.orKeep(c.user())}, ${c.orKeep(c.user())}, ${c.orKeep(c.user())})`],
    [1, (c) => `setresgid(${c.orKeep(c.group())}, ${c.orKeep(c.group())}, ${c.orKeep(c.group())})`],
    [1, (c) => `setfsuid(${c.orKeep(c.user())})`],
    [1, (c) => `setfsgid(${c.orKeep(c.group())})`],
    [0.5, setgroups],
    [0.3, (_, r) => `prctl(PR_SET_KEEPCAPS, ${r.below(3)})`],
    [1, (_, r) => `${r.pick(["getresuid", "getresgid"])}(..., ..., ...)`],
    [0.5, (_, r) => `${r.pick(["getuid", "getgid", "geteuid", "getegid"])}()`],
    [0.5, (_, r) => `getgroups(${r.pick([0, 1, 64, -1])}, ...)`],
  ],
  capabilities: [
    [3, (_, r) => capset(CAPABILITIES.filter(() => r.chance(0.5)), CAPABILITIES)],
    [0.2, (_, r) => capset(CAPABILITIES.filter(() => r.chance(0.2)), CAPABILITIES.filter(() => r.chance(0.9)))],
  ],
  chroot: [[0.5, (c) => `chroot(${c.path("directory")})`]],
};
