/** The numbers of the x86-64 Linux ABI. A group lists its flags in the order in which strace prints them. */

import { IPC_ALIASES, IPC_CHOICES, IPC_FCNTL, IPC_FLAGS } from "./ipc.ts";

export const O_RDONLY = 0;
export const O_WRONLY = 1;
export const O_RDWR = 2;
export const O_ACCMODE = 3;
export const O_CREAT = 0x40;
export const O_EXCL = 0x80;
export const O_NOCTTY = 0x100;
export const O_TRUNC = 0x200;
export const O_APPEND = 0x400;
export const O_NONBLOCK = 0x800;
export const O_LARGEFILE = 0x8000;
export const O_DIRECTORY = 0x10000;
export const O_NOFOLLOW = 0x20000;
export const O_NOATIME = 0x40000;
export const O_CLOEXEC = 0x80000;
export const O_PATH = 0x200000;
/** Solaris's. It has the same number as O_PATH, and means that on Linux. */
export const O_SEARCH = 0x200000;
export const O_TMPFILE = 0x410000;

export const AT_FDCWD = -100;
export const AT_SYMLINK_NOFOLLOW = 0x100;
export const AT_REMOVEDIR = 0x200;
export const AT_EACCESS = 0x200;
export const AT_SYMLINK_FOLLOW = 0x400;
export const AT_NO_AUTOMOUNT = 0x800;
export const AT_EMPTY_PATH = 0x1000;
export const AT_RECURSIVE = 0x8000;

export const F_OK = 0;
export const X_OK = 1;
export const W_OK = 2;
export const R_OK = 4;

export const S_ISUID = 0o4000;
export const S_ISGID = 0o2000;
export const S_ISVTX = 0o1000;
export const S_IXGRP = 0o010;
export const S_IWGRP = 0o020;
export const S_IWOTH = 0o002;
export const S_IFMT = 0o170000;

export const TYPE_BITS = {
  fifo: 0o010000,
  char: 0o020000,
  directory: 0o040000,
  block: 0o060000,
  file: 0o100000,
  symlink: 0o120000,
  socket: 0o140000,
} as const;

export const RENAME_NOREPLACE = 1;
export const RENAME_EXCHANGE = 2;
export const RENAME_WHITEOUT = 4;

/** What openat2 lets a walk do. */
export const RESOLVE = {
  RESOLVE_NO_XDEV: 1,
  RESOLVE_NO_MAGICLINKS: 2,
  RESOLVE_NO_SYMLINKS: 4,
  RESOLVE_BENEATH: 8,
  RESOLVE_IN_ROOT: 0x10,
  RESOLVE_CACHED: 0x20,
} as const;

export const SEEK_SET = 0;
export const SEEK_CUR = 1;
export const SEEK_END = 2;

export const FS_IMMUTABLE_FL = 0x10;
export const FS_APPEND_FL = 0x20;
export const FS_NODUMP_FL = 0x40;
export const FS_NOATIME_FL = 0x80;
/** Solaris's nounlink attribute, on a bit that Linux leaves unused. */
export const FS_NOUNLINK_FL = 0x8000000;

export const MS_RDONLY = 1;
export const MS_NOSUID = 2;
export const MS_NODEV = 4;
export const MS_NOEXEC = 8;
export const MS_REMOUNT = 0x20;
export const MS_NOSYMFOLLOW = 0x100;
export const MS_BIND = 0x1000;
const MS_MOVE = 0x2000;
const MS_REC = 0x4000;
/** Old programs put this in the top half of the flags. */
export const MS_MGC_VAL = 0xc0ed0000;
/** Among a mount's flags: it shows owners through an id map. No `MS_*` flag says so, and MS_SHARED is never kept. */
export const MOUNT_IDMAP = 0x100000;
export const MNT_DETACH = 2;

export const MOUNT = {
  MS_RDONLY,
  MS_NOSUID,
  MS_NODEV,
  MS_NOEXEC,
  MS_REMOUNT,
  MS_NOSYMFOLLOW,
  MS_NOATIME: 0x400,
  MS_BIND,
  MS_MOVE,
  MS_REC,
  MS_SILENT: 0x8000,
  MS_UNBINDABLE: 0x20000,
  MS_PRIVATE: 0x40000,
  MS_SLAVE: 0x80000,
  MS_SHARED: 0x100000,
  MS_RELATIME: 0x200000,
  MS_STRICTATIME: 0x1000000,
} as const;
export const UMOUNT = { MNT_FORCE: 1, MNT_DETACH, MNT_EXPIRE: 4, UMOUNT_NOFOLLOW: 8 } as const;
export const FSCONFIG = {
  FSCONFIG_SET_FLAG: 0,
  FSCONFIG_SET_STRING: 1,
  FSCONFIG_SET_BINARY: 2,
  FSCONFIG_SET_PATH: 3,
  FSCONFIG_SET_PATH_EMPTY: 4,
  FSCONFIG_SET_FD: 5,
  FSCONFIG_CMD_CREATE: 6,
  FSCONFIG_CMD_RECONFIGURE: 7,
  FSCONFIG_CMD_CREATE_EXCL: 8,
} as const;

