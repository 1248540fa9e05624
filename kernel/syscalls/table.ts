/** Every modelled call: its parameters as strace prints them, and the function that decides it. */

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
  /**
   * The kind of each argument. `>kind` is an output, `_` is of no concern to the model, and `kind?` may be left out.
   * `decide` gets the others.
   */
  parameters: readonly string[];
  decide: (ctx: Context, ...inputs: Inputs) => Decision;
  /**
   * `opaque`: the model cannot tell whether it succeeds, only what success does.
   * `loose`: it fails for many reasons beyond the model, as reading from a socket does.
   */
  trait?: "opaque" | "loose";
}

function call<Inputs extends unknown[]>(
  parameters: string,
  decide: Syscall<Inputs>["decide"],
  trait?: Syscall["trait"],
): Syscall<Inputs> {
  return { parameters: parameters ? parameters.split(" ") : [], decide, trait };
}

const socket = call("cloexec", fds.makesDescriptor("socket", 0o777), "opaque");
const anonymous = call("cloexec", fds.makesDescriptor("anonymous", 0o600), "opaque");
const privateAnonymous = call("cloexec", fds.makesDescriptor("anonymous", 0o600, true), "opaque");

export const SYSCALLS = {
  chmod: call("path mode", chmod.chmod),
  fchmod: call("fd mode", chmod.fchmod),
  fchmodat: call("dirfd path mode at?", libc.fchmodat),
  fchmodat2: call("dirfd path mode at", chmod.fchmodat2),
  unlink: call("path", unlink.unlink),
  unlinkat: call("dirfd path at", unlink.unlinkat),
  rmdir: call("path", unlink.rmdir),
  symlink: call("path path", symlink.symlink),
  symlinkat: call("path dirfd path", symlink.symlinkat),
  readlink: call("path >text int", symlink.readlink),
  readlinkat: call("dirfd path >text int", symlink.readlinkat),

  init_module: call("path _ text?", initModule, "loose"),
  finit_module: call("fd text moduleInit", finitModule, "loose"),
  delete_module: call("path removal?", deleteModule),

  mount: call("name path name mount text?", mount.mount, "loose"),
  umount2: call("path umount?", mount.umount2, "loose"),
  pivot_root: call("path path", mount.pivotRoot, "loose"),
  swapon: call("path _", setSwap(true), "loose"),
  swapoff: call("path", setSwap(false), "loose"),
  fsopen: call("text fsopen", mountApi.fsopen, "loose"),
  fspick: call("dirfd path fspick", mountApi.fspick, "loose"),
  fsconfig: call("fd fsconfig text text _", mountApi.fsconfig, "loose"),
  fsmount: call("fd fsmount mountAttributes", mountApi.fsmount, "loose"),
  open_tree: call("dirfd path openTree", mountApi.openTree, "loose"),
  move_mount: call("dirfd path dirfd path moveMount", mountApi.moveMount, "loose"),
  mount_setattr: call("dirfd path at mountChange _", mountApi.mountSetattr, "loose"),
  unshare: call("namespaces", namespaces.unshare, "loose"),
  setns: call("fd namespaces", namespaces.setns, "loose"),

  mkdir: call("path mode", mknod.mkdir),
  mkdirat: call("dirfd path mode", mknod.mkdirat),
  mknod: call("path fileMode device?", mknod.mknod),
  mknodat: call("dirfd path fileMode device?", mknod.mknodat),
  bind: call("fd socketPath _", mknod.bind, "loose"),
  link: call("path path", link.link),
  linkat: call("dirfd path dirfd path at", link.linkat),
  rename: call("path path", rename.rename),
  renameat: call("dirfd path dirfd path", rename.renameat),
  renameat2: call("dirfd path dirfd path rename", rename.renameat2),

  open: call("path open mode?", open.open),
  openat: call("dirfd path open mode?", open.openat),
  openat2: call("dirfd path openHow _", open.openat2, "loose"),
  creat: call("path mode", open.creat),
  close: call("fd", fds.close),
  close_range: call("int int closeRange", fds.closeRange),
  dup: call("fd", fds.dup),
  dup2: call("fd fd", fds.dup2),
  dup3: call("fd fd status", fds.dup3),
  fcntl: call("fd fcntl any?", fds.fcntl, "loose"),
  ioctl: call("fd ioctl pointed?", ioctl, "loose"),
  pipe: call(">list", fds.pipe),
  pipe2: call(">list status", fds.pipe2),
  socketpair: call("cloexec", fds.socketpair, "opaque"),

  read: call("fd >data int", (ctx, fd: number, count: number) => io.read(ctx, fd, count), "loose"),
  readv: call("fd vector _", (ctx, fd: number, count: number) => io.read(ctx, fd, count), "loose"),
  pread64: call("fd >data int int", io.pread, "loose"),
  preadv: call("fd vector _ int", io.pread, "loose"),
  preadv2: call("fd vector _ int _", io.preadv2, "loose"),
  write: call("fd data int", (ctx, fd: number, _data: string, count: number) => io.write(ctx, fd, count), "loose"),
  writev: call("fd vector _", (ctx, fd: number, count: number) => io.write(ctx, fd, count), "loose"),
  pwrite64: call(
    "fd data int int",
    (ctx, fd: number, _data: string, count: number, offset: number) => io.pwrite(ctx, fd, count, offset),
    "loose",
  ),
  pwritev: call("fd vector _ int", io.pwrite, "loose"),
  pwritev2: call("fd vector _ int write", io.pwritev2, "loose"),
  lseek: call("fd int whence", io.lseek, "loose"),
  sendfile: call("fd fd position int", io.sendfile, "loose"),
  splice: call("fd position fd position int _", io.transfer, "loose"),
  copy_file_range: call("fd position fd position int _", io.copyFileRange, "loose"),
  getdents: call("fd >names int", io.getdents, "loose"),
  getdents64: call("fd >names int", io.getdents, "loose"),
  truncate: call("path int", truncate.truncate),
  ftruncate: call("fd int", truncate.ftruncate),
  fallocate: call("fd fallocate int int", truncate.fallocate, "loose"),

  stat: call("path >stat", stat.stat),
  lstat: call("path >stat", stat.lstat),
  fstat: call("fd >stat", stat.fstat),
  newfstatat: call("dirfd path >stat at", stat.fstatat),
  statx: call("dirfd path at _ >statx", stat.fstatat),
  statfs: call("path _", stat.statfs),
  access: call("path access", stat.access),
  faccessat: call("dirfd path access", stat.faccessat),
  faccessat2: call("dirfd path access accessAt", stat.faccessat2),

  chown: call("path id id", chown.chown),
  lchown: call("path id id", chown.lchown),
  fchown: call("fd id id", chown.fchown),
  fchownat: call("dirfd path id id at", chown.fchownat),
  utime: call("path times", utimes.utimes),
  utimes: call("path times", utimes.utimes),
  futimesat: call("dirfd path times", utimes.utimensat),
  utimensat: call("dirfd path times at", utimes.utimensat),
  setxattr: call("path text text int _", xattr.setxattr, "loose"),
  lsetxattr: call("path text text int _", xattr.lsetxattr, "loose"),
  fsetxattr: call("fd text text int _", xattr.fsetxattr, "loose"),
  getxattr: call("path text _ _", xattr.getxattr, "loose"),
  lgetxattr: call("path text _ _", xattr.lgetxattr, "loose"),
  fgetxattr: call("fd text _ _", xattr.fgetxattr, "loose"),
  removexattr: call("path text", xattr.setxattr, "loose"),
  lremovexattr: call("path text", xattr.lsetxattr, "loose"),
  fremovexattr: call("fd text", xattr.fsetxattr, "loose"),

  chdir: call("path", fsContext.chdir),
  fchdir: call("fd", fsContext.fchdir),
  chroot: call("path", fsContext.chroot),
  getcwd: call(">text int", fsContext.getcwd),
  umask: call("mode", fsContext.umask),

  setuid: call("id", credentials.setId("uid")),
  setgid: call("id", credentials.setId("gid")),
  setreuid: call("id id", credentials.setRealEffective("uid")),
  setregid: call("id id", credentials.setRealEffective("gid")),
  setresuid: call("id id id", credentials.setAll("uid")),
  setresgid: call("id id id", credentials.setAll("gid")),
  setfsuid: call("id", credentials.setFileSystemId("uid")),
  setfsgid: call("id", credentials.setFileSystemId("gid")),
  getuid: call("", credentials.getId("uid", "real")),
  getgid: call("", credentials.getId("gid", "real")),
  geteuid: call("", credentials.getId("uid", "effective")),
  getegid: call("", credentials.getId("gid", "effective")),
  getresuid: call(">id >id >id", credentials.getAll("uid")),
  getresgid: call(">id >id >id", credentials.getAll("gid")),
  setgroups: call("int ids", credentials.setgroups),
  getgroups: call("int >list", credentials.getgroups),
  capget: call("capHeader >caps", credentials.capget, "loose"),
  capset: call("capHeader caps", credentials.capset),
  prctl: call("prctl textOrInt? _ _ _", credentials.prctl),

  fork: call("", process.fork),
  vfork: call("", process.fork),
  clone: call("clone", process.clone, "loose"),
  clone3: call("clone3 _", process.clone, "loose"),
  execve: call("path argv? _", exec.execve),
  execveat: call("dirfd path argv _ at", exec.execveat),
  exit: call("int", process.exit),
  exit_group: call("int", process.exitGroup),
  wait4: call("int >status wait? _", process.wait4, "loose"),
  waitid: call("idType int _ wait _", process.waitid, "loose"),
  kill: call("int signal", process.kill, "loose"),
  tkill: call("int signal", process.kill, "loose"),
  tgkill: call("_ int signal", process.kill, "loose"),
  getpid: call("", process.getpid),
  nanosleep: call("duration _", process.nanosleep),
};

