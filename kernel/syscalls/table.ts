/** Every modelled call and the function that decides it. abi/syscall-table.ts says which arguments that gets. */

import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_CREAT, O_TRUNC, O_WRONLY } from "../abi/constants.ts";
import type { Inode } from "../state/state.ts";
import type { Path } from "../vfs/walk.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, refuse } from "../decide/decision.ts";
import * as libc from "./libc.ts";
import { ioctl } from "./ioctl.ts";
import * as utimes from "./utimes.ts";
import * as xattr from "./xattr.ts";
import * as chmod from "./chmod.ts";
import * as chown from "./chown.ts";
import * as link from "./link.ts";
import * as mknod from "./mknod.ts";
import { deleteModule } from "./delete-module.ts";
import * as fds from "./descriptors.ts";
import * as capabilities from "./capabilities.ts";
import { fileSetattr } from "./fileattr.ts";
import * as credentials from "./credentials.ts";
import { finitModule, initModule } from "./init-module.ts";
import * as io from "./io.ts";
import * as mountApi from "./mount-api.ts";
import * as mount from "./mount.ts";
import * as namespaces from "./namespaces.ts";
import * as open from "./open.ts";
import * as process from "./process.ts";
import * as exec from "./exec.ts";
import * as rename from "./rename.ts";
import * as stat from "./stat.ts";
import { swapoff, swapon } from "./swap.ts";
import * as symlink from "./symlink.ts";
import * as sync from "./sync.ts";
import * as truncate from "./truncate.ts";
import * as unlink from "./unlink.ts";
import * as fsContext from "./fs-context.ts";
import * as locks from "./locks.ts";
import * as poll from "./poll.ts";
import * as sockets from "./sockets.ts";
import * as groups from "./groups.ts";
import * as limits from "./limits.ts";
import * as mmap from "./mmap.ts";
import * as seccomp from "./seccomp.ts";
import * as signals from "./signals.ts";
import * as timers from "./timers.ts";

export interface Syscall<Inputs extends unknown[] = never> {
  decide: (ctx: Context, ...inputs: Inputs) => Decision;
  /**
   * `effects-only`: the model cannot tell whether it succeeds, only what success does.
   * `partial`: it fails for many reasons beyond the model, as reading from a socket does.
   * `emulated`: it is decided only in scenarios and the library. A recording shows it as a sleep and no more.
   */
  coverage?: "effects-only" | "partial" | "emulated";
  /** Its one input is whether any argument asks for close-on-exec. */
  onlyMakesDescriptor?: boolean;
}

function call<Inputs extends unknown[]>(
  decide: Syscall<Inputs>["decide"],
  coverage?: Syscall["coverage"],
): Syscall<Inputs> {
  return { decide, coverage };
}

const descriptorMaker = <Inputs extends unknown[]>(decide: Syscall<Inputs>["decide"]): Syscall<Inputs> => ({
  ...call(decide, "effects-only"),
  onlyMakesDescriptor: true,
});

const anonymous = (subtype?: Inode["subtype"]) => descriptorMaker(fds.makesDescriptor("anonymous", 0o600, { subtype }));
const privateAnonymous = descriptorMaker(fds.makesDescriptor("anonymous", 0o600, { alwaysCloseOnExec: true }));

