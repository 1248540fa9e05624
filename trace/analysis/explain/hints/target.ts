/** The kind of object that a call acts on. The same errno means one thing on a file and another on a cgroup. */

import type { FileType } from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";

/** `setting` is a file of /proc or /sys. `file` is whatever else has a name. */
export type TargetKind =
  | "file"
  | "cgroup"
  | "setting"
  | "terminal"
  | "block device"
  | "device"
  | "pipe"
  | "socket"
  | "netlink"
  | "unknown";

const BY_PATH: [RegExp, TargetKind][] = [
  [/^\/sys\/fs\/cgroup\//, "cgroup"],
  [/^\/proc\/(?![^/]+\/(fd|cwd|root)\/)|^\/sys\//, "setting"],
  [/^\/dev\/(tty|pts\/|ptmx|console)/, "terminal"],
  [
    /^\/dev\/((sd|vd|xvd|hd)[a-z]+\d*$|(nvme\d+n|mmcblk|loop|md|dm-|nbd|sr|zram)\d|mapper\/(?!control)|disk\/)/,
    "block device",
  ],
  [/^\/dev\/(?!shm\/|mqueue\/|fd\/|std)/, "device"],
];

const BY_TYPE: Partial<Record<FileType, TargetKind>> = {
  block: "block device",
  fifo: "pipe",
  socket: "socket",
};

/** `path` is `.` if the log has none. */
export function targetKindOf(call: Call, path: string, type: FileType | undefined): TargetKind {
  if (call.address?.family === "AF_NETLINK") return "netlink";
  if (call.is("connect", "bind", "accept", "send", "receive")) return "socket";
  const named = (type && BY_TYPE[type]) ?? BY_PATH.find(([pattern]) => pattern.test(path))?.[1];
  return named ?? (type === "char" ? "device" : path === "." ? "unknown" : "file");
}
