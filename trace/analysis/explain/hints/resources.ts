/** Sockets, locks and limits. */

import { sh } from "../../../text/shell-quote.ts";
import { isAmong } from "../../common/attempts.ts";
import { type Hint, KERNEL_LOG, likelyIf, LOAD, mountOf, onlyIf } from "./hint.ts";
import { peerIn } from "./meanings.ts";

export const RESOURCES: Hint[] = [
  {
    id: "socket.missing",
    summary: "Nothing listens at the address.",
    calls: ["connect", "send"],
    errnos: ["ENOENT", "ECONNREFUSED"],
    text: (features) =>
      `Nothing listens at ${peerIn(features)}${
        features.errno === "ENOENT" ? ", and there is no such socket" : ""
      }: the server ` +
      "is not running, or listens elsewhere.",
    next: ({ named }) => named ? "ss -xlp" : "ss -tulnp",
  },
  {
    id: "socket.permission",
    summary: "The socket's mode denies the connection.",
    calls: ["connect"],
    errnos: ["EACCES"],
    odds: ({ named }) => onlyIf(named, "likely"),
    text: ({ path }) => `Connecting needs write permission on the socket ${path}, which usually comes with its group.`,
    next: ({ path }) => `${sh`namei -l ${path}`}; id`,
  },
  {
    id: "socket.unreachable",
    summary: "There is no route, or a firewall drops the packets.",
    calls: ["connect", "send", "receive"],
    errnos: ["ENETUNREACH", "EHOSTUNREACH", "ETIMEDOUT"],
    text: (features) => `No route leads to ${peerIn(features)}, or a firewall drops the packets.`,
    next: () => "ip route",
  },
  {
    id: "socket.in-use",
    summary: "The address is taken.",
    calls: ["bind", "listen"],
    errnos: ["EADDRINUSE"],
    text: (features) =>
      features.named
        ? `The socket ${features.path} is already there, in use or left over from an earlier run.`
        : `Another socket has ${peerIn(features)}.`,
    next: ({ named }) => named ? "ss -xlp" : "ss -tuanp",
  },
  {
    id: "socket.low-port",
    summary: "The port is privileged.",
    calls: ["bind"],
    errnos: ["EACCES"],
    odds: ({ call }) => onlyIf((call.address?.port ?? NaN) < 1024, "likely"),
    text: ({ call }) => `Port ${call.address?.port} is below 1024, so binding it needs CAP_NET_BIND_SERVICE.`,
    next: () => "sysctl net.ipv4.ip_unprivileged_port_start",
  },
  {
    id: "peer.gone",
    errnos: ["EPIPE", "ECONNRESET"],
    text: "The other end has closed the pipe or connection. Whatever went wrong, went wrong there.",
    next: () => KERNEL_LOG,
  },
  {
    id: "lock.held",
    summary: "Another process holds the lock.",
    calls: ["flock", "fcntl"],
    errnos: ["EAGAIN", "EACCES", "EDEADLK"],
    text: ({ path }) => `Another process holds a lock on ${path === "." ? "the file" : path}.`,
    next: () => "lslocks",
  },
  {
    id: "limit.descriptors",
    summary: "Too many files are open.",
    errnos: ["EMFILE", "ENFILE"],
    text: ({ errno, call }) =>
      isAmong(call, ["inotify_init", "inotify_init1"])
        ? "The user has as many inotify instances as allowed, or the process as many descriptors."
        : `The ${errno === "EMFILE" ? "process" : "system"} has as many files open as its limit allows.`,
    next: () => "ulimit -n; sysctl fs.file-nr fs.inotify.max_user_instances",
  },
  {
    id: "limit.watches",
    calls: ["inotify_add_watch"],
    errnos: ["ENOSPC"],
    text: "The user has as many inotify watches as allowed. No disk is full.",
    next: () => "sysctl fs.inotify.max_user_watches",
  },
  {
    id: "limit.tasks",
    calls: ["fork"],
    errnos: ["EAGAIN"],
    text: "The user, container or service has as many processes and threads as allowed.",
    next: () => "ulimit -u; cat /sys/fs/cgroup/pids.max",
  },
  {
    id: "limit.memory",
    errnos: ["ENOMEM"],
    odds: ({ call }) => likelyIf(!isAmong(call, LOAD)),
    text: "Memory ran out, or the process met its limit of address space or of mappings.",
    next: () => "ulimit -v; free -h; sysctl vm.max_map_count vm.overcommit_memory",
  },
  {
    id: "limit.file-size",
    errnos: ["EFBIG"],
    text: "The file would pass the process's size limit, or the file system's (4 GiB on FAT).",
    next: (features) => `ulimit -f; ${mountOf(features)}`,
  },
];
