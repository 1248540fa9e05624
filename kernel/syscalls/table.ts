/** Every modelled call and the function that decides it. abi/syscall-table.ts says which arguments that gets. */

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
import { setSwap } from "./swap.ts";
import * as symlink from "./symlink.ts";
import * as truncate from "./truncate.ts";
import * as unlink from "./unlink.ts";
import * as fsContext from "./fs-context.ts";

export interface Syscall<Inputs extends unknown[] = never> {
  decide: (ctx: Context, ...inputs: Inputs) => Decision;
  /**
   * `opaque`: the model cannot tell whether it succeeds, only what success does.
   * `loose`: it fails for many reasons beyond the model, as reading from a socket does.
   */
  trait?: "opaque" | "loose";
}

function call<Inputs extends unknown[]>(
  decide: Syscall<Inputs>["decide"],
  trait?: Syscall["trait"],
): Syscall<Inputs> {
  return { decide, trait };
}

const socket = call(fds.makesDescriptor("socket", 0o777), "opaque");
const anonymous = call(fds.makesDescriptor("anonymous", 0o600), "opaque");
const privateAnonymous = call(fds.makesDescriptor("anonymous", 0o600, true), "opaque");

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
  readlink: call(symlink.readlink),
  readlinkat: call(symlink.readlinkat),

  init_module: call(initModule, "loose"),
  finit_module: call(finitModule, "loose"),
  delete_module: call(deleteModule),

  mount: call(mount.mount, "loose"),
  umount2: call(mount.umount2, "loose"),
  pivot_root: call(mount.pivotRoot, "loose"),
  swapon: call(setSwap(true), "loose"),
  swapoff: call(setSwap(false), "loose"),
  fsopen: call(mountApi.fsopen, "loose"),
  fspick: call(mountApi.fspick, "loose"),
  fsconfig: call(mountApi.fsconfig, "loose"),
  fsmount: call(mountApi.fsmount, "loose"),
  open_tree: call(mountApi.openTree, "loose"),
  move_mount: call(mountApi.moveMount, "loose"),
  mount_setattr: call(mountApi.mountSetattr, "loose"),
  unshare: call(namespaces.unshare, "loose"),
  setns: call(namespaces.setns, "loose"),

  mkdir: call(mknod.mkdir),
  mkdirat: call(mknod.mkdirat),
  mknod: call(mknod.mknod),
  mknodat: call(mknod.mknodat),
  bind: call(mknod.bind, "loose"),
  link: call(link.link),
  linkat: call(link.linkat),
  rename: call(rename.rename),
  renameat: call(rename.renameat),
  renameat2: call(rename.renameat2),

  open: call(open.open),
  openat: call(open.openat),
  openat2: call(open.openat2, "loose"),
  creat: call(open.creat),
  close: call(fds.close),
  close_range: call(fds.closeRange),
  dup: call(fds.dup),
  dup2: call(fds.dup2),
  dup3: call(fds.dup3),
  fcntl: call(fds.fcntl, "loose"),
  ioctl: call(ioctl, "loose"),
  pipe: call(fds.pipe),
  pipe2: call(fds.pipe2),
  socketpair: call(fds.socketpair, "opaque"),

  read: call((ctx, fd: number, count: number) => io.read(ctx, fd, count), "loose"),
  readv: call((ctx, fd: number, count: number) => io.read(ctx, fd, count), "loose"),
  pread64: call(io.pread, "loose"),
  preadv: call(io.pread, "loose"),
  preadv2: call(io.preadv2, "loose"),
  write: call((ctx, fd: number, _data: string, count: number) => io.write(ctx, fd, count), "loose"),
  writev: call((ctx, fd: number, count: number) => io.write(ctx, fd, count), "loose"),
  pwrite64: call(
    (ctx, fd: number, _data: string, count: number, offset: number) => io.pwrite(ctx, fd, count, offset),
    "loose",
  ),
  pwritev: call(io.pwrite, "loose"),
  pwritev2: call(io.pwritev2, "loose"),
  lseek: call(io.lseek, "loose"),
  sendfile: call(io.sendfile, "loose"),
  splice: call(io.transfer, "loose"),
  copy_file_range: call(io.copyFileRange, "loose"),
  getdents: call(io.getdents, "loose"),
  getdents64: call(io.getdents, "loose"),
  truncate: call(truncate.truncate),
  ftruncate: call(truncate.ftruncate),
  fallocate: call(truncate.fallocate, "loose"),

  stat: call(stat.stat),
  lstat: call(stat.lstat),
  fstat: call(stat.fstat),
  newfstatat: call(stat.fstatat),
  statx: call(stat.fstatat),
  statfs: call(stat.statfs),
  access: call(stat.access),
  faccessat: call(stat.faccessat),
  faccessat2: call(stat.faccessat2),

  chown: call(chown.chown),
  lchown: call(chown.lchown),
  fchown: call(chown.fchown),
  fchownat: call(chown.fchownat),
  utime: call(utimes.utimes),
  utimes: call(utimes.utimes),
  futimesat: call(utimes.utimensat),
  utimensat: call(utimes.utimensat),
  setxattr: call(xattr.setxattr, "loose"),
  lsetxattr: call(xattr.lsetxattr, "loose"),
  fsetxattr: call(xattr.fsetxattr, "loose"),
  getxattr: call(xattr.getxattr, "loose"),
  lgetxattr: call(xattr.lgetxattr, "loose"),
  fgetxattr: call(xattr.fgetxattr, "loose"),
  removexattr: call(xattr.setxattr, "loose"),
  lremovexattr: call(xattr.lsetxattr, "loose"),
  fremovexattr: call(xattr.fsetxattr, "loose"),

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
  capget: call(credentials.capget, "loose"),
  capset: call(credentials.capset),
  prctl: call(credentials.prctl),

  fork: call(process.fork),
  vfork: call(process.fork),
  clone: call(process.clone, "loose"),
  clone3: call(process.clone, "loose"),
  execve: call(exec.execve),
  execveat: call(exec.execveat),
  exit: call(process.exit),
  exit_group: call(process.exitGroup),
  wait4: call(process.wait4, "loose"),
  waitid: call(process.waitid, "loose"),
  kill: call(process.kill, "loose"),
  tkill: call(process.kill, "loose"),
  tgkill: call(process.kill, "loose"),
  getpid: call(process.getpid),
  nanosleep: call(process.nanosleep),
};

