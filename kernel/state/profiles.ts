/** Kernels as data: limits, named switches, and the order in which each makes its checks. */

import { FS_APPEND_FL, FS_IMMUTABLE_FL, FS_NOUNLINK_FL } from "../abi/constants.ts";

export type ProfileName = "man-pages" | "linux" | "linux-3.12" | "linux-2.4" | "linux-2.0" | "solaris";

export interface Profile {
  name: ProfileName;
  /** What its behaviour rests on. */
  evidence: string;
  /** The type of a scenario's root file system. */
  rootType: string;
  /** The calls that give ENOSYS. */
  lacks: ReadonlySet<string>;
  /** The sysctls and build options that it has, until a scenario or a recording says otherwise. */
  settings: Readonly<Record<string, number>>;
  /** The errnos and flags whose numbers are not Linux's. */
  numbers: Readonly<Record<string, number>>;

  /** In bytes, without the NUL. */
  maxName: number;
  maxPath: number;
  /** The limit on a path holds again after each link is put in. */
  limitsExpansion: boolean;
  /** Symbolic links followed in one lookup, and within one another. */
  maxLinks: number;
  maxLinkDepth: number;
  /** A link to a link counts as one within another. Otherwise only those in mid-path do. */
  chainsNest: boolean;
  /** A link may hold the empty string, which leads to its own directory. */
  emptyTargets: boolean;
  /** A target that is too long for its file system is cut, not refused. */
  cutsTargets: boolean;
  /** O_SEARCH is a mode of its own, and a `dirfd` is checked before its path. */
  searchDescriptors: boolean;

  /** Keys of `UNLINK_CHECKS` and of `SYMLINK_CHECKS`. */
  unlinkOrder: readonly string[];
  symlinkOrder: readonly string[];
  errnos: Readonly<Record<"unlinkDirectory" | "sticky" | "writeImmutable" | "noSymlinks" | "notEmpty", string>>;
  /** The attributes that forbid a change of mode, and a removal. */
  barsChmod: number;
  barsUnlink: number;
  ignoresUnlinkFlags: boolean;
  /** Privilege may unlink a directory where the file system allows it. */
  unlinksDirectories: boolean;
  /** In a sticky directory, whoever may write a regular file may also remove it. */
  writersPassSticky: boolean;
  /** Only privilege makes anything but a directory sticky. */
  reservesStickyFiles: boolean;
  /** A mode of all ones leaves the mode as it is. */
  allOnesKeepsMode: boolean;
  /** Who reads the flags of `fchmodat`, and whether AT_SYMLINK_NOFOLLOW does anything. */
  chmodFlags: "library" | "kernel";
  chmodNoFollow: boolean;
  /** When an unprivileged write takes the set-id bits away: see `withoutSetId`. */
  clearsSetId: "always" | "ifGroupRunsOrOutsider" | "ifGroupRuns" | "ifAnyoneRuns";
  quotaBeforeSpace: boolean;
  /** An NFS client's stand-in for a removed file has a counter in its name, and cannot itself be removed. */
  guardsSillyNames: boolean;

  /** In bytes. A longer name is cut to this, or else refused with the errno. */
  moduleNames: { longest: number; longer: string; empty: string };
  /** Set where `delete_module` has no flags: how it picks the modules to remove when it has no name either. */
  autoclean?: "onePass" | "untilSettled";
  /** Without O_NONBLOCK, delete_module sleeps until the module's references are gone. */
  removalWaits: boolean;
  /** Forcing out a module that has no exit function skips that wait too. */
  forceSkipsWait: boolean;
  /** O_TRUNC taints the kernel even when it had nothing to override. */
  forceAlwaysTaints: boolean;
  /** A module holds a reference on itself until its removal starts, so that its count then reads -1. */
  baseReference: boolean;
}

const words = (list: string): string[] => list.split(" ");

