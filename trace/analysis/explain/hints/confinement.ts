/** Who else has a say in a permission: ACLs, namespaces, sandboxes, security modules and file servers. */

import { syscallInfo } from "../../../../kernel/mod.ts";
import { Call } from "../../../calls/call.ts";
import { sh } from "../../../text/shell-quote.ts";
import { isAmong, RESOURCE_REQUESTS } from "../../common/attempts.ts";
import { USUALLY_SET_ID } from "../../common/habits.ts";
import type { Features } from "./features.ts";
import { DENIED, type Hint, likelyIf, mountOf, onlyIf, REMOTE_FS, USUALLY_MOUNTED } from "./hint.ts";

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

const property = (...names: string[]): string => `systemctl show UNIT -p ${names.join(",")}`;

/** Nothing that the model knows of gives this errno here. */
const unmodelled = ({ checks }: Features): boolean => checks.length === 0;

export const CONFINEMENT: Hint[] = [
  {
    id: "acl",
    summary: "A named ACL entry or the mask denies it.",
    errnos: ["EACCES"],
    odds: (features) =>
      features.named && features.uid !== 0 && likelyIf(features.acl, features.unexpected ? "possible" : "remote"),
    cause: ({ acl }) => acl?.at,
    text: ({ acl }) =>
      acl
        ? `${acl.path} has an ACL${acl.entries ? ` (${acl.entries.join(", ")})` : ""}, and a named entry or its mask ` +
          "overrules what the mode seems to allow."
        : "A named ACL entry, or the ACL's mask, denies what the mode seems to allow.",
    next: ({ acl, path, dir, intent, type }) =>
      sh`getfacl -pn ${acl?.path ?? (intent === "remove" || intent === "make" && !type ? dir : path)}`,
  },
  {
    id: "userns.unmapped",
    refines: "task.unmapped",
    calls: ["chown", "credentials"],
    odds: ({ call }) => onlyIf(call.name !== "capset", "likely"),
    errnos: ["EINVAL"],
    cause: ({ userNamespace }) => userNamespace,
    text: "The id is not mapped in the process's user namespace, as in a rootless container without subordinate ids.",
    next: () => "cat /proc/self/uid_map /proc/self/gid_map /etc/subuid",
  },
  {
    id: "userns.root",
    errnos: DENIED,
    odds: ({ userNamespace, uid, call, gap, errno }) =>
      !needsNoPermission(call) &&
      likelyIf(
        userNamespace && !gap,
        userNamespace || uid === 0 ? "possible" : onlyIf(uid === undefined && errno === "EPERM", "remote"),
      ),
    cause: ({ userNamespace }) => userNamespace,
    text: "The caller is root only inside a user namespace, as in a rootless container: it has no power over the " +
      "files of unmapped users, nor over devices, modules or most mounts.",
    next: () => "cat /proc/self/uid_map",
  },
  {
    id: "userns.forbidden",
    calls: ["unshare", "fork"],
    errnos: ["EPERM", "EACCES", "ENOSPC", "EUSERS"],
    odds: ({ call }) => onlyIf(call.flags.has("CLONE_NEWUSER")),
    text: "This system does not let unprivileged users make user namespaces.",
    next: () => "sysctl -a 2>/dev/null | grep -E 'userns|user_namespaces'",
  },
  {
    id: "capability",
    summary: "A call outside the model needs a capability.",
    calls: [...PRIVILEGED, ...RESOURCE_REQUESTS],
    errnos: ["EPERM"],
    // Where the model finds a capability lacking, its own candidate names it.
    odds: ({ uid, checks }) => !checks.includes("task.capability") && likelyIf(uid),
    text: ({ call }) =>
      `${call.name} needs a capability here that the caller lacks. Containers take most of them even from root.`,
    next: () => "grep Cap /proc/self/status",
  },
  {
    id: "exec.set-id",
    summary: "A set-user-ID program gains nothing under strace or NoNewPrivileges.",
    errnos: DENIED,
    odds: ({ comm = "", uid }) => onlyIf(uid !== 0 && USUALLY_SET_ID.test(comm), "likely"),
    text: ({ comm }) =>
      `${comm} is set-user-ID, and gains no privilege while an unprivileged strace traces it, under NoNewPrivileges, or on a nosuid mount.`,
    next: ({ comm = "" }) => `grep NoNewPrivs /proc/self/status; findmnt -T "$(${sh`command -v ${comm}`})"`,
  },
  {
    id: "device.policy",
    summary: "The device is not on the container's or service's list.",
    calls: ["open"],
    errnos: ["EPERM"],
    odds: ({ path }) => onlyIf(/^\/dev\/(?!shm\/)/.test(path), "likely"),
    text: ({ path }) =>
      `The container or service may not use the device ${path} (docker's --device, systemd's DeviceAllow).`,
    next: () => "cat /proc/self/cgroup",
  },
  {
    id: "seccomp",
    summary: "A seccomp filter refuses the call.",
    errnos: ["EPERM", "ENOSYS", "EACCES", "EINVAL"],
    odds(features) {
      const { errno, call, seccomp } = features;
      if (errno === "EINVAL" || errno === "EACCES") return onlyIf(seccomp && unmodelled(features));
      if (!unmodelled(features)) {
        return seccomp ? likelyIf(!features.gap) : isAmong(call, RECENT_CALLS) ? "rival" : "remote";
      }
      return likelyIf(seccomp || errno === "EPERM" && needsNoPermission(call));
    },
    cause: ({ seccomp }) => seccomp,
    text: ({ call }) =>
      `A seccomp filter refuses ${call.name} itself: a container's profile that is older than the C library, systemd's ` +
      "SystemCallFilter, or the program's own sandbox.",
    next: () => "grep Seccomp /proc/self/status; dmesg | grep -i 'type=1326'",
  },
  {
    id: "kernel.old",
    summary: "The kernel lacks the call.",
    errnos: ["ENOSYS"],
    odds: () => "possible",
    text: ({ call }) => `This kernel, or the emulator that stands for it, does not have ${call.name}.`,
    next: () => "uname -r",
  },
  {
    id: "landlock",
    errnos: ["EACCES", "EXDEV"],
    odds: ({ landlock }) => onlyIf(landlock, "likely"),
    cause: ({ landlock }) => landlock,
    text: "The process is confined by Landlock, and its rules do not allow this.",
    next: () => "dmesg | grep -i landlock",
  },
  {
    id: "protected.symlinks",
    summary: "fs.protected_symlinks forbids following the link.",
    errnos: ["EACCES"],
    refines: "path.protectedSymlink",
    odds: ({ checks, checksIfForeign }) =>
      onlyIf(
        !checks.includes("path.protectedSymlink") && checksIfForeign("symlink").includes("path.protectedSymlink"),
        "remote",
      ),
    text: ({ path }) =>
      `${path} is another user's link in a sticky directory, and fs.protected_symlinks forbids following it.`,
    next: ({ path }) => `${sh`ls -ld ${path}`}; sysctl fs.protected_symlinks`,
  },
  {
    id: "protected.regular",
    summary: "fs.protected_regular or fs.protected_fifos forbids O_CREAT on the file.",
    calls: ["open"],
    errnos: ["EACCES"],
    refines: "file.protectedCreate",
    odds: ({ checksIfForeign, uid }) => checksIfForeign("file").includes("file.protectedCreate") && likelyIf(uid === 0),
    text: ({ path }) =>
      `${path} is another user's file in a sticky directory. fs.protected_regular (for a FIFO, fs.protected_fifos) ` +
      "then forbids opening it with O_CREAT, even to root.",
    next: ({ path }) => `${sh`ls -l ${path}`}; sysctl fs.protected_regular fs.protected_fifos`,
  },
  {
    id: "protected.hardlinks",
    summary: "fs.protected_hardlinks forbids the link.",
    calls: ["link"],
    errnos: ["EPERM"],
    refines: "file.protectedHardlink",
    odds: ({ checks }) => onlyIf(checks.includes("file.protectedHardlink")),
    text: ({ source }) =>
      `${source} is another user's, and fs.protected_hardlinks allows a link only to someone who may read and write it.`,
    next: ({ source }) => `${sh`ls -l ${source}`}; sysctl fs.protected_hardlinks`,
  },
  {
    id: "systemd.protect-home",
    errnos: ["EACCES", "ENOENT"],
    odds: ({ path, service, errno, uid }) =>
      /^\/(home|root|run\/user)(\/|$)/.test(path) &&
      likelyIf(service, errno === "EACCES" && uid === 0 ? "possible" : "remote"),
    text: "It runs as a systemd service with ProtectHome or InaccessiblePaths, which hide this directory.",
    next: () => property("ProtectHome", "InaccessiblePaths"),
  },
  {
    id: "selinux",
    errnos: ["EACCES"],
    odds: (features) => unmodelled(features) || features.uid === 0 ? "possible" : "remote",
    text: "SELinux denies it, as it does for a file with the wrong label or a container volume without :z.",
    next: () => "ausearch -m avc -ts recent",
  },
  {
    id: "apparmor",
    summary: "An AppArmor profile denies it.",
    errnos: DENIED,
    odds: (features) =>
      features.errno === "EACCES" && (unmodelled(features) || features.uid === 0) ? "possible" : "remote",
    text: ({ comm }) => `The AppArmor profile of ${comm ?? "the program"}, or of its snap or container, denies it.`,
    next: () => `journalctl -k | grep 'apparmor="DENIED"'`,
  },
  {
    id: "nfs.root-squash",
    errnos: DENIED,
    odds: (features) =>
      features.named && features.uid === 0 &&
      (features.fsType ? onlyIf(/^nfs/.test(features.fsType), "likely") : "possible"),
    text: "The file is on NFS, whose server treats root as nobody (root_squash).",
    next: mountOf,
  },
  {
    id: "fs.remote",
    summary: "A network or FUSE file system has rules of its own.",
    errnos: [
      "EACCES",
      "EPERM",
      "EINVAL",
      "EIO",
      "EOPNOTSUPP",
      "ENOSYS",
      "ENOLCK",
      "EPROTO",
      "EHOSTDOWN",
      "EREMOTEIO",
      "ETXTBSY",
    ],
    odds(features) {
      if (!features.named && !isAmong(features.call, ON_OPEN_FILE)) return false;
      if (features.fsType) return onlyIf(REMOTE_FS.test(features.fsType), "likely");
      const signs = Number(unmodelled(features) && features.errno !== "EACCES" && features.errno !== "EPERM") +
        Number(USUALLY_MOUNTED.test(features.path));
      return signs === 2 ? "likely" : signs === 1 || features.unexpected ? "possible" : "remote";
    },
    text: ({ fsType, path }) =>
      `${path === "." ? "The file" : path} is on ${fsType ?? "a network or FUSE file system (NFS, SMB, 9p, sshfs)"}` +
      ", whose server has rules of its own and may not support this.",
    next: mountOf,
  },
  {
    id: "systemd.protect-system",
    errnos: ["EROFS"],
    odds: ({ service }) => likelyIf(service),
    text:
      "It runs as a systemd service with ProtectSystem, ProtectHome or ReadOnlyPaths, and ReadWritePaths lacks this path.",
    next: () => property("ProtectSystem", "ProtectHome", "ReadOnlyPaths", "ReadWritePaths"),
  },
  {
    id: "systemd.private",
    summary: "The service has its own /tmp or /dev.",
    errnos: ["ENOENT"],
    odds: ({ dir, intent, service }) => /^(\/var)?\/tmp$|^\/dev$/.test(dir) && intent !== "make" && likelyIf(service),
    text: ({ dir }) =>
      `It runs as a systemd service with ${
        dir === "/dev" ? "PrivateDevices" : "PrivateTmp"
      }, and sees a ${dir} of its own.`,
    next: () => property("PrivateTmp", "PrivateDevices"),
  },
  {
    id: "systemd.restrict",
    errnos: ["EPERM", "EAFNOSUPPORT"],
    odds: ({ service, errno }) => service || errno === "EAFNOSUPPORT" ? "possible" : "remote",
    text:
      "It runs as a systemd service whose sandbox forbids this (CapabilityBoundingSet, NoNewPrivileges, Restrict…).",
    next: () => "systemd-analyze security UNIT",
  },
  {
    id: "ptrace.scope",
    calls: ["ptrace", "process_vm_readv", "process_vm_writev"],
    errnos: ["EPERM"],
    text:
      "The target is already being traced, as it is under strace -f, or Yama lets a process trace only its children.",
    next: () => "sysctl kernel.yama.ptrace_scope",
  },
];
