/** Causes beyond the model: one table of call, errno and context. docs/why.md lists every row. */

import type { Seq } from "../../../kernel/state.ts";
import type { Clues } from "./clues.ts";
import { sh } from "./shell.ts";

/** `likely`: the log points to it. `possible`: it fits. `remote`: listed only when little else does. */
export type Odds = "likely" | "possible" | "remote";

export interface Beyond {
  id: string;
  /** Canonical names; any call if missing. */
  calls?: RegExp;
  errnos: RegExp;
  /** False rules it out. Without this, it is `possible`. */
  odds?(clues: Clues): Odds | false;
  /** The model's check of which this is the fuller story. */
  refines?: string;
  /** The event that brought it about. */
  cause?(clues: Clues): Seq | undefined;
  text(clues: Clues): string;
  /** The command that confirms it. */
  next(clues: Clues): string;
}

const EXEC = /^execve(at)?$/;
const RENAME = /^rename/;
const LOAD = /^f?init_module$/;
const DENIED = /^E(ACCES|PERM)$/;
const KERNEL_LOG = "dmesg | tail";
const REMOTE_FS = /^(nfs4?|cifs|smb3|9p|fuse.*|virtiofs|vboxsf|ceph|afs|lustre|drvfs|prl_fs)$/;
export const SHARED_DIRECTORY = /^(\/var)?\/tmp$|^\/dev\/shm$|^(\/var)?\/run\/lock$|^\/var\/lock$/;
/** No permission of any file has a say in these. */
const NEEDS_NO_PERMISSION =
  /^(fstat|clone3?|v?fork|close\w*|dup\d?|pipe2?|f?statfs|get\w+|futex\w*|clock_\w+|rseq|uname|sysinfo|personality|(ep|p)?poll\w*|io_uring\w+|syscall_\w+|statx|newfstatat|faccessat2)$/;

const mountOf = ({ path, dir, intent }: Clues): string => sh`findmnt -T ${intent === "make" ? dir : path}`;
const property = (...names: string[]): string => `systemctl show UNIT -p ${names.join(",")}`;
const likelyIf = (sign: unknown, otherwise: Odds | false = "possible"): Odds | false => sign ? "likely" : otherwise;
const onlyIf = (fits: unknown, odds: Odds = "possible"): Odds | false => fits ? odds : false;
/** Nothing that the model knows of gives this errno here. */
const unmodelled = ({ checks }: Clues): boolean => checks.length === 0;

const PROGRAMS: Beyond[] = [
  {
    id: "exec.crlf",
    calls: EXEC,
    errnos: /^ENOENT$/,
    refines: "file.interpreter",
    odds: ({ program }) =>
      program.interpreter ? onlyIf(program.interpreter.endsWith("\r"), "likely") : onlyIf(program.exists),
    text: ({ path, program: { interpreter } }) =>
      interpreter
        ? `${path} exists, but it has Windows line ends: its #! line names "${interpreter}", with the carriage return.`
        : `${path} is a script with Windows line ends, so its #! line names an interpreter that ends in \\r.`,
    next: ({ path }) => sh`head -n 1 ${path} | od -c`,
  },
  {
    id: "exec.interpreter",
    calls: EXEC,
    errnos: /^ENOENT$/,
    refines: "file.interpreter",
    odds: ({ program }) => onlyIf(program.exists && !program.interpreter?.endsWith("\r"), "likely"),
    text: ({ path, program: { interpreter } }) =>
      interpreter
        ? `${path} exists, but its interpreter ${interpreter} does not.`
        : `${path} exists, so what is missing is its interpreter: the program after #!, or the loader of a binary ` +
          "built for another C library or processor.",
    next: ({ path, program: { interpreter } }) => interpreter ? sh`ls -lL -- ${interpreter}` : sh`file -L ${path}`,
  },
  {
    id: "exec.format",
    calls: EXEC,
    errnos: /^E(NOEXEC|LIBBAD)$/,
    odds: () => "likely",
    text: ({ path }) => `${path} is built for another processor, or is a script whose first two bytes are not #!.`,
    next: ({ path }) => `${sh`file -L ${path}`}; uname -m`,
  },
  {
    id: "exec.arguments",
    calls: EXEC,
    errnos: /^E2BIG$/,
    odds: () => "likely",
    text: () => "The arguments and the environment are too long together, or one of them is over 128 KiB.",
    next: () => "getconf ARG_MAX; env | wc -c",
  },
  {
    id: "mount.noexec",
    calls: /^(execve(at)?|mmap2?|mprotect|f?access\w*)$/,
    errnos: DENIED,
    refines: "mount.noexec",
    odds: (clues) =>
      (clues.intent === "run" || clues.args.some((arg) => /PROT_EXEC|X_OK/.test(arg))) &&
      likelyIf(clues.noexec || clues.checks.join() === "mount.noexec"),
    text: ({ path, named }) => `${named ? path : "The file"} is on a file system that is mounted noexec.`,
    next: (clues) => clues.named ? mountOf(clues) : "findmnt -O noexec",
  },
];

