/**
 * What an errno means for one call, or on one kind of object, where that is not its everyday meaning. The rows follow
 * the ERRORS sections of the manual pages. A row that fits replaces the general hints for its errno; if several fit,
 * the log does not tell them apart.
 */

import { sh } from "../../../text/shell-quote.ts";
import type { Features } from "./features.ts";
import { type Hint, KERNEL_LOG, mountOf, onlyIf } from "./hint.ts";
import type { ObjectKind } from "./objects.ts";

interface Meaning {
  id: string;
  /** Names or classes of calls, and errnos, separated by spaces. */
  calls: string;
  errnos: string;
  on?: ObjectKind[];
  when?(features: Features): unknown;
  /** `$PATH` stands for the object. */
  text: string;
  next: string | ((features: Features) => string);
}

const SOCKET_OPTIONS = "setsockopt getsockopt";
const SYSTEM_V = "semget shmget msgget";
const users = ({ path }: Features): string => sh`fuser -v ${path}`;
const listing = ({ path }: Features): string => sh`ls -ld ${path}`;
const viaDescriptor = ({ path }: Features): boolean => /\/proc\/(self|\d+)\/fd\/\d+$/.test(path);

// deno-fmt-ignore
const FILES: Meaning[] = [
  { id: "cgroup.populated", calls: "unlink", errnos: "EBUSY", on: ["cgroup"],
    text: "$PATH is a control group that still has processes or child groups. Killed processes take a moment to leave.",
    next: ({ path }) => sh`cat ${`${path}/cgroup.procs`} ${`${path}/cgroup.events`}` },
  { id: "cgroup.internal", calls: "write", errnos: "EBUSY EOPNOTSUPP", on: ["cgroup"],
    text: "A control group may hold processes or hand controllers to its children, not both. $PATH would break that rule.",
    next: ({ dir }) => sh`cd ${dir} && grep . cgroup.procs cgroup.type cgroup.subtree_control` },
  { id: "cgroup.controller", calls: "write", errnos: "ENOENT", on: ["cgroup"],
    text: "The parent group does not hand down the controller that was written to $PATH.",
    next: ({ dir }) => sh`cat ${`${dir}/cgroup.controllers`}` },
  { id: "cgroup.limit", calls: "mkdir write", errnos: "ENOSPC EAGAIN", on: ["cgroup"],
    text: "There are as many control groups as allowed, or the cpuset of $PATH has no processors yet. No disk is full.",
    next: "cat /proc/cgroups" },
  { id: "setting.value", calls: "write", errnos: "EINVAL ERANGE EBUSY ENODEV ENOSPC EIO", on: ["setting", "cgroup"],
    when: ({ object, errno }) => object === "setting" || errno === "EINVAL" || errno === "ERANGE",
    text: "$PATH is a setting of the kernel, which does not accept this value, or not in its present state.",
    next: ({ path }) => `${sh`cat ${path}`}; ${KERNEL_LOG}` },
  { id: "setting.absent", calls: "open", errnos: "ENOENT", on: ["setting"],
    when: ({ path }) => path.startsWith("/proc/sys/"),
    text: "This kernel has no setting $PATH: its module is not loaded, or the setting is not visible in this namespace.",
    next: ({ dir }) => sh`ls ${dir}` },
  { id: "setting.read-only", calls: "open mkdir", errnos: "EROFS", on: ["setting", "cgroup"],
    text: "$PATH belongs to the kernel, and is mounted read-only, as /proc/sys and /sys are in containers.",
    next: mountOf },
  { id: "proc.gone", calls: "open read readlink stat", errnos: "ESRCH", on: ["setting"],
    text: "The process that $PATH describes has ended.", next: listing },
  { id: "proc.foreign", calls: "open read readlink", errnos: "EACCES", on: ["setting"],
    when: ({ path }) => /^\/proc\/\d+\/(exe|cwd|root|environ|mem|maps|smaps|io|fd|ns)\b/.test(path),
    text: "$PATH shows the inside of another process, which takes the right to trace it: the same user, or CAP_SYS_PTRACE.",
    next: ({ dir }) => `${sh`ls -ld ${dir}`}; id` },
  { id: "proc.unmounted", calls: "chmod chown open readlink stat access link utimes", errnos: "ENOENT",
    when: (features) => viaDescriptor(features) && features.reopened,
    text: "The descriptor that $PATH names is open, so /proc is not mounted under the process's root, as after a chroot.",
    next: ({ path }) => sh`findmnt ${path.slice(0, path.lastIndexOf("/proc/") + "/proc".length)}` },
  { id: "link.mode", calls: "chmod", errnos: "EOPNOTSUPP",
    when: ({ call, reopened }) => call.flags.has("AT_SYMLINK_NOFOLLOW") || reopened?.noFollow,
    text: "The name is a symbolic link, which the program asked not to follow, and Linux keeps no mode for a link.",
    next: ({ path, reopened }) => sh`ls -ld ${reopened?.path ?? path}` },
  { id: "open.not-linux", calls: "open", errnos: "ELOOP",
    when: ({ call }) => call.name !== "openat2" && call.flags.has("O_PATH") && call.flags.has("O_NOFOLLOW") &&
      !call.paths[0]?.path.includes("/"),
    text: "$PATH is a symbolic link. With O_PATH and O_NOFOLLOW, Linux opens the link itself, so this kernel is an " +
      "emulation of Linux, or older than 2.6.39.",
    next: "uname -a; cat /proc/version" },
  { id: "open.beneath", calls: "openat2", errnos: "EXDEV",
    text: "The path leaves the directory or the mount to which the program confined it with RESOLVE_ flags.",
    next: ({ path }) => sh`namei -l ${path}` },
  { id: "open.lease", calls: "open", errnos: "EAGAIN", on: ["file"],
    text: "Another process, such as a Samba or NFS server, has a lease on $PATH, and the open would not wait for it.",
    next: "grep LEASE /proc/locks" },
  { id: "open.key", calls: "open mkdir link rename", errnos: "ENOKEY",
    text: "$PATH is in an encrypted directory that is locked.", next: ({ dir }) => sh`fscrypt status ${dir}` },
  { id: "io.alignment", calls: "read write", errnos: "EINVAL", when: ({ direct }) => direct,
    text: "$PATH is open with O_DIRECT, and the buffer, the size or the offset is not a multiple of its block size.",
    next: ({ path }) => sh`stat -f -c %S ${path}` },
  { id: "sync.unsupported", calls: "sync", errnos: "EINVAL EROFS",
    text: "The descriptor is a pipe, a terminal or a directory of a file system that cannot be synced. No data was lost.",
    next: mountOf },
  { id: "write.delayed", calls: "close sync", errnos: "EIO ENOSPC EDQUOT",
    text: "An earlier write to $PATH seemed to work, and failed when it reached the disk or the server: that is full, " +
      "over quota or faulty, and the data is lost.",
    next: ({ dir }) => `${sh`df -h ${dir}`}; ${KERNEL_LOG}` },
  { id: "xattr.room", calls: "setxattr", errnos: "ENOSPC E2BIG ERANGE",
    text: "The attributes of $PATH do not fit the room that its file system has for them: on ext4, one block.",
    next: ({ path }) => sh`getfattr -d -m - ${path}` },
  { id: "links.too-many", calls: "link mkdir rename", errnos: "EMLINK",
    text: "The file has as many links, or the directory as many subdirectories, as its file system allows.",
    next: ({ source }) => sh`stat -c %h ${source}` },
  { id: "copy.unsupported", calls: "copy", errnos: "EXDEV EINVAL EOPNOTSUPP",
    text: "The kernel cannot copy between these two descriptors by itself. The program has to read and write.",
    next: "uname -r" },
  { id: "mmap.unsupported", calls: "mmap", errnos: "ENODEV",
    text: "The file cannot be mapped: it is a pipe or a directory, or its file system does not support that.",
    next: mountOf },
  { id: "mmap.mode", calls: "mmap", errnos: "EACCES",
    when: ({ call }) => call.arg("prot").has("PROT_WRITE") && call.flags.has("MAP_SHARED"),
    text: "A shared, writable mapping needs a descriptor that is open for both reading and writing.", next: "man 2 mmap" },
  { id: "lock.own", calls: "flock fcntl", errnos: "EAGAIN EACCES", when: ({ otherOwnLock }) => otherOwnLock,
    text: "The same process has just locked $PATH with the other of flock and fcntl. On NFS and SMB the two are one " +
      "kind of lock, so it is refused by its own. On a local disk, another process holds it.",
    next: (features) => `${mountOf(features)}; lslocks` },
  { id: "lock.service", calls: "flock fcntl", errnos: "ENOLCK",
    text: "$PATH is on a network file system whose lock service does not answer.", next: mountOf },
  { id: "pipe.size", calls: "fcntl", errnos: "EPERM EBUSY", when: ({ call }) => call.arg("cmd").is("F_SETPIPE_SZ"),
    text: "The pipe may not grow past the system's limit, nor shrink below what it holds.", next: "sysctl fs.pipe-max-size" },
];

