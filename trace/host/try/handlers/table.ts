/** What becomes of each call that stops. */

import { ALLOWED, stopsAnyway } from "../allow-list.ts";
import type { Handler, Request } from "../request.ts";
import { ioctl, prctl } from "./control.ts";
import * as descriptors from "./descriptors.ts";
import { getdents } from "./directories.ts";
import { execute } from "./exec.ts";
import * as io from "./io.ts";
import { getObject, useObject } from "./ipc.ts";
import { sendMessage } from "./messages.ts";
import * as model from "./modelled.ts";
import { open } from "./open.ts";
import * as processes from "./processes.ts";
import * as sockets from "./sockets.ts";
import { stat, statfs } from "./stat.ts";
import { getxattr, listxattr, removexattr, setxattr } from "./xattr.ts";

const ROWS: [names: string, handler: Handler][] = [
  ["mkdir mkdirat rmdir unlink unlinkat link linkat symlink symlinkat rename renameat renameat2", model.modelled],
  ["chmod fchmod fchmodat fchmodat2 chown lchown fchown fchownat access faccessat faccessat2", model.modelled],
  ["chdir fchdir chroot umask mount umount2 pivot_root swapon swapoff", model.modelled],
  ["getuid geteuid getgid getegid", model.modelled],
  ["setuid setgid setreuid setregid setresuid setresgid setfsuid setfsgid setgroups capset", model.setIdentity],
  ["init_module finit_module delete_module", model.moduleCall],
  ["readlink readlinkat", model.readlink],
  ["getcwd", model.getcwd],
  ["getresuid getresgid", model.getIds],
  ["getgroups", model.getgroups],
  ["capget", model.capget],
  ["utime utimes futimesat utimensat", model.setTimes],
  ["mknod mknodat", model.mknod],
  ["stat lstat fstat newfstatat statx", stat],
  ["statfs fstatfs", statfs],
  ["getdents getdents64", getdents],
  ["getxattr lgetxattr fgetxattr", getxattr],
  ["listxattr llistxattr flistxattr", listxattr],
  ["setxattr lsetxattr fsetxattr", setxattr],
  ["removexattr lremovexattr fremovexattr", removexattr],

  ["open openat openat2 creat", open],
  ["execve execveat", execute],
  ["close", descriptors.close],
  ["close_range", descriptors.closeRange],
  ["dup dup2 dup3", descriptors.duplicate],
  ["pipe pipe2", descriptors.pipe],
  ["fcntl", descriptors.fcntl],
  ["flock", descriptors.lock],
  ["ioctl", ioctl],
  ["prctl", prctl],
  ["read readv pread64 preadv preadv2", io.read],
  [Object.keys(io.WRITES).join(" "), io.write],
  ["lseek", io.seek],
  ["truncate ftruncate fallocate", io.resize],
  ["sync syncfs fsync fdatasync", io.sync],

  ["clone fork vfork", processes.clone],
  ["unshare", processes.unshare],
  ["kill tkill tgkill", processes.kill],
  ["pidfd_send_signal", processes.pidfdSendSignal],
  [
    "pidfd_open rt_sigqueueinfo sched_setaffinity sched_setparam sched_setscheduler sched_setattr",
    processes.onOwnProcess(0),
  ],
  ["rt_tgsigqueueinfo", processes.onOwnProcess(1)],
  ["setpriority", processes.setPriority(0)],
  ["ioprio_set", processes.setPriority(1)],
  ["prlimit64", processes.prlimit],
  ["shmget", getObject("shm", 2)],
  ["semget", getObject("sem", 2)],
  ["msgget", getObject("msg", 1)],
  ["shmat", useObject("shm")],
  ["semop semtimedop", useObject("sem")],
  ["msgsnd msgrcv", useObject("msg")],
  ["shmctl", useObject("shm", 1)],
  ["semctl", useObject("sem", 2)],
  ["msgctl", useObject("msg", 1)],

  ["socket socketpair", sockets.socket],
  ["bind", sockets.bind],
  ["connect", sockets.sendTo(1)],
  ["sendto", sockets.sendTo(4)],
  ["sendmsg sendmmsg", sendMessage],
  ["getsockname getpeername", sockets.socketName],
];

const HANDLERS: ReadonlyMap<string, Handler> = new Map(
  ROWS.flatMap(([names, handler]) => names.split(" ").map((name) => [name, handler] as const)),
);

/** These have handlers only for the commands that the filter does not allow. */
const MULTIPLEXED = ["fcntl", "ioctl"];

export function handle(request: Request): void {
  const { name, tracee } = request, handler = HANDLERS.get(name);
  if (handler && !MULTIPLEXED.includes(name)) return handler(request);
  // A fault or a probe has asked to see a call that needs no guard.
  if (ALLOWED.has(name) && !stopsAnyway(name, (at) => tracee.int(at))) return request.observe();
  return handler ? handler(request) : request.notEmulated();
}