const MODULES: Beyond[] = [
  {
    id: "module.symbol",
    calls: LOAD,
    errnos: /^ENOENT$/,
    odds: () => "likely",
    text: () =>
      "The module uses an unknown symbol: a module that it depends on is not loaded, or it was built for another " +
      "kernel. The kernel log names the symbol.",
    next: () => "dmesg | grep 'Unknown symbol'",
  },
  {
    id: "module.kernel",
    calls: LOAD,
    errnos: /^E(NOEXEC|INVAL)$/,
    odds: ({ errno }) => likelyIf(errno === "ENOEXEC"),
    text: () =>
      "The module was built for another kernel (its vermagic or symbol versions differ), or the file is not a valid module.",
    next: () => `${KERNEL_LOG}; uname -r`,
  },
  {
    id: "module.parameter",
    calls: LOAD,
    errnos: /^E(INVAL|RANGE)$/,
    text: () => "A parameter has a value that the module does not accept.",
    next: () => KERNEL_LOG,
  },
  {
    id: "module.signature",
    calls: LOAD,
    errnos: /^E(KEYREJECTED|NOKEY|BADMSG|KEYEXPIRED|KEYREVOKED)$/,
    odds: () => "likely",
    text: () =>
      "The module has no signature that this kernel trusts, and signatures are enforced, as under Secure Boot.",
    next: () => "cat /sys/module/module/parameters/sig_enforce; mokutil --sb-state",
  },
  {
    id: "module.lockdown",
    calls: /^(f?init_module|kexec_\w+|iopl|ioperm)$/,
    errnos: /^EPERM$/,
    odds: ({ uid }) => uid ? "remote" : "possible",
    text: () => "The kernel is in lockdown, as under Secure Boot, and takes no unsigned code.",
    next: () => "cat /sys/kernel/security/lockdown",
  },
  {
    id: "module.init",
    calls: LOAD,
    errnos: /^E(NODEV|NXIO|IO|BUSY|NOMEM)$/,
    odds: () => "likely",
    text: () => "The module loaded, but its init function gave this error, most often for want of its hardware.",
    next: () => KERNEL_LOG,
  },
];