// deno-fmt-ignore
const DEVICES: Meaning[] = [
  { id: "device.claimed", calls: "open ioctl", errnos: "EBUSY", on: ["block device"],
    text: "$PATH is in use: it or a partition is mounted, is swap, belongs to RAID, LVM or LUKS, or is open exclusively.",
    next: ({ path }) => sh`lsblk -o NAME,TYPE,MOUNTPOINTS ${path}; fuser -v ${path}` },
  { id: "device.busy", calls: "open", errnos: "EBUSY", on: ["device", "terminal"],
    text: "The driver of $PATH takes one user at a time, and another process has it open.", next: users },
  { id: "device.end", calls: "write", errnos: "ENOSPC", on: ["block device", "device"],
    text: "The write has reached the end of the device $PATH. No file system is full.", next: ({ path }) => sh`lsblk ${path}` },
  { id: "device.gone", calls: "read write ioctl", errnos: "ENODEV ENXIO ESHUTDOWN", on: ["device", "block device", "terminal"],
    text: "The hardware behind $PATH has gone: it was unplugged or reset.", next: KERNEL_LOG },
  { id: "device.medium", calls: "open mount", errnos: "ENOMEDIUM", text: "The drive has no medium in it.", next: "lsblk" },
  { id: "terminal.closed", calls: "read write ioctl", errnos: "EIO", on: ["terminal"],
    text: "The other side of the terminal $PATH has been closed, or a background job that nobody can stop uses it.",
    next: "ps -o pid,tty,stat,cmd" },
  { id: "terminal.limit", calls: "open", errnos: "ENOSPC", on: ["terminal"],
    text: "All pseudo-terminals are in use. No disk is full.", next: "sysctl kernel.pty.nr kernel.pty.max" },
  { id: "terminal.none", calls: "open", errnos: "ENXIO", when: ({ path }) => path === "/dev/tty",
    text: "The process has no controlling terminal, as under cron, systemd, CI, or ssh and docker without -t.", next: "tty" },
  { id: "driver.resource", calls: "ioctl", errnos: "ENOSPC ENOMEM", on: ["device", "unknown", "socket", "terminal"],
    text: "The driver has run out of something of its own, such as bus bandwidth, buffers or slots in a table. " +
      "This is not about a disk.",
    next: KERNEL_LOG },
  { id: "driver.busy", calls: "ioctl", errnos: "EBUSY", on: ["device", "unknown", "socket", "terminal"],
    text: "The driver cannot do this now: the device is running, or another user has it.", next: KERNEL_LOG },
  { id: "driver.request", calls: "ioctl", errnos: "EINVAL ENOTTY EOPNOTSUPP",
    text: "The driver or file system behind the descriptor does not know this request, or rejects its argument.",
    next: KERNEL_LOG },
];