export const SYSCALLS = {
  chmod: call(chmod.chmod),
  fchmod: call(chmod.fchmod),
  fchmodat: call(libc.fchmodat),
  fchmodat2: call(chmod.fchmodat2),
  unlink: call(unlink.unlink),
  unlinkat: call(unlink.unlinkat),
  rmdir: call(unlink.rmdir),
  symlink: call(symlink.symlink),
  symlinkat: call(symlink.symlinkat),
  readlink: call((ctx, path: Path, size?: number) => symlink.readlinkat(ctx, AT_FDCWD, path, size)),
  readlinkat: call(symlink.readlinkat),

  init_module: call(initModule, "partial"),
  finit_module: call(finitModule, "partial"),
  delete_module: call(deleteModule),

  mount: call(mount.mount, "partial"),
  umount2: call(mount.umount2, "partial"),
  pivot_root: call(mount.pivotRoot, "partial"),
  swapon: call(swapon, "partial"),
  swapoff: call(swapoff, "partial"),
  fsopen: call(mountApi.fsopen, "partial"),
  fspick: call(mountApi.fspick, "partial"),
  fsconfig: call(mountApi.fsconfig, "partial"),
  fsmount: call(mountApi.fsmount, "partial"),
  open_tree: call(mountApi.openTree, "partial"),
  open_tree_attr: call(mountApi.openTree, "partial"),
  move_mount: call(mountApi.moveMount, "partial"),
  mount_setattr: call(mountApi.mountSetattr, "partial"),
  unshare: call(namespaces.unshare, "partial"),
  setns: call(namespaces.setns, "partial"),

  mkdir: call((ctx, path: Path, mode: number) => mknod.mkdirat(ctx, AT_FDCWD, path, mode)),
  mkdirat: call(mknod.mkdirat),
  mknod: call(mknod.mknod),
  mknodat: call(mknod.mknodat),
  link: call((ctx, oldPath: Path, newPath: Path) => link.linkat(ctx, AT_FDCWD, oldPath, AT_FDCWD, newPath, 0)),
  linkat: call(link.linkat),
  rename: call((ctx, oldPath: Path, newPath: Path) => rename.renameat2(ctx, AT_FDCWD, oldPath, AT_FDCWD, newPath, 0)),
  renameat: call(rename.renameat),
  renameat2: call(rename.renameat2),

  open: call((ctx, path: Path, flags: number, mode?: number) => open.openat(ctx, AT_FDCWD, path, flags, mode)),
  openat: call(open.openat),
  openat2: call(open.openat2, "partial"),
  creat: call((ctx, path: Path, mode: number) => open.openat(ctx, AT_FDCWD, path, O_CREAT | O_WRONLY | O_TRUNC, mode)),
  close: call(fds.close),
  close_range: call(fds.closeRange),
  dup: call(fds.dup),
  dup2: call(fds.dup2),
  dup3: call(fds.dup3),
  fcntl: call(fds.fcntl, "partial"),
  ioctl: call(ioctl, "partial"),
  pipe: call((ctx) => fds.pipe2(ctx, 0)),
  pipe2: call(fds.pipe2),
  flock: call(locks.flock, "partial"),
  poll: call(poll.poll, "emulated"),
  ppoll: call(poll.ppoll, "emulated"),
  select: call(poll.select, "emulated"),
  pselect6: call(poll.select, "emulated"),
  epoll_create1: anonymous("epoll"),
  epoll_ctl: call(poll.epollCtl, "effects-only"),
  epoll_wait: call(poll.epollWait, "emulated"),
  epoll_pwait: call(poll.epollWait, "emulated"),
  eventfd: call(poll.eventfd2, "effects-only"),
  eventfd2: call(poll.eventfd2, "effects-only"),
  pidfd_open: call(poll.pidfdOpen, "effects-only"),

  socket: call(sockets.socket, "effects-only"),
  socketpair: call(sockets.socketpair, "effects-only"),
  bind: call(sockets.bind, "partial"),
  listen: call(sockets.listen, "partial"),
  connect: call(sockets.connect, "partial"),
  accept: call(sockets.accept4, "effects-only"),
  accept4: call(sockets.accept4, "effects-only"),
  shutdown: call(sockets.shutdown, "effects-only"),
  setsockopt: call(sockets.setsockopt, "effects-only"),
  sendto: call(
    (ctx, fd: number, _data: string, count: number, flags?: number) => sockets.send(ctx, fd, count, flags),
    "effects-only",
  ),
  sendmsg: call(sockets.send, "effects-only"),
  recvfrom: call(sockets.receive, "effects-only"),
  recvmsg: call(sockets.receive, "effects-only"),

  read: call((ctx, fd: number, count: number) => io.read(ctx, fd, count), "partial"),
  readv: call((ctx, fd: number, count: number) => io.read(ctx, fd, count), "partial"),
  pread64: call(io.pread, "partial"),
  preadv: call(io.pread, "partial"),
  preadv2: call(io.preadv2, "partial"),
  write: call((ctx, fd: number, _data: string, count: number) => io.write(ctx, fd, count), "partial"),
  writev: call((ctx, fd: number, count: number) => io.write(ctx, fd, count), "partial"),
  pwrite64: call(
    (ctx, fd: number, _data: string, count: number, offset: number) => io.pwrite(ctx, fd, count, offset),
    "partial",
  ),
  pwritev: call(io.pwrite, "partial"),
  pwritev2: call(io.pwritev2, "partial"),
  lseek: call(io.lseek, "partial"),
  _llseek: call(io.llseek, "partial"),
  sendfile: call(
    (ctx, outFd: number, inFd: number, position: number | undefined, count: number) =>
      io.transfer(ctx, inFd, position, outFd, undefined, count),
    "partial",
  ),
  splice: call(io.transfer, "partial"),
  copy_file_range: call(io.copyFileRange, "partial"),
  getdents: call(io.getdents, "partial"),
  getdents64: call(io.getdents, "partial"),
  truncate: call(truncate.truncate),
  ftruncate: call(truncate.ftruncate),
  fallocate: call(truncate.fallocate, "partial"),
  fsync: call(sync.fsync, "emulated"),
  fdatasync: call(sync.fsync, "emulated"),
  sync_file_range: call(sync.syncFileRange, "emulated"),
  syncfs: call(sync.syncfs, "emulated"),
  sync: call(sync.sync, "emulated"),

  stat: call((ctx, path: Path) => stat.fstatat(ctx, AT_FDCWD, path, 0)),
  lstat: call((ctx, path: Path) => stat.fstatat(ctx, AT_FDCWD, path, AT_SYMLINK_NOFOLLOW)),
  fstat: call(stat.fstat),
  newfstatat: call(stat.fstatat),
  statx: call(stat.fstatat),
  statfs: call(stat.statfs),
  access: call((ctx, path: Path, mode: number) => stat.faccessat2(ctx, AT_FDCWD, path, mode, 0)),
  faccessat: call((ctx, dirfd: number, path: Path, mode: number) => stat.faccessat2(ctx, dirfd, path, mode, 0)),
  faccessat2: call(stat.faccessat2),

  chown: call((ctx, path: Path, uid: number, gid: number) => chown.fchownat(ctx, AT_FDCWD, path, uid, gid, 0)),
  lchown: call((ctx, path: Path, uid: number, gid: number) =>
    chown.fchownat(ctx, AT_FDCWD, path, uid, gid, AT_SYMLINK_NOFOLLOW)
  ),
  fchown: call(chown.fchown),
  fchownat: call(chown.fchownat),
  utime: call(utimes.utimes),
  utimes: call(utimes.utimes),
  futimesat: call(utimes.utimensat),
  utimensat: call(utimes.utimensat),
  setxattr: call(xattr.set.path, "partial"),
  lsetxattr: call(xattr.set.link, "partial"),
  fsetxattr: call(xattr.set.fd, "partial"),
  setxattrat: call(xattr.set.at, "partial"),
  getxattr: call(xattr.get.path, "partial"),
  lgetxattr: call(xattr.get.link, "partial"),
  fgetxattr: call(xattr.get.fd, "partial"),
  getxattrat: call(xattr.get.at, "partial"),
  removexattr: call(xattr.set.path, "partial"),
  lremovexattr: call(xattr.set.link, "partial"),
  fremovexattr: call(xattr.set.fd, "partial"),
  removexattrat: call(xattr.set.at, "partial"),
  file_setattr: call(fileSetattr, "partial"),

  chdir: call(fsContext.chdir),
  fchdir: call(fsContext.fchdir),
  chroot: call(fsContext.chroot),
  getcwd: call(fsContext.getcwd),
  umask: call(fsContext.umask),

  setuid: call(credentials.setId("uid")),
  setgid: call(credentials.setId("gid")),
  setreuid: call(credentials.setRealEffective("uid")),
  setregid: call(credentials.setRealEffective("gid")),
  setresuid: call(credentials.setAll("uid")),
  setresgid: call(credentials.setAll("gid")),
  setfsuid: call(credentials.setFileSystemId("uid")),
  setfsgid: call(credentials.setFileSystemId("gid")),
  getuid: call(credentials.getId("uid", "real")),
  getgid: call(credentials.getId("gid", "real")),
  geteuid: call(credentials.getId("uid", "effective")),
  getegid: call(credentials.getId("gid", "effective")),
  getresuid: call(credentials.getAll("uid")),
  getresgid: call(credentials.getAll("gid")),
  setgroups: call(credentials.setgroups),
  getgroups: call(credentials.getgroups),
  capget: call(capabilities.capget, "partial"),
  capset: call(capabilities.capset),
  prctl: call(credentials.prctl),

  fork: call(process.fork),
  vfork: call(process.fork),
  clone: call(process.clone, "partial"),
  clone3: call(process.clone, "partial"),
  execve: call((ctx, path: Path, argv?: readonly string[]) => exec.execveat(ctx, AT_FDCWD, path, argv, 0)),
  execveat: call(exec.execveat),
  exit: call(process.exit),
  exit_group: call(process.exitGroup),
  wait4: call(process.wait4, "partial"),
  waitid: call(process.waitid, "partial"),
  getpid: call(process.getpid),
  setpgid: call(groups.setpgid, "effects-only"),
  setsid: call(groups.setsid, "effects-only"),
  getpgid: call(groups.getId("group"), "effects-only"),
  getpgrp: call((ctx) => groups.getId("group")(ctx), "effects-only"),
  getsid: call(groups.getId("session"), "effects-only"),

  kill: call(signals.kill, "partial"),
  tkill: call(signals.tkill, "partial"),
  tgkill: call(signals.tkill, "partial"),
  rt_sigaction: call(signals.sigaction, "effects-only"),
  alarm: call(timers.alarm, "effects-only"),
  setitimer: call(timers.setitimer, "effects-only"),
  timer_create: call(timers.timerCreate, "effects-only"),
  timer_settime: call(timers.timerSettime, "effects-only"),
  timer_delete: call(timers.timerDelete, "effects-only"),

  prlimit64: call(limits.prlimit, "effects-only"),
  getrlimit: call((ctx, resource: number) => limits.prlimit(ctx, 0, resource), "effects-only"),
  setrlimit: call(
    (ctx, resource: number, limit: limits.NewLimit) => limits.prlimit(ctx, 0, resource, limit),
    "effects-only",
  ),
  seccomp: call(seccomp.seccomp, "effects-only"),
  mmap: call(mmap.mmap, "effects-only"),
  munmap: call(mmap.munmap, "effects-only"),
  mremap: call(mmap.mremap, "effects-only"),

  nanosleep: call(process.nanosleep),
};

