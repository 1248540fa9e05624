/** Sockets, locks and limits. */

import type { Features } from "./features.ts";
import { sh } from "../../../text/shell-quote.ts";
import { type Hint, KERNEL_LOG, likelyIf, LOAD, mountOf, onlyIf } from "./row.ts";

const portIn = ({ args }: Features): number => Number(/port=htons\((\d+)\)/.exec(args[1] ?? "")?.[1]);

function peerIn(clues: Features): string {
  const host = /"([\d.:a-f]+)"/.exec(clues.args[1] ?? "")?.[1];
  return clues.named ? clues.path : host ? `${host} port ${portIn(clues)}` : "that address";
}

export const RESOURCES: Hint[] = [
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