// deno-fmt-ignore
const MOUNTS: Meaning[] = [
  { id: "mount.rejected", calls: "mount fsconfig", errnos: "EINVAL",
    when: ({ call }) => call.name === "fsconfig" || call.name === "mount" && call.arg("type").text &&
      !["MS_BIND", "MS_MOVE", "MS_REMOUNT", "MS_PRIVATE", "MS_SLAVE", "MS_SHARED"].some((flag) => call.flags.has(flag)),
    text: "The file system's driver rejects an option, or the source: a device that holds no such file system, or for " +
      "an overlay, a layer on one that it cannot use. The kernel log says which.",
    next: KERNEL_LOG },
  { id: "mount.type", calls: "mount fsopen", errnos: "ENODEV",
    text: "The kernel has no driver for this type of file system, and could not load one.", next: "cat /proc/filesystems" },
  { id: "mount.source", calls: "mount", errnos: "ENOENT ENOTBLK ENXIO", when: ({ type, checks }) => type && checks.length === 0,
    text: "The mount point is there. The source is not, or is no block device.", next: "lsblk" },
  { id: "mount.limit", calls: "mount move_mount", errnos: "ENOSPC",
    text: "The namespace has as many mounts as allowed. No disk is full.", next: "sysctl fs.mount-max; wc -l /proc/mounts" },
  { id: "module.changing", calls: "delete_module", errnos: "EBUSY",
    text: "The module is not live: it is still initialising, is already being removed, or is stuck in either.",
    next: ({ call }) => sh`cat ${`/sys/module/${call.module}/initstate`}` },
  { id: "module.permanent", calls: "delete_module", errnos: "EBUSY",
    text: "The module has no exit function, so it can only be removed by force.", next: "grep permanent /proc/modules" },
];

