/** Who else has a say in a permission: ACLs, namespaces, sandboxes, security modules and file servers. */

import { syscallInfo } from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";
import { sh } from "../../../text/shell-quote.ts";
import { isAmong, RESOURCE_REQUESTS } from "../../common/attempts.ts";
import { USUALLY_SET_ID } from "../../common/habits.ts";
import type { Features } from "./features.ts";
import {
  DENIED,
  fileIn,
  type Hint,
  likelyIf,
  mountOf,
  type Odds,
  possibleIf,
  REMOTE_FS,
  USUALLY_MOUNTED,
} from "./hint.ts";

/** No permission of any file has a say in these. */
// deno-fmt-ignore
const NEEDS_NO_PERMISSION = [
  "fork", "close", "dup", "statfs", "futex", "poll", "getdents", "fstat", "pipe", "pipe2", "getrandom", "getcpu",
  "getcwd", "getpid", "gettid", "getrlimit", "getrusage", "getpriority", "getgroups", "getsockopt", "gettimeofday",
  "clock_gettime", "clock_getres", "clock_nanosleep", "get_mempolicy", "rseq", "uname", "sysinfo", "personality",
  "io_uring_setup", "io_uring_enter", "io_uring_register", "statx", "newfstatat", "faccessat2",
];
/** A call that is too new for the table is too new for most filters. */
const needsNoPermission = (call: Call): boolean => isAmong(call, NEEDS_NO_PERMISSION) || !syscallInfo(call.name);

/** Many containers' filters are older than these, and refuse what they do not know with EPERM. */
const RECENT_CALLS = ["fchmodat2", "faccessat2", "openat2", "close_range", "setxattrat", "removexattrat"];

/** They reach a file system through a descriptor. */
const ON_OPEN_FILE = ["chmod", "chown", "chdir", "truncate", "setxattr", "sync", "flock", "fallocate", "mmap"];

/** Calls that may need a capability for something that the model leaves out. */
const PRIVILEGED = ["mount", "unshare", "setns", "sethostname", "clock_settime", "bpf", "socket", "reboot", "ioctl"];

const FROM_FILE_SERVERS = "EINVAL EIO EOPNOTSUPP ENOSYS ENOLCK EPROTO EHOSTDOWN EREMOTEIO ETXTBSY".split(" ");

const property = (...names: string[]): string => `systemctl show UNIT -p ${names.join(",")}`;

/** Nothing that the model knows of gives this errno here. */
const unmodelled = ({ checks }: Features): boolean => checks.length === 0;

const securityModuleOdds = (features: Features): Odds =>
  possibleIf(features.errno === "EACCES" && (unmodelled(features) || features.uid === 0));

