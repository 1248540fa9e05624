/** Sockets, locks and limits. */

import { sh } from "../../../text/shell-quote.ts";
import { isAmong } from "../../common/attempts.ts";
import { type Hint, KERNEL_LOG, likelyIf, LOAD, mountOf, peerIn } from "./hint.ts";

export const RESOURCES: Hint[] = [
  {
    id: "socket.missing",
    calls: ["connect", "send"],
    errnos: ["ENOENT", "ECONNREFUSED"],
    text: "Nothing listens at $PEER: the server is not running, or listens elsewhere.",
    detail: (features) =>
      features.errno === "ENOENT" &&
      `Nothing listens at ${
        peerIn(features)
      }, and there is no such socket: the server is not running, or listens elsewhere.`,
    next: ({ named }) => named ? "ss -xlp" : "ss -tulnp",
  },
  {
    id: "socket.permission",
    calls: ["connect"],
    errnos: ["EACCES"],
    when: ({ named }) => named,
    text: "Connecting needs write permission on the socket $FILE, which usually comes with its group.",
    next: ({ path }) => `${sh`namei -l ${path}`}; id`,
  },
  {
    id: "socket.unreachable",
    calls: ["connect", "send", "receive"],
    errnos: ["ENETUNREACH", "EHOSTUNREACH", "ETIMEDOUT"],
    text: "No route leads to $PEER, or a firewall drops the packets.",
    next: "ip route",
  },
  {
    id: "socket.in-use",
    calls: ["bind", "listen"],
    errnos: ["EADDRINUSE"],
    text: "Another socket has $PEER.",
    detail: ({ named, path }) =>
      named && `The socket ${path} is already there, in use or left over from an earlier run.`,
    next: ({ named }) => named ? "ss -xlp" : "ss -tuanp",
  },
  {
    id: "socket.low-port",
    calls: ["bind"],
    errnos: ["EACCES"],
    when: ({ call }) => (call.address?.port ?? NaN) < 1024,
    text: "Binding a port below 1024 needs CAP_NET_BIND_SERVICE.",
    detail: ({ call }) => `Port ${call.address?.port} is below 1024, so binding it needs CAP_NET_BIND_SERVICE.`,
    next: "sysctl net.ipv4.ip_unprivileged_port_start",
  },
  {
    id: "peer.gone",
    errnos: ["EPIPE", "ECONNRESET"],
    text: "The other end has closed the pipe or connection. Whatever went wrong, went wrong there.",
    next: KERNEL_LOG,
  },
  {
    id: "lock.held",
    calls: ["flock", "fcntl"],
    errnos: ["EAGAIN", "EACCES", "EDEADLK"],
    text: "Another process holds a lock on $FILE.",
    next: "lslocks",
  },
  {
    id: "limit.descriptors",
    errnos: ["EMFILE", "ENFILE"],
    text: "The process or the system has as many files open as its limit allows.",
    detail: ({ errno, call }) =>
      isAmong(call, ["inotify_init", "inotify_init1"])
        ? "The user has as many inotify instances as allowed, or the process as many descriptors."
        : `The ${errno === "EMFILE" ? "process" : "system"} has as many files open as its limit allows.`,
    next: "ulimit -n; sysctl fs.file-nr fs.inotify.max_user_instances",
  },
  {
    id: "limit.watches",
    calls: ["inotify_add_watch"],
    errnos: ["ENOSPC"],
    text: "The user has as many inotify watches as allowed. No disk is full.",
    next: "sysctl fs.inotify.max_user_watches",
  },
  {
    id: "limit.tasks",
    calls: ["fork"],
    errnos: ["EAGAIN"],
    text: "The user, container or service has as many processes and threads as allowed.",
    next: "ulimit -u; cat /sys/fs/cgroup/pids.max",
  },
  {
    id: "limit.memory",
    errnos: ["ENOMEM"],
    odds: ({ call }) => likelyIf(!isAmong(call, LOAD)),
    text: "Memory ran out, or the process met its limit of address space or of mappings.",
    next: "ulimit -v; free -h; sysctl vm.max_map_count vm.overcommit_memory",
  },
  {
    id: "limit.file-size",
    errnos: ["EFBIG"],
    text: "The file would pass the process's size limit, or the file system's (4 GiB on FAT).",
    next: (features) => `ulimit -f; ${mountOf(features)}`,
  },
];