// deno-fmt-ignore
const SOCKETS: Meaning[] = [
  { id: "netlink.refused", calls: "send connect write", errnos: "ECONNREFUSED", on: ["netlink"],
    text: "This is netlink, whose peer is the kernel and no server. The part of the kernel that should answer is not " +
      "loaded, or does not serve this namespace.",
    next: "cat /proc/net/netlink; lsmod" },
  { id: "netlink.port", calls: "bind", errnos: "EADDRINUSE", on: ["netlink"],
    text: "Another netlink socket has this nl_pid, most often one of the same process.", next: "ss -f netlink -p" },
  { id: "socket.overrun", calls: "receive read", errnos: "ENOBUFS",
    text: "Messages from the kernel came faster than the program read them, and some were dropped.",
    next: "sysctl net.core.rmem_max" },
  { id: "socket.buffers", calls: `send connect ${SOCKET_OPTIONS}`, errnos: "ENOBUFS",
    text: "A queue or table of the network is full: the interface's, the neighbours', or the multicast groups'.",
    next: KERNEL_LOG },
  { id: "socket.family", calls: "socket socketpair", errnos: "EAFNOSUPPORT EPROTONOSUPPORT ESOCKTNOSUPPORT",
    text: "The kernel lacks this family or protocol (IPv6 is off, or a module is missing), or a service's " +
      "RestrictAddressFamilies hides it.",
    next: "cat /proc/net/protocols" },
  { id: "socket.ping", calls: "socket", errnos: "EACCES",
    when: ({ call }) => call.arg(2).is("IPPROTO_ICMP", "IPPROTO_ICMPV6"),
    text: "The caller is in no group that may make ping sockets.", next: "sysctl net.ipv4.ping_group_range; id" },
  { id: "socket.foreign-address", calls: "bind", errnos: "EADDRNOTAVAIL",
    text: "No interface of this machine or container has the address of $PEER, or not yet.", next: "ip address" },
  { id: "socket.no-source", calls: "connect send", errnos: "EADDRNOTAVAIL",
    text: "There is no local address to reach $PEER from: all temporary ports are taken, or IPv6 is off.",
    next: "ss -s; sysctl net.ipv4.ip_local_port_range net.ipv6.conf.all.disable_ipv6" },
  { id: "socket.firewall", calls: "connect send", errnos: "EPERM", when: ({ call }) => call.address?.host,
    text: "A rule on this machine forbids packets to $PEER: the firewall, or a service's IPAddressDeny.",
    next: "nft list ruleset" },
  { id: "socket.broadcast", calls: "connect send", errnos: "EACCES", when: ({ call }) => call.address?.host?.endsWith(".255"),
    text: "$PEER is a broadcast address, and the socket lacks SO_BROADCAST.", next: "ip address" },
  { id: "socket.backlog", calls: "connect", errnos: "EAGAIN", when: ({ named }) => named,
    text: "The server at $PATH is not accepting, and its queue of connections is full.", next: "ss -xlp" },
  { id: "socket.type", calls: "connect", errnos: "EPROTOTYPE",
    text: "The socket $PATH is of another type: one side uses a stream and the other datagrams.", next: "ss -xlp" },
  { id: "socket.message-size", calls: "send write", errnos: "EMSGSIZE",
    text: "The datagram is larger than the socket's buffer, or than the route allows.", next: "ip link; sysctl net.core.wmem_max" },
  { id: "socket.earlier-datagram", calls: "receive read write", errnos: "ECONNREFUSED",
    text: "Nothing listens at the port to which this socket last sent or connected, as when a name server is down.",
    next: "ss -tulnp" },
  { id: "socket.silent-peer", calls: "read write receive send", errnos: "ETIMEDOUT", on: ["socket"],
    when: ({ call }) => !call.address,
    text: "The peer stopped acknowledging an open connection: its machine is down, or a firewall has forgotten it.",
    next: "ss -tno" },
  { id: "socket.aborted", calls: "accept", errnos: "ECONNABORTED",
    text: "The client gave up before the server accepted it.", next: "ss -tln" },
  { id: "socket.option", calls: SOCKET_OPTIONS, errnos: "ENOPROTOOPT EOPNOTSUPP",
    text: "This kind of socket, or this kernel, does not have the option.", next: "uname -r" },
  { id: "socket.interface", calls: `bind ${SOCKET_OPTIONS}`, errnos: "ENODEV",
    text: "There is no such network interface, or no route for multicast.", next: "ip link; ip route" },
];