/** The calls of which the model knows only that they make a descriptor. */
const DESCRIPTOR_MAKERS: Readonly<Record<string, Syscall>> = {
  socket,
  accept: socket,
  accept4: socket,
  memfd_create: call("cloexec", fds.makesDescriptor("file", 0o777), "opaque"),
  ...Object.fromEntries(
    ("epoll_create epoll_create1 eventfd eventfd2 signalfd signalfd4 timerfd_create inotify_init inotify_init1 " +
      "fanotify_init perf_event_open userfaultfd memfd_secret").split(" ").map((name) => [name, anonymous]),
  ),
  ...Object.fromEntries(["pidfd_open", "io_uring_setup", "mq_open"].map((name) => [name, privateAnonymous])),
};

/** Other architectures' and systems' names for the same calls. */
const ALIASES: Readonly<Record<string, keyof typeof SYSCALLS>> = {
  fstatat: "newfstatat",
  fstatat64: "newfstatat",
  oldstat: "stat",
  oldlstat: "lstat",
  oldfstat: "fstat",
  pread: "pread64",
  pwrite: "pwrite64",
  utimensat_time64: "utimensat",
  umount: "umount2",
  waitpid: "wait4",
  _exit: "exit_group",
  fork1: "fork",
  forkx: "fork",
  vforkx: "fork",
};