export const FCNTL = {
  F_DUPFD: 0,
  F_GETFD: 1,
  F_SETFD: 2,
  F_GETFL: 3,
  F_SETFL: 4,
  F_DUPFD_CLOEXEC: 1030,
  ...IPC_FCNTL,
} as const;
export const FD_CLOEXEC = 1;
export const CLOSE_RANGE = { CLOSE_RANGE_UNSHARE: 2, CLOSE_RANGE_CLOEXEC: 4 } as const;
export const IOCTL = {
  FIONBIO: 0x5421,
  FIONCLEX: 0x5450,
  FIOCLEX: 0x5451,
  FICLONE: 0x40049409,
  FICLONERANGE: 0x4020940d,
  FS_IOC_FSSETXATTR: 0x401c5820,
  FS_IOC32_SETFLAGS: 0x40046602,
  FS_IOC32_GETFLAGS: 0x80046601,
  FS_IOC_SETFLAGS: 0x40086602,
  FS_IOC_GETFLAGS: 0x80086601,
} as const;
export const FALLOCATE = {
  FALLOC_FL_KEEP_SIZE: 1,
  FALLOC_FL_PUNCH_HOLE: 2,
  FALLOC_FL_COLLAPSE_RANGE: 8,
  FALLOC_FL_ZERO_RANGE: 0x10,
  FALLOC_FL_INSERT_RANGE: 0x20,
  FALLOC_FL_UNSHARE_RANGE: 0x40,
  FALLOC_FL_WRITE_ZEROES: 0x80,
} as const;
export const CLONE = {
  CLONE_VM: 0x100,
  CLONE_FS: 0x200,
  CLONE_FILES: 0x400,
  CLONE_SIGHAND: 0x800,
  CLONE_PIDFD: 0x1000,
  CLONE_VFORK: 0x4000,
  CLONE_PARENT: 0x8000,
  CLONE_THREAD: 0x10000,
  CLONE_NEWNS: 0x20000,
  CLONE_SYSVSEM: 0x40000,
  CLONE_SETTLS: 0x80000,
  CLONE_PARENT_SETTID: 0x100000,
  CLONE_CHILD_CLEARTID: 0x200000,
  CLONE_CHILD_SETTID: 0x1000000,
  CLONE_NEWCGROUP: 0x2000000,
  CLONE_NEWUTS: 0x4000000,
  CLONE_NEWIPC: 0x8000000,
  CLONE_NEWUSER: 0x10000000,
  CLONE_NEWPID: 0x20000000,
  CLONE_NEWNET: 0x40000000,
} as const;
export const WAIT = {
  WNOHANG: 1,
  WSTOPPED: 2,
  WEXITED: 4,
  WCONTINUED: 8,
  WNOWAIT: 0x1000000,
  __WALL: 0x40000000,
} as const;
export const SIGNAL_ACTION = { SA_RESTART: 0x10000000, SA_RESETHAND: 0x80000000 } as const;
export const SECCOMP = { SECCOMP_SET_MODE_STRICT: 0, SECCOMP_SET_MODE_FILTER: 1 } as const;
export const PRCTL = {
  PR_SET_PDEATHSIG: 1,
  PR_GET_KEEPCAPS: 7,
  PR_SET_KEEPCAPS: 8,
  PR_SET_NAME: 15,
  PR_SET_SECCOMP: 22,
  PR_CAPBSET_READ: 23,
  PR_CAPBSET_DROP: 24,
  PR_GET_SECUREBITS: 27,
  PR_SET_SECUREBITS: 28,
  PR_SET_NO_NEW_PRIVS: 38,
  PR_CAP_AMBIENT: 47,
} as const;
export const AMBIENT = {
  PR_CAP_AMBIENT_IS_SET: 1,
  PR_CAP_AMBIENT_RAISE: 2,
  PR_CAP_AMBIENT_LOWER: 3,
  PR_CAP_AMBIENT_CLEAR_ALL: 4,
} as const;
/** Each is followed by the bit that locks it. */
export const SECURE_BITS = {
  SECBIT_NOROOT: 1,
  SECBIT_NOROOT_LOCKED: 2,
  SECBIT_NO_SETUID_FIXUP: 4,
  SECBIT_NO_SETUID_FIXUP_LOCKED: 8,
  SECBIT_KEEP_CAPS: 0x10,
  SECBIT_KEEP_CAPS_LOCKED: 0x20,
  SECBIT_NO_CAP_AMBIENT_RAISE: 0x40,
  SECBIT_NO_CAP_AMBIENT_RAISE_LOCKED: 0x80,
} as const;