// deno-fmt-ignore
const PROCESSES: Meaning[] = [
  { id: "exec.process-limit", calls: "exec", errnos: "EAGAIN",
    text: "The process has changed to a user who already has as many processes as allowed.", next: "ulimit -u" },
  { id: "namespace.limit", calls: "unshare fork", errnos: "ENOSPC EUSERS",
    text: "The user may have no more namespaces of this kind, or none. No disk is full.", next: "sysctl user" },
  { id: "namespace.threads", calls: "unshare setns", errnos: "EINVAL",
    text: "A process with several threads cannot change this namespace, or the kernel lacks its kind.",
    next: "ls /proc/self/ns" },
  { id: "namespace.no-init", calls: "fork", errnos: "ENOMEM", when: ({ newPids }) => newPids,
    text: "The first process of the new pid namespace has ended, so no other can start there. Memory is not short.",
    next: "man 7 pid_namespaces" },
  { id: "limit.locked-memory", calls: "mlock mlock2 mlockall io_uring_setup io_uring_register", errnos: "ENOMEM EAGAIN",
    text: "The process may lock no more memory.", next: "ulimit -l" },
  { id: "limit.hard", calls: "setrlimit prlimit64", errnos: "EPERM EINVAL",
    text: "The new limit is above the hard limit, which only CAP_SYS_RESOURCE can raise, or above fs.nr_open.",
    next: "ulimit -Ha; sysctl fs.nr_open" },
  { id: "limit.priority", calls: "setpriority sched_setscheduler sched_setattr sched_setparam", errnos: "EACCES EPERM",
    text: "A higher priority needs CAP_SYS_NICE, or a limit that allows it.", next: "ulimit -e -r" },
  { id: "limit.processors", calls: "sched_setaffinity", errnos: "EINVAL",
    text: "None of these processors is in the process's cpuset, or exists.", next: "grep Cpus_allowed_list /proc/self/status" },
  { id: "limit.ipc", calls: SYSTEM_V, errnos: "ENOSPC",
    text: "The system has as many semaphores, segments or queues as allowed; crashed programs leave them behind. " +
      "No disk is full.",
    next: "ipcs -l; ipcs -u" },
  { id: "ipc.size", calls: SYSTEM_V, errnos: "EINVAL",
    text: "The size is above the system's limit, or above that of the object that already has this key.", next: "ipcs -l; ipcs" },
  { id: "ipc.removed", calls: "semop semtimedop semctl msgsnd msgrcv shmat", errnos: "EIDRM EINVAL",
    text: "The semaphore, queue or segment has been removed, as systemd's RemoveIPC does when its user logs out.", next: "ipcs" },
  { id: "limit.queues", calls: "mq_open", errnos: "ENOSPC EMFILE EINVAL",
    text: "The message queue is past a limit on their number or size. No disk is full.", next: "ulimit -q; sysctl fs.mqueue" },
  { id: "limit.aio", calls: "io_setup", errnos: "EAGAIN",
    text: "The system has as many asynchronous requests reserved as allowed.", next: "sysctl fs.aio-nr fs.aio-max-nr" },
  { id: "limit.keys", calls: "add_key keyctl request_key", errnos: "EDQUOT",
    text: "The user has as many kernel keys as allowed. This is no disk quota.", next: "cat /proc/key-users" },
  { id: "limit.epoll", calls: "epoll_ctl", errnos: "ENOSPC",
    text: "The user has as many epoll watches as allowed. No disk is full.", next: "sysctl fs.epoll.max_user_watches" },
  { id: "limit.signals", calls: "timer_create rt_sigqueueinfo tgkill", errnos: "EAGAIN",
    text: "The user has as many timers and pending signals as allowed.", next: "ulimit -i" },
  { id: "epoll.file", calls: "epoll_ctl", errnos: "EPERM",
    text: "epoll cannot watch a regular file or /dev/null, as standard input is when it is redirected.", next: "man 2 epoll_ctl" },
  { id: "group.leader", calls: "setsid setpgid", errnos: "EPERM EACCES",
    text: "A process that leads its group cannot start a session, nor can one join a group of another session, or be " +
      "moved after its execve. No privilege would help.",
    next: "ps -o pid,pgid,sid,cmd" },
  { id: "perf.paranoid", calls: "perf_event_open", errnos: "EACCES",
    text: "The system keeps performance counters from unprivileged users.", next: "sysctl kernel.perf_event_paranoid" },
  { id: "bpf.rejected", calls: "bpf", errnos: "EACCES EINVAL E2BIG ENOSPC",
    text: "The verifier rejects the program, a map or the verifier's log is full, or this kernel lacks the feature.",
    next: "bpftool feature probe" },
];

export const peerIn = ({ call: { address }, named, path }: Features): string =>
  named ? path : address?.host ? `${address.host} port ${address.port}` : "that address";

function worded(text: string, path: string, peer: string): string {
  const filled = text.replace(/\$PATH|\$PEER/g, (word) => word === "$PATH" ? path : peer);
  return filled.replace(/^th/, "Th");
}

export const MEANINGS: Hint[] = [...FILES, ...DEVICES, ...MOUNTS, ...SOCKETS, ...PROCESSES].map((row) => ({
  id: row.id,
  calls: row.calls.split(" "),
  errnos: row.errnos.split(" "),
  exclusive: true,
  odds: (features) =>
    onlyIf((row.on?.includes(features.object) ?? true) && (!row.when || row.when(features)), "likely"),
  summary: worded(row.text, "FILE", "PEER"),
  text: (features) => worded(row.text, features.path === "." ? "the file" : features.path, peerIn(features)),
  next: (features) => typeof row.next === "string" ? row.next : row.next(features),
}));