const BY_NAME = new Map<string, Syscall>([
  ...Object.entries(SYSCALLS).flatMap(([name, syscall]) =>
    ["", "32", "64"].map((width): [string, Syscall] => [name + width, syscall as Syscall])
  ),
  ...Object.entries(ALIASES).map(([alias, name]): [string, Syscall] => [alias, SYSCALLS[name] as Syscall]),
  ...Object.entries(DESCRIPTOR_MAKERS),
]);

export const syscallNamed = (name: string): Syscall | undefined => BY_NAME.get(name);

const NAMES = new Map<Syscall, string>(Object.entries(SYSCALLS).map(([name, syscall]) => [syscall as Syscall, name]));

/** The name under which `SYSCALLS` lists a call: `stat` for `stat64`. */
export const canonicalName = (name: string): string => NAMES.get(BY_NAME.get(name)!) ?? name;

/** Decides a call, given its canonical name and its inputs. */
export function decide(ctx: Context, name: string, syscall: Syscall, inputs: readonly unknown[]): Decision {
  if (ctx.profile.lacks.has(name) && ctx.assume("setting", undefined, name, undefined, true)) {
    return libc.fallBack(ctx, name, inputs) ?? refuse("ENOSYS", "call.missing");
  }
  return syscall.decide(ctx, ...inputs as never);
}