/** The calls of which the model knows only that they make a descriptor. */
const DESCRIPTOR_MAKERS: Readonly<Record<string, Syscall>> = {
  memfd_create: descriptorMaker(fds.makesDescriptor("file", 0o777)),
  epoll_create: anonymous("epoll"),
  signalfd: anonymous("signalfd"),
  signalfd4: anonymous("signalfd"),
  timerfd_create: anonymous("timerfd"),
  inotify_init: anonymous("inotify"),
  inotify_init1: anonymous("inotify"),
  ...Object.fromEntries(
    ["fanotify_init", "perf_event_open", "userfaultfd", "memfd_secret"].map((name) => [name, anonymous()]),
  ),
  io_uring_setup: privateAnonymous,
  mq_open: privateAnonymous,
};

const BY_NAME = new Map<string, Syscall>(Object.entries({ ...SYSCALLS, ...DESCRIPTOR_MAKERS }));

/** Takes the name that `syscallInfo` gives. Undefined for a call that is outside the model. */
export const syscallNamed = (name: string): Syscall | undefined => BY_NAME.get(name);

/** Decides a call, given its canonical name and its inputs. */
export function decide(ctx: Context, name: string, syscall: Syscall, inputs: readonly unknown[]): Decision {
  if (ctx.profile.lacks.has(name) && ctx.assume("setting", undefined, name, undefined, true)) {
    return libc.fallBack(ctx, name, inputs) ?? refuse("ENOSYS", "call.missing");
  }
  if (ctx.external.tasks) return syscall.decide(ctx, ...inputs as never);
  return seccomp.killIfForbidden(ctx, name) ?? limits.withinFdLimit(ctx, name, syscall.decide(ctx, ...inputs as never));
}