const AFTER_3_12 = words(
  "fchmodat2 renameat2 openat2 faccessat2 statx execveat close_range clone3 copy_file_range preadv2 pwritev2 " +
    "fsopen fsconfig fsmount fspick open_tree move_mount mount_setattr open_tree_attr " +
    "setxattrat getxattrat removexattrat file_setattr",
);
const AT_CALLS = words(
  "fchmodat unlinkat symlinkat readlinkat mkdirat mknodat linkat renameat openat newfstatat faccessat fchownat " +
    "futimesat utimensat",
);

const OPTIONS = { MODULE_UNLOAD: 1, MODULE_FORCE_UNLOAD: 1, "kernel.modules_disabled": 0 };
const UNPROTECTED_LINKS = { "fs.protected_symlinks": 0, "fs.protected_hardlinks": 0 };

const linux: Profile = {
  name: "linux",
  evidence: "a running kernel, and the source of 6.12",
  rootType: "tmpfs",
  lacks: new Set(),
  // The protections are those that Debian ships.
  settings: {
    ...OPTIONS,
    glibc: 39,
    "fs.protected_symlinks": 1,
    "fs.protected_hardlinks": 1,
    "fs.protected_fifos": 1,
    "fs.protected_regular": 2,
  },
  numbers: {},

  maxName: 255,
  maxPath: 4095,
  limitsExpansion: false,
  maxLinks: 40,
  maxLinkDepth: Infinity,
  chainsNest: false,
  emptyTargets: false,
  cutsTargets: false,
  searchDescriptors: false,

  unlinkOrder: words(
    "dots readOnly exists trailingSlash parentWritable parentAppendOnly sticky attributes swapFile directory " +
      "sillyName supported mountPoint",
  ),
  symlinkOrder: words("target walk isNew trailingSlash readOnly parentWritable supported targetFits room"),
  errnos: {
    unlinkDirectory: "EISDIR",
    sticky: "EPERM",
    writeImmutable: "EPERM",
    noSymlinks: "EPERM",
    notEmpty: "ENOTEMPTY",
  },
  barsChmod: FS_IMMUTABLE_FL | FS_APPEND_FL,
  barsUnlink: FS_IMMUTABLE_FL | FS_APPEND_FL,
  ignoresUnlinkFlags: false,
  unlinksDirectories: false,
  writersPassSticky: false,
  reservesStickyFiles: false,
  allOnesKeepsMode: false,
  chmodFlags: "library",
  chmodNoFollow: true,
  clearsSetId: "ifGroupRunsOrOutsider",
  quotaBeforeSpace: false,
  guardsSillyNames: true,

  moduleNames: { longest: 55, longer: "ENOENT", empty: "ENOENT" },
  removalWaits: false,
  forceSkipsWait: false,
  forceAlwaysTaints: false,
  baseReference: true,
};

const manPages: Profile = {
  ...linux,
  name: "man-pages",
  evidence: "the manuals alone; they give no order of checks, so it has Linux's",
  settings: { ...OPTIONS, ...UNPROTECTED_LINKS, glibc: 31, "fs.protected_fifos": 0, "fs.protected_regular": 0 },
  chmodNoFollow: false,
  clearsSetId: "always",
  removalWaits: true,
  forceAlwaysTaints: true,
  baseReference: false,
};

const linux312: Profile = {
  ...linux,
  name: "linux-3.12",
  evidence: "the source of 3.12",
  lacks: new Set(AFTER_3_12),
  settings: { ...OPTIONS, ...UNPROTECTED_LINKS, glibc: 18 },
  maxLinkDepth: 8,
  errnos: { ...linux.errnos, writeImmutable: "EACCES" },
  chmodNoFollow: false,
  clearsSetId: "ifGroupRuns",
  moduleNames: { ...linux.moduleNames, longer: "cut" },
  removalWaits: true,
  forceSkipsWait: true,
  baseReference: false,
};