export const CONFINEMENT: Hint[] = [
  {
    id: "acl",
    errnos: ["EACCES"],
    when: ({ named, uid }) => named && uid !== 0,
    odds: ({ acl, unexpected }) => likelyIf(acl, possibleIf(unexpected)),
    cause: ({ acl }) => acl?.at,
    text: "A named ACL entry, or the ACL's mask, denies what the mode seems to allow.",
    detail: ({ acl }) =>
      acl &&
      `${acl.path} has an ACL${acl.entries ? ` (${acl.entries.join(", ")})` : ""}, and a named entry or its mask ` +
        "overrules what the mode seems to allow.",
    next: ({ acl, path, dir, intent, type }) =>
      sh`getfacl -pn ${acl?.path ?? (intent === "remove" || intent === "make" && !type ? dir : path)}`,
  },
  {
    id: "userns.unmapped",
    refines: "task.unmapped",
    calls: ["chown", "credentials"],
    errnos: ["EINVAL"],
    when: ({ call }) => call.name !== "capset",
    cause: ({ userNamespace }) => userNamespace,
    text: "The id is not mapped in the process's user namespace, as in a rootless container without subordinate ids.",
    next: "cat /proc/self/uid_map /proc/self/gid_map /etc/subuid",
  },
  {
    id: "userns.root",
    errnos: DENIED,
    when: ({ userNamespace, uid, call, errno }) =>
      !needsNoPermission(call) && (userNamespace || uid === 0 || uid === undefined && errno === "EPERM"),
    odds: ({ userNamespace, uid, factMissing }) =>
      likelyIf(userNamespace && !factMissing, possibleIf(userNamespace || uid === 0)),
    cause: ({ userNamespace }) => userNamespace,
    text: "The caller is root only inside a user namespace, as in a rootless container: it has no power over the " +
      "files of unmapped users, nor over devices, modules or most mounts.",
    next: "cat /proc/self/uid_map",
  },
  {
    id: "userns.forbidden",
    calls: ["unshare", "fork"],
    errnos: ["EPERM", "EACCES", "ENOSPC", "EUSERS"],
    when: ({ call }) => call.flags.has("CLONE_NEWUSER"),
    odds: "possible",
    text: "This system does not let unprivileged users make user namespaces.",
    next: "sysctl -a 2>/dev/null | grep -E 'userns|user_namespaces'",
  },
  {
    id: "capability",
    calls: [...PRIVILEGED, ...RESOURCE_REQUESTS],
    errnos: ["EPERM"],
    // Where the model finds a capability lacking, its own candidate names it.
    when: ({ checks }) => !checks.includes("task.capability"),
    odds: ({ uid }) => likelyIf(uid),
    text: "$CALL needs a capability here that the caller lacks. Containers take most of them even from root.",
    next: "grep Cap /proc/self/status",
  },
  {
    id: "exec.set-id",
    errnos: DENIED,
    when: ({ comm = "", uid }) => uid !== 0 && USUALLY_SET_ID.test(comm),
    text: "$PROGRAM is set-user-ID, and gains no privilege while an unprivileged strace traces it, under " +
      "NoNewPrivileges, or on a nosuid mount.",
    next: ({ comm = "" }) => `grep NoNewPrivs /proc/self/status; findmnt -T "$(${sh`command -v ${comm}`})"`,
  },
  {
    id: "device.policy",
    calls: ["open"],
    errnos: ["EPERM"],
    when: ({ path }) => /^\/dev\/(?!shm\/)/.test(path),
    text: "The container or service may not use the device $FILE (docker's --device, systemd's DeviceAllow).",
    next: "cat /proc/self/cgroup",
  },
  {
    id: "seccomp",
    errnos: ["EPERM", "ENOSYS", "EACCES", "EINVAL"],
    when: (features) =>
      features.errno === "EPERM" || features.errno === "ENOSYS" || features.seccomp && unmodelled(features),
    odds(features) {
      const { errno, call, seccomp, factMissing } = features;
      if (errno === "EINVAL" || errno === "EACCES") return "possible";
      if (unmodelled(features)) return likelyIf(seccomp || errno === "EPERM" && needsNoPermission(call));
      return seccomp ? likelyIf(!factMissing) : isAmong(call, RECENT_CALLS) ? "plausible" : "unlikely";
    },
    cause: ({ seccomp }) => seccomp,
    text: "A seccomp filter refuses $CALL itself: a container's profile that is older than the C library, systemd's " +
      "SystemCallFilter, or the program's own sandbox.",
    next: "grep Seccomp /proc/self/status; dmesg | grep -i 'type=1326'",
  },
  {
    id: "kernel.old",
    errnos: ["ENOSYS"],
    odds: "possible",
    text: "This kernel, or the emulator that stands for it, does not have $CALL.",
    next: "uname -r",
  },
  {
    id: "landlock",
    errnos: ["EACCES", "EXDEV"],
    when: ({ landlock }) => landlock,
    cause: ({ landlock }) => landlock,
    text: "The process is confined by Landlock, and its rules do not allow this.",
    next: "dmesg | grep -i landlock",
  },
  {
    id: "protected.symlinks",
    errnos: ["EACCES"],
    refines: "path.protectedSymlink",
    when: ({ checks, checksIfForeign }) =>
      !checks.includes("path.protectedSymlink") && checksIfForeign("symlink").includes("path.protectedSymlink"),
    odds: "unlikely",
    text: "$FILE is another user's link in a sticky directory, and fs.protected_symlinks forbids following it.",
    next: ({ path }) => `${sh`ls -ld ${path}`}; sysctl fs.protected_symlinks`,
  },
  {
    id: "protected.regular",
    calls: ["open"],
    errnos: ["EACCES"],
    refines: "file.protectedCreate",
    when: ({ checksIfForeign }) => checksIfForeign("file").includes("file.protectedCreate"),
    odds: ({ uid }) => likelyIf(uid === 0),
    text: "$FILE is another user's file in a sticky directory. fs.protected_regular (for a FIFO, fs.protected_fifos) " +
      "then forbids opening it with O_CREAT, even to root.",
    next: ({ path }) => `${sh`ls -l ${path}`}; sysctl fs.protected_regular fs.protected_fifos`,
  },
  {
    id: "protected.hardlinks",
    calls: ["link"],
    errnos: ["EPERM"],
    refines: "file.protectedHardlink",
    when: ({ checks }) => checks.includes("file.protectedHardlink"),
    odds: "possible",
    text:
      "$SOURCE is another user's, and fs.protected_hardlinks allows a link only to someone who may read and write it.",
    next: ({ source }) => `${sh`ls -l ${source}`}; sysctl fs.protected_hardlinks`,
  },
  {
    id: "systemd.protect-home",
    errnos: ["EACCES", "ENOENT"],
    when: ({ path }) => /^\/(home|root|run\/user)(\/|$)/.test(path),
    odds: ({ service, errno, uid }) => likelyIf(service, possibleIf(errno === "EACCES" && uid === 0)),
    text: "It runs as a systemd service with ProtectHome or InaccessiblePaths, which hide this directory.",
    next: property("ProtectHome", "InaccessiblePaths"),
  },
  {
    id: "selinux",
    errnos: ["EACCES"],
    odds: securityModuleOdds,
    text: "SELinux denies it, as it does for a file with the wrong label or a container volume without :z.",
    next: "ausearch -m avc -ts recent",
  },
  {
    id: "apparmor",
    errnos: DENIED,
    odds: securityModuleOdds,
    text: "The AppArmor profile of $PROGRAM, or of its snap or container, denies it.",
    next: `journalctl -k | grep 'apparmor="DENIED"'`,
  },
  {
    id: "nfs.root-squash",
    errnos: DENIED,
    when: ({ named, uid, fsType = "nfs" }) => named && uid === 0 && fsType.startsWith("nfs"),
    odds: ({ fsType }) => likelyIf(fsType),
    text: "The file is on NFS, whose server treats root as nobody (root_squash).",
    next: mountOf,
  },
  {
    id: "fs.remote",
    errnos: [...DENIED, ...FROM_FILE_SERVERS],
    when: ({ named, call, fsType }) => (named || isAmong(call, ON_OPEN_FILE)) && (!fsType || REMOTE_FS.test(fsType)),
    odds(features) {
      const { fsType, errno, path, unexpected } = features;
      const oddErrno = unmodelled(features) && !DENIED.includes(errno), oddPath = USUALLY_MOUNTED.test(path);
      return likelyIf(fsType || oddErrno && oddPath, possibleIf(oddErrno || oddPath || unexpected));
    },
    text: "$FILE is on a network or FUSE file system (NFS, SMB, 9p, sshfs), whose server has rules of its own and " +
      "may not support this.",
    detail: (features) =>
      features.fsType &&
      `${fileIn(features)} is on ${features.fsType}, whose server has rules of its own and may not support this.`,
    next: mountOf,
  },
  {
    id: "systemd.protect-system",
    errnos: ["EROFS"],
    odds: ({ service }) => likelyIf(service),
    text:
      "It runs as a systemd service with ProtectSystem, ProtectHome or ReadOnlyPaths, and ReadWritePaths lacks this path.",
    next: property("ProtectSystem", "ProtectHome", "ReadOnlyPaths", "ReadWritePaths"),
  },
  {
    id: "systemd.private",
    errnos: ["ENOENT"],
    when: ({ dir, intent }) => /^(\/var)?\/tmp$|^\/dev$/.test(dir) && intent !== "make",
    odds: ({ service }) => likelyIf(service),
    text: "It runs as a systemd service with PrivateTmp or PrivateDevices, and sees a /tmp or /dev of its own.",
    detail: ({ dir }) =>
      `It runs as a systemd service with Private${dir === "/dev" ? "Devices" : "Tmp"}, and sees a ${dir} of its own.`,
    next: property("PrivateTmp", "PrivateDevices"),
  },
  {
    id: "systemd.restrict",
    errnos: ["EPERM", "EAFNOSUPPORT"],
    odds: ({ service, errno }) => possibleIf(service || errno === "EAFNOSUPPORT"),
    text:
      "It runs as a systemd service whose sandbox forbids this (CapabilityBoundingSet, NoNewPrivileges, Restrict…).",
    next: "systemd-analyze security UNIT",
  },
  {
    id: "ptrace.scope",
    calls: ["ptrace", "process_vm_readv", "process_vm_writev"],
    errnos: ["EPERM"],
    text:
      "The target is already being traced, as it is under strace -f, or Yama lets a process trace only its children.",
    next: "sysctl kernel.yama.ptrace_scope",
  },
];
