/** The only calls that reach the real kernel. None of them loads a module, or makes the kernel look for one. */

import { RENAME_WHITEOUT, typeOfMode } from "../../../kernel/abi/constants.ts";
import { parseFlags } from "../../../trace/calls/flags.ts";

/** The calls that take each list of parameters. The kinds are those of `arguments.ts`. */
const BY_PARAMETERS = {
  "": "getuid getgid geteuid getegid fork",
  "int": "close dup fchdir umask setuid setgid setfsuid setfsgid unshare exit_group",
  "int int": "fchmod ftruncate dup2 setreuid setregid flock listen shutdown",
  "int int int": "prctl fchown lseek dup3 socket close_range setresuid setresgid",
  "int int int int": "fallocate accept4 wait4",
  "int int lock": "fcntl",
  "int address int": "bind connect",
  "int int int >pair": "socketpair",
  "pollfds int int": "poll",
  "text": "unlink rmdir chdir chroot",
  "text int": "chmod mkdir creat truncate access umount2",
  "text int int": "open mknod chown lchown",
  "text text": "symlink link rename pivot_root removexattr",
  "text int text": "symlinkat",
  "text text text int text": "mount",
  "int text int": "fchmodat unlinkat mkdirat faccessat",
  "int text int int": "fchmodat2 openat mknodat faccessat2",
  "int text int int int": "fchownat",
  "int text int text": "renameat removexattrat",
  "int text int text int": "renameat2 linkat",
  "int text times int": "utimensat",
  "int data int": "read write",
  "int data int int": "pread64 pwrite64",
  "int int attributes": "ioctl",
  ">pair int": "pipe2",
  "int text int text int int": "copy_file_range",
  "int list": "setgroups",
  "capHeader caps": "capset",
  "capHeader >caps": "capget",
  "text argv int": "execve",
  "int text argv int int": "execveat",
  "int text how int": "openat2",
  "text text text int int": "setxattr lsetxattr",
  "int text text int int": "fsetxattr",
  "int text int text xattrValue int": "setxattrat",
  "text text >target int": "getxattr lgetxattr",
  "int text fileAttributes int int": "file_setattr",
  "text >stat": "stat lstat",
  "int >stat": "fstat",
  "int text >stat int": "newfstatat",
  "text >target int": "readlink",
  "int text >target int": "readlinkat",
  ">cwd int": "getcwd",
  "int >names int": "getdents64",
  "int >groups": "getgroups",
  ">id >id >id": "getresuid getresgid",
};

export const ALLOWED = new Map(
  Object.entries(BY_PARAMETERS).flatMap(([kinds, names]) =>
    names.split(" ").map((name) => [name, kinds.split(" ").filter(Boolean)])
  ),
);

/** Major 1, minor 3. */
export const NULL_DEVICE = "0x103";

function makesOtherDevice({ name, args }) {
  if (name === "renameat2") return (parseFlags(args[4]) & RENAME_WHITEOUT) !== 0;
  if (!name.startsWith("mknod")) return false;
  const type = typeOfMode(parseFlags(args.at(-2)));
  return type === "block" || (type === "char" && args.at(-1) !== NULL_DEVICE);
}

/** Throws unless every call may run. */
export function checkAllowed(calls) {
  for (const call of calls) {
    const refuse = (reason) => {
      throw new Error(`${call.name} may not reach the real kernel: ${reason}`);
    };
    if (!ALLOWED.has(call.name)) refuse("it is not on the allow-list");
    if (call.name === "mount" && !['"tmpfs"', "NULL"].includes(call.args[2])) refuse("the type is not tmpfs");
    if (call.name === "ioctl" && !/^(FS_IOC_[GS]ETFLAGS|FION?CLEX)$/.test(call.args[1])) refuse("unknown request");
    if (call.name === "prctl" && !/CAP|SECUREBITS|NO_NEW_PRIVS/.test(call.args[0])) refuse("unknown option");
    if (call.name.startsWith("socket") && call.args[0] !== "AF_UNIX") refuse("the family is not AF_UNIX");
    // An abstract name would belong to the machine's network namespace.
    if (/^(bind|connect)$/.test(call.name) && !/sun_path="[^"\\]/.test(call.args[1])) {
      refuse("the address is not a path");
    }
    if (makesOtherDevice(call) && call !== calls.at(-1)) refuse("a later call could open the device that it makes");
  }
}