const linux24: Profile = {
  ...linux312,
  name: "linux-2.4",
  evidence: "the source of 2.4.32",
  rootType: "ext2",
  lacks: new Set([...AFTER_3_12, ...AT_CALLS]),
  settings: { MODULE_UNLOAD: 1, glibc: 0 },
  maxLinkDepth: 5,
  chainsNest: true,
  unlinkOrder: words(
    "dots exists trailingSlash readOnly parentWritable parentAppendOnly sticky attributes directory sillyName " +
      "supported mountPoint",
  ),
  allOnesKeepsMode: true,
  moduleNames: { longest: 4095, longer: "ENAMETOOLONG", empty: "EINVAL" },
  autoclean: "untilSettled",
  removalWaits: false,
};

const linux20: Profile = {
  ...linux24,
  name: "linux-2.0",
  evidence: "the source of 2.0.40",
  // Without capset, privilege follows the uid alone.
  lacks: new Set([...linux24.lacks, "capget", "capset"]),
  settings: { ...linux24.settings, "kernel.securelevel": 0 },
  maxLinks: Infinity,
  maxLinkDepth: 6,
  cutsTargets: true,
  unlinkOrder: words(
    "slashLeadsToDirectory namesDirectory readOnly parentWritable parentAppendOnly supported exists directory " +
      "attributes sticky",
  ),
  symlinkOrder: words("target walk slashEndsWalk readOnly parentWritable supported room isNew"),
  errnos: { ...linux24.errnos, unlinkDirectory: "EPERM" },
  guardsSillyNames: false,
  moduleNames: { longest: 63, longer: "E2BIG", empty: "ENOENT" },
  autoclean: "onePass",
};

const solaris: Profile = {
  ...linux312,
  name: "solaris",
  evidence: "the Solaris 11.4 manual for symlink, and otherwise the source of illumos, its relative",
  rootType: "zfs",
  lacks: new Set([...AFTER_3_12, "init_module", "finit_module", "delete_module"]),
  settings: {},
  numbers: {
    ENOTSUP: 48,
    EDQUOT: 49,
    EMULTIHOP: 74,
    ENAMETOOLONG: 78,
    EOVERFLOW: 79,
    EILSEQ: 88,
    ENOSYS: 89,
    ELOOP: 90,
    ENOTEMPTY: 93,
    EOPNOTSUPP: 122,
    ESTALE: 151,
    AT_FDCWD: 0xffd19553,
    AT_SYMLINK_NOFOLLOW: 0x1000,
    AT_REMOVEDIR: 0x1,
    O_NONBLOCK: 0x80,
  },
  maxPath: 1023,
  limitsExpansion: true,
  maxLinks: 20,
  maxLinkDepth: Infinity,
  emptyTargets: true,
  searchDescriptors: true,
  unlinkOrder: words(
    "slashLeadsToDirectory notSelf exists mountPoint readOnly attributes parentWritable sticky directory supported",
  ),
  symlinkOrder: words(
    "dirfdReadable walk notSelf nameFits readOnly slashOnNewName target supported isNew parentWritable room",
  ),
  errnos: {
    unlinkDirectory: "EPERM",
    sticky: "EACCES",
    writeImmutable: "EPERM",
    noSymlinks: "ENOSYS",
    notEmpty: "EEXIST",
  },
  barsChmod: FS_IMMUTABLE_FL,
  barsUnlink: FS_IMMUTABLE_FL | FS_NOUNLINK_FL,
  ignoresUnlinkFlags: true,
  unlinksDirectories: true,
  writersPassSticky: true,
  reservesStickyFiles: true,
  chmodFlags: "kernel",
  clearsSetId: "ifAnyoneRuns",
  quotaBeforeSpace: true,
  guardsSillyNames: false,
};

export const PROFILES: readonly Profile[] = [manPages, linux, linux312, linux24, linux20, solaris];

export const profileNamed = (name: string): Profile | undefined => PROFILES.find((profile) => profile.name === name);