const FILE_SYSTEMS: Beyond[] = [
  {
    id: "mount.bound-file",
    calls: /^(rename|unlink)/,
    errnos: /^EBUSY$/,
    refines: "mount.point",
    odds: ({ args, type }) => onlyIf(type !== "directory" && !args.includes("AT_REMOVEDIR"), "likely"),
    text: ({ path }) =>
      `${path} is a bind-mounted file, as containers have for /etc/hosts and single-file volumes. It can be written ` +
      "in place, but not removed or renamed over.",
    next: ({ path }) => sh`findmnt ${path}`,
  },
  {
    id: "overlay.rename",
    calls: RENAME,
    errnos: /^EXDEV$/,
    odds: ({ type = "directory", fsType = "overlay", source, dir }) =>
      type === "directory" && fsType === "overlay" && likelyIf(source.slice(0, source.lastIndexOf("/")) === dir),
    text: ({ source }) =>
      `${source} is a directory in a lower layer of an overlayfs, such as a container's image, which cannot rename it. ` +
      "It has to be copied and removed, as mv does.",
    next: ({ source }) => sh`findmnt -T ${source}`,
  },
  {
    id: "mount.read-only",
    errnos: /^EROFS$/,
    refines: "mount.readOnly",
    odds: () => "likely",
    text: ({ path }) =>
      `${path} is on a read-only file system: mounted so, as in many containers, or remounted after a disk error.`,
    next: mountOf,
  },
  {
    id: "fs.full",
    errnos: /^ENOSPC$/,
    refines: "fs.full",
    odds: ({ call }) => onlyIf(!/^(inotify|unshare|clone|sem|shm|msg)/.test(call), "likely"),
    text: ({ path, call }) =>
      `The file system${path === "." ? "" : ` of ${path}`} is out of space${
        /write/.test(call) ? "" : ", or of inodes"
      }.`,
    next: ({ dir }) => sh`df -h ${dir}; df -i ${dir}`,
  },
  {
    id: "fs.ownerless",
    calls: /chown|chmod|link|mknod|utime/,
    errnos: /^E(PERM|OPNOTSUPP)$/,
    refines: "fs.unsupported",
    odds: ({ fsType, path }) =>
      fsType
        ? onlyIf(/^(vfat|msdos|exfat|ntfs3?|fuseblk)$/.test(fsType), "likely")
        : onlyIf(/^(\/run)?\/(mnt|media)\//.test(path)),
    text: ({ path, fsType = "FAT or NTFS" }) => `${path} is on ${fsType}, which stores no owners, modes or links.`,
    next: mountOf,
  },
  {
    id: "fs.quota",
    errnos: /^EDQUOT$/,
    odds: () => "likely",
    text: () => "The user, group or project is over its disk quota.",
    next: () => "quota -ugs",
  },
  {
    id: "fs.device",
    errnos: /^E(IO|UCLEAN|BADMSG)$/,
    odds: ({ call }) => onlyIf(!LOAD.test(call)),
    text: () => "The device reported an error, or the file system is damaged. On a terminal, it has been closed.",
    next: () => KERNEL_LOG,
  },
  {
    id: "nfs.stale",
    errnos: /^ESTALE$/,
    odds: () => "likely",
    text: () => "Another machine removed or replaced the file on a network file system, or the export changed.",
    next: mountOf,
  },
  {
    id: "nfs.silly-rename",
    calls: /^(unlink|rmdir)/,
    errnos: /^E(BUSY|NOTEMPTY)$/,
    odds: ({ path, fsType = "" }) => likelyIf(/\/\.(nfs|fuse_hidden)[^/]*$/.test(path), onlyIf(REMOTE_FS.test(fsType))),
    text: () => "NFS and FUSE keep a removed file under a hidden name for as long as a process has it open.",
    next: ({ dir }) => sh`lsof +D ${dir}`,
  },
  {
    id: "fuse.disconnected",
    errnos: /^ENOTCONN$/,
    odds: ({ named }) => onlyIf(named, "likely"),
    text: () => "The program behind a FUSE mount has died, and the mount is still there.",
    next: () => "grep fuse /proc/mounts",
  },
];

const CONFINEMENT: Beyond[] = [
  {
    id: "acl",
    errnos: /^EACCES$/,
    odds: (clues) => clues.named && clues.uid !== 0 && likelyIf(clues.acl, clues.unexpected ? "possible" : "remote"),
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
    calls: /^([fl]?chown(at)?|set\w*[ug]id|setgroups)$/,
    errnos: /^EINVAL$/,
    odds: () => "likely",
    cause: ({ userNamespace }) => userNamespace,
    text: () =>
      "The id is not mapped in the process's user namespace, as in a rootless container without subordinate ids.",
    next: () => "cat /proc/self/uid_map /proc/self/gid_map /etc/subuid",
  },
  {
    id: "userns.root",
    errnos: DENIED,
    odds: ({ userNamespace, uid, call, gap }) =>
      !NEEDS_NO_PERMISSION.test(call) && likelyIf(userNamespace && !gap, onlyIf(userNamespace || uid === 0)),
    cause: ({ userNamespace }) => userNamespace,
    text: () =>
      "The caller is root only inside a user namespace, as in a rootless container: it has no power over the " +
      "files of unmapped users, nor over devices, modules or most mounts.",
    next: () => "cat /proc/self/uid_map",
  },
  {
    id: "userns.forbidden",
    calls: /^(unshare|clone3?)$/,
    errnos: /^E(PERM|ACCES|NOSPC|USERS)$/,
    odds: ({ args }) => onlyIf(args.some((arg) => arg.includes("CLONE_NEWUSER"))),
    text: () => "This system does not let unprivileged users make user namespaces.",
    next: () => "sysctl -a 2>/dev/null | grep -E 'userns|user_namespaces'",
  },
  {
    id: "capability",
    calls:
      /^(u?mount2?|fs(open|mount|pick)|\w+_(mount|tree)|mount_setattr|pivot_root|unshare|setns|set(hostname|priority|rlimit)|prlimit64|sched_set\w+|clock_settime|bpf|socket|mlock\w*|swapo\w+|reboot|ioctl)$/,
    errnos: /^EPERM$/,
    odds: ({ uid }) => likelyIf(uid),
    text: ({ call }) =>
      `${call} needs a capability here that the caller lacks. Containers take most of them even from root.`,
    next: () => "grep Cap /proc/self/status",
  },
  {
    id: "seccomp",
    errnos: /^E(PERM|NOSYS|ACCES|INVAL)$/,
    odds(clues) {
      const { errno, call, seccomp } = clues;
      if (errno === "EINVAL" || errno === "EACCES") return onlyIf(seccomp && unmodelled(clues));
      if (!unmodelled(clues)) return seccomp ? likelyIf(!clues.gap) : "remote";
      return likelyIf(seccomp || errno === "EPERM" && NEEDS_NO_PERMISSION.test(call));
    },
    cause: ({ seccomp }) => seccomp,
    text: ({ call }) =>
      `A seccomp filter refuses ${call} itself: a container's profile that is older than the C library, systemd's ` +
      "SystemCallFilter, or the program's own sandbox.",
    next: () => "grep Seccomp /proc/self/status; dmesg | grep -i 'type=1326'",
  },
  {
    id: "kernel.old",
    errnos: /^ENOSYS$/,
    text: ({ call }) => `This kernel, or the emulator that stands for it, does not have ${call}.`,
    next: () => "uname -r",
  },
  {
    id: "landlock",
    errnos: /^E(ACCES|XDEV)$/,
    odds: ({ landlock }) => onlyIf(landlock, "likely"),
    cause: ({ landlock }) => landlock,
    text: () => "The process is confined by Landlock, and its rules do not allow this.",
    next: () => "dmesg | grep -i landlock",
  },
  {
    id: "protected.symlinks",
    errnos: /^EACCES$/,
    refines: "path.protectedSymlink",
    odds: ({ dir, checks }) =>
      onlyIf(SHARED_DIRECTORY.test(dir) && !checks.includes("path.protectedSymlink"), "remote"),
    text: ({ path }) =>
      `${path} is another user's link in a sticky directory, and fs.protected_symlinks forbids following it.`,
    next: ({ path }) => `${sh`ls -ld ${path}`}; sysctl fs.protected_symlinks`,
  },
  {
    id: "protected.regular",
    calls: /^(open|creat)/,
    errnos: /^EACCES$/,
    refines: "file.protectedCreate",
    odds: ({ dir, intent, uid }) => intent === "make" && SHARED_DIRECTORY.test(dir) && likelyIf(uid === 0),
    text: ({ path }) =>
      `${path} is another user's file in a sticky directory. fs.protected_regular (for a FIFO, fs.protected_fifos) ` +
      "then forbids opening it with O_CREAT, even to root.",
    next: ({ path }) => `${sh`ls -l ${path}`}; sysctl fs.protected_regular fs.protected_fifos`,
  },
  {
    id: "protected.hardlinks",
    calls: /^link(at)?$/,
    errnos: /^EPERM$/,
    refines: "file.protectedHardlink",
    odds: ({ uid }) => onlyIf(uid !== 0),
    text: ({ source }) =>
      `${source} is another user's, and fs.protected_hardlinks allows a link only to someone who may read and write it.`,
    next: ({ source }) => `${sh`ls -l ${source}`}; sysctl fs.protected_hardlinks`,
  },
  {
    id: "systemd.protect-home",
    errnos: /^E(ACCES|NOENT)$/,
    odds: ({ path, service, errno, uid }) =>
      /^\/(home|root|run\/user)(\/|$)/.test(path) &&
      likelyIf(service, errno === "EACCES" && uid === 0 ? "possible" : "remote"),
    text: () => "It runs as a systemd service with ProtectHome or InaccessiblePaths, which hide this directory.",
    next: () => property("ProtectHome", "InaccessiblePaths"),
  },
  {
    id: "selinux",
    errnos: /^EACCES$/,
    odds: (clues) => unmodelled(clues) || clues.uid === 0 ? "possible" : "remote",
    text: () => "SELinux denies it, as it does for a file with the wrong label or a container volume without :z.",
    next: () => "ausearch -m avc -ts recent",
  },
  {
    id: "apparmor",
    errnos: DENIED,
    odds: (clues) => clues.errno === "EACCES" && (unmodelled(clues) || clues.uid === 0) ? "possible" : "remote",
    text: ({ comm }) => `The AppArmor profile of ${comm ?? "the program"}, or of its snap or container, denies it.`,
    next: () => `journalctl -k | grep 'apparmor="DENIED"'`,
  },
  {
    id: "nfs.root-squash",
    errnos: DENIED,
    odds: (clues) =>
      clues.named && clues.uid === 0 && (clues.fsType ? onlyIf(/^nfs/.test(clues.fsType), "likely") : "possible"),
    text: () => "The file is on NFS, whose server treats root as nobody (root_squash).",
    next: mountOf,
  },
  {
    id: "fs.remote",
    errnos: /^E(ACCES|PERM|INVAL|IO|OPNOTSUPP|NOSYS|NOLCK|PROTO|HOSTDOWN|REMOTEIO|TXTBSY)$/,
    odds(clues) {
      if (!clues.named && !/^(f(ch|l|allo|set|sy|t|data)\w+|mmap2?)$/.test(clues.call)) return false;
      if (clues.fsType) return onlyIf(REMOTE_FS.test(clues.fsType), "likely");
      return unmodelled(clues) || /^\/(mnt|media|net|nfs|vagrant)\//.test(clues.path) ? "possible" : "remote";
    },
    text: ({ fsType }) =>
      `${fsType ? `The file system is ${fsType}` : "It is a network or FUSE file system (NFS, SMB, 9p, sshfs)"}` +
      ", whose server has rules of its own and may not support this.",
    next: mountOf,
  },
  {
    id: "systemd.protect-system",
    errnos: /^EROFS$/,
    odds: ({ service }) => likelyIf(service),
    text: () =>
      "It runs as a systemd service with ProtectSystem, ProtectHome or ReadOnlyPaths, and ReadWritePaths lacks this path.",
    next: () => property("ProtectSystem", "ProtectHome", "ReadOnlyPaths", "ReadWritePaths"),
  },
  {
    id: "systemd.private",
    errnos: /^ENOENT$/,
    odds: ({ dir, intent, service }) => /^(\/var)?\/tmp$|^\/dev$/.test(dir) && intent !== "make" && likelyIf(service),
    text: ({ dir }) =>
      `It runs as a systemd service with ${
        dir === "/dev" ? "PrivateDevices" : "PrivateTmp"
      }, and sees a ${dir} of its own.`,
    next: () => property("PrivateTmp", "PrivateDevices"),
  },
  {
    id: "systemd.restrict",
    errnos: /^E(PERM|AFNOSUPPORT)$/,
    odds: ({ service, errno }) => service || errno === "EAFNOSUPPORT" ? "possible" : "remote",
    text: () =>
      "It runs as a systemd service whose sandbox forbids this (CapabilityBoundingSet, NoNewPrivileges, Restrict…).",
    next: () => "systemd-analyze security UNIT",
  },
  {
    id: "ptrace.scope",
    calls: /^(ptrace|process_vm_\w+)$/,
    errnos: /^EPERM$/,
    odds: () => "likely",
    text: () =>
      "The target is already being traced, as it is under strace -f, or Yama lets a process trace only its children.",
    next: () => "sysctl kernel.yama.ptrace_scope",
  },
];

const portIn = ({ args }: Clues): number => Number(/port=htons\((\d+)\)/.exec(args[1] ?? "")?.[1]);

function peerIn(clues: Clues): string {
  const host = /"([\d.:a-f]+)"/.exec(clues.args[1] ?? "")?.[1];
  return clues.named ? clues.path : host ? `${host} port ${portIn(clues)}` : "that address";
}

const RESOURCES: Beyond[] = [
  {
    id: "socket.missing",
    calls: /^(connect|sendto|sendmsg)$/,
    errnos: /^E(NOENT|CONNREFUSED)$/,
    odds: () => "likely",
    text: (clues) =>
      `Nothing listens at ${peerIn(clues)}${
        clues.errno === "ENOENT" ? ", and there is no such socket" : ""
      }: the server ` +
      "is not running, or listens elsewhere.",
    next: ({ named }) => named ? "ss -xlp" : "ss -tulnp",
  },
  {
    id: "socket.permission",
    calls: /^connect$/,
    errnos: /^EACCES$/,
    odds: ({ named }) => onlyIf(named, "likely"),
    text: ({ path }) => `Connecting needs write permission on the socket ${path}, which usually comes with its group.`,
    next: ({ path }) => `${sh`namei -l ${path}`}; id`,
  },
  {
    id: "socket.unreachable",
    calls: /^(connect|send\w*|recv\w*)$/,
    errnos: /^E(NETUNREACH|HOSTUNREACH|TIMEDOUT)$/,
    odds: () => "likely",
    text: (clues) => `No route leads to ${peerIn(clues)}, or a firewall drops the packets.`,
    next: () => "ip route",
  },
  {
    id: "socket.in-use",
    calls: /^(bind|listen)$/,
    errnos: /^EADDRINUSE$/,
    odds: () => "likely",
    text: (clues) =>
      clues.named
        ? `The socket ${clues.path} is already there, in use or left over from an earlier run.`
        : `Another socket has ${peerIn(clues)}.`,
    next: ({ named }) => named ? "ss -xlp" : "ss -tuanp",
  },
  {
    id: "socket.low-port",
    calls: /^bind$/,
    errnos: /^EACCES$/,
    odds: (clues) => onlyIf(portIn(clues) < 1024, "likely"),
    text: (clues) => `Port ${portIn(clues)} is below 1024, so binding it needs CAP_NET_BIND_SERVICE.`,
    next: () => "sysctl net.ipv4.ip_unprivileged_port_start",
  },
  {
    id: "peer.gone",
    errnos: /^E(PIPE|CONNRESET)$/,
    odds: () => "likely",
    text: () => "The other end has closed the pipe or connection. Whatever went wrong, went wrong there.",
    next: () => KERNEL_LOG,
  },
  {
    id: "lock.held",
    calls: /^(flock|fcntl)$/,
    errnos: /^E(AGAIN|ACCES|DEADLK)$/,
    odds: () => "likely",
    text: ({ path }) => `Another process holds a lock on ${path === "." ? "the file" : path}.`,
    next: () => "lslocks",
  },
  {
    id: "limit.descriptors",
    errnos: /^E[MN]FILE$/,
    odds: () => "likely",
    text: ({ errno, call }) =>
      call.startsWith("inotify")
        ? "The user has as many inotify instances as allowed, or the process as many descriptors."
        : `The ${errno === "EMFILE" ? "process" : "system"} has as many files open as its limit allows.`,
    next: () => "ulimit -n; sysctl fs.file-nr fs.inotify.max_user_instances",
  },
  {
    id: "limit.watches",
    calls: /^inotify_add_watch$/,
    errnos: /^ENOSPC$/,
    odds: () => "likely",
    text: () => "The user has as many inotify watches as allowed. No disk is full.",
    next: () => "sysctl fs.inotify.max_user_watches",
  },
  {
    id: "limit.tasks",
    calls: /^(v?fork|clone3?)$/,
    errnos: /^EAGAIN$/,
    odds: () => "likely",
    text: () => "The user, container or service has as many processes and threads as allowed.",
    next: () => "ulimit -u; cat /sys/fs/cgroup/pids.max",
  },
  {
    id: "limit.memory",
    errnos: /^ENOMEM$/,
    odds: ({ call }) => likelyIf(!LOAD.test(call)),
    text: () => "Memory ran out, or the process met its limit of address space or of mappings.",
    next: () => "ulimit -v; free -h; sysctl vm.max_map_count vm.overcommit_memory",
  },
  {
    id: "limit.file-size",
    errnos: /^EFBIG$/,
    odds: () => "likely",
    text: () => "The file would pass the process's size limit, or the file system's (4 GiB on FAT).",
    next: (clues) => `ulimit -f; ${mountOf(clues)}`,
  },
];

/** Among rows of equal odds, the earlier is the likelier. */
export const BEYOND: readonly Beyond[] = [...PROGRAMS, ...MODULES, ...FILE_SYSTEMS, ...RESOURCES, ...CONFINEMENT];

export function beyondTheModel(clues: Clues): { row: Beyond; odds: Odds }[] {
  return BEYOND.flatMap((row) => {
    const fits = row.errnos.test(clues.errno) && (row.calls?.test(clues.call) ?? true);
    const odds = fits && (row.odds?.(clues) ?? "possible");
    return odds ? [{ row, odds }] : [];
  });
}