const numbered = (prefix: string, first: number, names: string): Record<string, number> =>
  Object.fromEntries(names.split(" ").map((name, index) => [prefix + name, first + index]));

export const SIGNALS: Readonly<Record<string, number>> = numbered(
  "SIG",
  1,
  "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP TTIN TTOU URG " +
    "XCPU XFSZ VTALRM PROF WINCH IO PWR SYS",
);

export const RESOURCES: Readonly<Record<string, number>> = numbered(
  "RLIMIT_",
  0,
  "CPU FSIZE DATA STACK CORE RSS NPROC NOFILE MEMLOCK AS LOCKS SIGPENDING MSGQUEUE NICE RTPRIO RTTIME",
);

export const INTERVAL_TIMERS: Readonly<Record<string, number>> = numbered("ITIMER_", 0, "REAL VIRTUAL PROF");

/** Bit numbers. */
export const CAPABILITIES: Readonly<Record<string, number>> = numbered(
  "CAP_",
  0,
  "CHOWN DAC_OVERRIDE DAC_READ_SEARCH FOWNER FSETID KILL SETGID SETUID SETPCAP LINUX_IMMUTABLE NET_BIND_SERVICE " +
    "NET_BROADCAST NET_ADMIN NET_RAW IPC_LOCK IPC_OWNER SYS_MODULE SYS_RAWIO SYS_CHROOT SYS_PTRACE SYS_PACCT " +
    "SYS_ADMIN SYS_BOOT SYS_NICE SYS_RESOURCE SYS_TIME SYS_TTY_CONFIG MKNOD LEASE AUDIT_WRITE AUDIT_CONTROL SETFCAP " +
    "MAC_OVERRIDE MAC_ADMIN SYSLOG WAKE_ALARM BLOCK_SUSPEND AUDIT_READ PERFMON BPF CHECKPOINT_RESTORE",
);