/** The calls of which the model knows only that they make a descriptor. */
const DESCRIPTOR_MAKERS: Readonly<Record<string, Syscall>> = {
  socket,
  accept: socket,
  accept4: socket,
  memfd_create: call(fds.makesDescriptor("file", 0o777), "opaque"),
  ...Object.fromEntries(
    ("epoll_create epoll_create1 eventfd eventfd2 signalfd signalfd4 timerfd_create inotify_init inotify_init1 " +
      "fanotify_init perf_event_open userfaultfd memfd_secret").split(" ").map((name) => [name, anonymous]),
  ),
  ...Object.fromEntries(["pidfd_open", "io_uring_setup", "mq_open"].map((name) => [name, privateAnonymous])),
};

const BY_NAME = new Map<string, Syscall>(Object.entries({ ...SYSCALLS, ...DESCRIPTOR_MAKERS }));

/** Takes the name that `syscallInfo` gives. Undefined for a call that is outside the model. */
export const syscallNamed = (name: string): Syscall | undefined => BY_NAME.get(name);

/** Decides a call, given its canonical name and its inputs. */
export function decide(ctx: Context, name: string, syscall: Syscall, inputs: readonly unknown[]): Decision {
  if (ctx.profile.lacks.has(name) && ctx.assume("setting", undefined, name, undefined, true)) {
    return libc.fallBack(ctx, name, inputs) ?? refuse("ENOSYS", "call.missing");
  }
  return syscall.decide(ctx, ...inputs as never);
}