/** Sets of bits that combine with `|`. */
export const FLAG_GROUPS = {
  ...IPC_FLAGS,
  open: {
    O_CREAT,
    O_EXCL,
    O_NOCTTY,
    O_TRUNC,
    O_APPEND,
    O_NONBLOCK,
    O_SYNC: 0x101000,
    O_DSYNC: 0x1000,
    O_DIRECT: 0x4000,
    O_LARGEFILE,
    O_NOFOLLOW,
    O_NOATIME,
    O_CLOEXEC,
    O_PATH,
    O_TMPFILE,
    O_DIRECTORY,
    FASYNC: 0x2000,
  },
  at: { AT_SYMLINK_NOFOLLOW, AT_REMOVEDIR, AT_SYMLINK_FOLLOW, AT_NO_AUTOMOUNT, AT_EMPTY_PATH, AT_RECURSIVE },
  accessAt: { AT_SYMLINK_NOFOLLOW, AT_EACCESS, AT_EMPTY_PATH },
  access: { R_OK, W_OK, X_OK },
  rename: { RENAME_NOREPLACE, RENAME_EXCHANGE, RENAME_WHITEOUT },
  closeRange: CLOSE_RANGE,
  fallocate: FALLOCATE,
  write: { RWF_HIPRI: 1, RWF_DSYNC: 2, RWF_SYNC: 4, RWF_NOWAIT: 8, RWF_APPEND: 0x10, RWF_NOAPPEND: 0x20 },
  resolve: RESOLVE,
  secureBits: SECURE_BITS,
  xflags: { FS_XFLAG_IMMUTABLE: 8, FS_XFLAG_APPEND: 0x10, FS_XFLAG_NOATIME: 0x40, FS_XFLAG_NODUMP: 0x80 },
  attributes: {
    FS_IMMUTABLE_FL,
    FS_APPEND_FL,
    FS_NODUMP_FL,
    FS_NOATIME_FL,
    FS_EXTENT_FL: 0x80000,
    FS_NOUNLINK_FL,
  },
  mount: MOUNT,
  umount: UMOUNT,
  fsopen: { FSOPEN_CLOEXEC: 1 },
  fsmount: { FSMOUNT_CLOEXEC: 1 },
  fspick: { FSPICK_CLOEXEC: 1, FSPICK_SYMLINK_NOFOLLOW: 2, FSPICK_NO_AUTOMOUNT: 4, FSPICK_EMPTY_PATH: 8 },
  openTree: { OPEN_TREE_CLONE: 1, OPEN_TREE_CLOEXEC: O_CLOEXEC, AT_SYMLINK_NOFOLLOW, AT_EMPTY_PATH, AT_RECURSIVE },
  mountAttributes: {
    MOUNT_ATTR_RDONLY: 1,
    MOUNT_ATTR_NOSUID: 2,
    MOUNT_ATTR_NODEV: 4,
    MOUNT_ATTR_NOEXEC: 8,
    MOUNT_ATTR_IDMAP: MOUNT_IDMAP,
    MOUNT_ATTR_NOSYMFOLLOW: 0x200000,
  },
  moveMount: {
    MOVE_MOUNT_F_SYMLINKS: 1,
    MOVE_MOUNT_F_EMPTY_PATH: 4,
    MOVE_MOUNT_T_SYMLINKS: 0x10,
    MOVE_MOUNT_T_EMPTY_PATH: 0x40,
    MOVE_MOUNT_SET_GROUP: 0x100,
    MOVE_MOUNT_BENEATH: 0x200,
  },
  clone: CLONE,
  protection: { PROT_NONE: 0, PROT_READ: 1, PROT_WRITE: 2, PROT_EXEC: 4 },
  mapping: {
    MAP_SHARED: 1,
    MAP_PRIVATE: 2,
    MAP_SHARED_VALIDATE: 3,
    MAP_FIXED: 0x10,
    MAP_ANONYMOUS: 0x20,
    MAP_ANON: 0x20,
  },
  timer: { TIMER_ABSTIME: 1 },
  seccompFlags: { SECCOMP_FILTER_FLAG_TSYNC: 1 },
  wait: WAIT,
  moduleInit: { MODULE_INIT_IGNORE_MODVERSIONS: 1, MODULE_INIT_IGNORE_VERMAGIC: 2, MODULE_INIT_COMPRESSED_FILE: 4 },
} as const;

/** Sets of values of which an argument is one. */
export const CHOICE_GROUPS = {
  ...IPC_CHOICES,
  ipcAliases: IPC_ALIASES,
  accessMode: { O_RDONLY, O_WRONLY, O_RDWR, O_ACCMODE },
  dirfd: { AT_FDCWD },
  whence: { SEEK_SET, SEEK_CUR, SEEK_END, SEEK_DATA: 3, SEEK_HOLE: 4 },
  fcntl: FCNTL,
  ioctl: IOCTL,
  prctl: PRCTL,
  ambient: AMBIENT,
  capability: CAPABILITIES,
  fsconfig: FSCONFIG,
  signal: SIGNALS,
  resource: RESOURCES,
  itimer: INTERVAL_TIMERS,
  clock: numbered("CLOCK_", 0, "REALTIME MONOTONIC PROCESS_CPUTIME_ID THREAD_CPUTIME_ID"),
  seccomp: SECCOMP,
  seccompMode: { SECCOMP_MODE_STRICT: 1, SECCOMP_MODE_FILTER: 2 },
  idType: { P_ALL: 0, P_PID: 1, P_PGID: 2, P_PIDFD: 3 },
} as const;

export const opensForReading = (flags: number): boolean => (flags & (O_PATH | O_WRONLY)) === 0;

export const opensForWriting = (flags: number): boolean =>
  (flags & O_PATH) === 0 && ((flags & O_ACCMODE) === O_WRONLY || (flags & O_ACCMODE) === O_RDWR);

export const typeOfMode = (mode: number): keyof typeof TYPE_BITS | undefined =>
  (Object.keys(TYPE_BITS) as (keyof typeof TYPE_BITS)[]).find((type) => TYPE_BITS[type] === (mode & S_IFMT));

/** The options of `mount -o` that restrict a mount. */
export const MOUNT_OPTIONS = {
  ro: MS_RDONLY,
  nosuid: MS_NOSUID,
  nodev: MS_NODEV,
  noexec: MS_NOEXEC,
  nosymfollow: MS_NOSYMFOLLOW,
  idmapped: MOUNT_IDMAP,
};
