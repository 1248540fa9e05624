/** Where the kernels differ. The results are those that their sources and manuals give. */

import assert from "node:assert/strict";
import { compareProfiles } from "../../trace/emulator/scenario/compare.ts";
import { expectations, scenarioTest } from "./support.ts";

const times = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join("\n");
const file = (path) => `creat("${path}", 0644)\nclose(3)`;
const mount = (type, data = "") => `mkdir("/m", 0777)\nmount("disk", "/m", "${type}", 0, "${data}")`;
const USER = "setgid(1000)\nsetuid(1000)";
const READ_ONLY = 'mount(NULL, "/", NULL, MS_REMOUNT|MS_RDONLY, NULL)';
const chain = (count) =>
  `${times(count, (n) => `symlink("${n ? `l${n - 1}` : "."}", "/l${n}")`)}\nchmod("/l${count - 1}", 0755)`;
const nested = (count) =>
  `${times(count, (n) => `symlink("${n ? `l${n - 1}/.` : "."}", "/l${n}")`)}\nchmod("/l${count - 1}/.", 0755)`;
const inRow = (count) => `symlink(".", "/l")\nchmod("${"/l".repeat(count)}", 0755)`;
const written = (mode, group = 1000) =>
  `creat("/f", 0644)\nfchown(3, 0, ${group})\nfchmod(3, ${mode})\n${USER}\nwrite(3, "x", 1)\nfstat(3, ...)`;
const mode = (...modes) => modes.map((bits) => `0, mode ${bits}`);
const inSticky = (bits) => `chmod("/", 01777)\n${file("/f")}\nchmod("/f", ${bits})\n${USER}\nunlink("/f")`;
const attribute = (path, flag) => `open("${path}", O_RDONLY)\nioctl(3, FS_IOC_SETFLAGS, [${flag}])`;
const module = (options) => `%module m device=/dev/m ${options}\ninit_module("m", 0, "")`;
const busy = (options = "") => `${module(options)}\nopen("/dev/m", O_RDONLY)`;
const LONG = "ENAMETOOLONG";

/** The last call's result on man-pages, linux, linux-3.12, linux-2.4, linux-2.0 and solaris. */
const CELLS = {
  "unlink a directory": ['mkdir("/d", 0755)\nunlink("/d")', "EISDIR EISDIR EISDIR EISDIR EPERM EPERM"],
  "unlink a directory on UFS": [
    `${mount("ufs")}\nmkdir("/m/d", 0755)\nunlink("/m/d")`,
    "EISDIR EISDIR EISDIR EISDIR EPERM 0",
  ],
  "unlink .": ['unlink(".")', "EISDIR EISDIR EISDIR EISDIR EPERM EINVAL"],
  "unlink a link to a directory, with a slash": [
    'mkdir("/d", 0755)\nsymlink("d", "/l")\nunlink("/l/")',
    "ENOTDIR ENOTDIR ENOTDIR ENOTDIR EPERM EPERM",
  ],
  "unlink a missing name without write permission": [
    `${USER}\nunlink("/x")`,
    "ENOENT ENOENT ENOENT ENOENT EACCES ENOENT",
  ],
  "unlink a mount point that is a directory": [
    `${mount("tmpfs")}\nunlink("/m")`,
    "EISDIR EISDIR EISDIR EISDIR EPERM EBUSY",
  ],
  "unlink a swap file": [`${file("/f")}\nswapon("/f", 0)\nunlink("/f")`, "EPERM EPERM EPERM 0 0 0"],
  "unlinkat with an unknown flag": [
    `${file("/f")}\nunlinkat(AT_FDCWD, "/f", 0x40000)`,
    "EINVAL EINVAL EINVAL ENOSYS ENOSYS 0",
  ],
  "rmdir a full directory": ['mkdir("/d", 0755)\nmkdir("/d/e", 0755)\nrmdir("/d")', `${"ENOTEMPTY ".repeat(5)}EEXIST`],
  "20 links in a row": [inRow(20), "0 0 0 0 0 0"],
  "21 links in a row": [inRow(21), "0 0 0 0 0 ELOOP"],
  "40 links in a row": [inRow(40), "0 0 0 0 0 ELOOP"],
  "41 links in a row": [inRow(41), "ELOOP ELOOP ELOOP ELOOP 0 ELOOP"],
  "a chain of 5": [chain(5), "0 0 0 0 0 0"],
  "a chain of 6": [chain(6), "0 0 0 ELOOP 0 0"],
  "a chain of 7": [chain(7), "0 0 0 ELOOP ELOOP 0"],
  "a chain of 12": [chain(12), "0 0 0 ELOOP ELOOP 0"],
  "8 nested links": [nested(8), "0 0 0 ELOOP ELOOP 0"],
  "9 nested links": [nested(9), "0 0 ELOOP ELOOP ELOOP 0"],
  "a name of 255": [`mkdir("/${"n".repeat(255)}", 0755)`, "0 0 0 0 0 0"],
  "a path of 1023": [`chmod("${"/".repeat(1023)}", 0755)`, "0 0 0 0 0 0"],
  "a path of 1024": [`chmod("${"/".repeat(1024)}", 0755)`, `0 0 0 0 0 ${LONG}`],
  "a path of 4096": [`chmod("${"/".repeat(4096)}", 0755)`, `${LONG} `.repeat(6)],
  "a target of 4095": [`symlink("${"t".repeat(4095)}", "/l")`, `0 0 0 0 0 ${LONG}`],
  "a target beyond a small block": [
    `${mount("ext2-1k")}\nsymlink("${"t".repeat(1024)}", "/m/l")\nreadlink("/m/l", ..., 4096)`,
    "ENOENT ENOENT ENOENT ENOENT 1023 ENOENT",
  ],
  "an empty target": ['symlink("", "/l")\nchdir("/l")', "ENOENT ENOENT ENOENT ENOENT ENOENT 0"],
  "a bad target and an empty path": ['symlink(0x1, "")', "EFAULT EFAULT EFAULT EFAULT EFAULT ENOENT"],
  "symlink onto .": ['symlink("t", ".")', "EEXIST EEXIST EEXIST EEXIST EEXIST EINVAL"],
  "symlink onto a new name with a slash": ['symlink("t", "/x/")', "ENOENT ENOENT ENOENT ENOENT ENOENT ENOTDIR"],
  "symlink onto a file with a slash": [
    `${file("/f")}\nsymlink("t", "/f/")`,
    "EEXIST EEXIST EEXIST EEXIST ENOTDIR ENOTDIR",
  ],
  "symlink onto a taken name without write permission": [
    `${file("/f")}\n${USER}\nsymlink("t", "/f")`,
    "EEXIST EEXIST EEXIST EEXIST EACCES EEXIST",
  ],
  "symlinkat from a file open for writing": [
    'creat("/f", 0644)\nsymlinkat("t", 3, "l")',
    "ENOTDIR ENOTDIR ENOTDIR ENOSYS ENOSYS EBADF",
  ],
  "unlinkat from a file open for writing": [
    'creat("/f", 0644)\nunlinkat(3, "l", 0)',
    "ENOTDIR ENOTDIR ENOTDIR ENOSYS ENOSYS ENOTDIR",
  ],
  "a bad dirfd and an empty path": ['symlinkat("t", 99, "")', "ENOENT ENOENT ENOENT ENOSYS ENOSYS EBADF"],
  "fchmodat without following, on a file": [
    `${file("/f")}\nfchmodat(AT_FDCWD, "/f", 0600, AT_SYMLINK_NOFOLLOW)`,
    "EOPNOTSUPP 0 EOPNOTSUPP ENOSYS ENOSYS EOPNOTSUPP",
  ],
  "fchmodat2": ['fchmodat2(AT_FDCWD, "/", 0755, 0)', "0 0 ENOSYS ENOSYS ENOSYS ENOSYS"],
  "a mode of all ones": ['chmod("/", -1)\nstat("/", ...)', mode(7777, 7777, 7777, "0755", "0755", 7777)],
  "the owner makes a file sticky": [
    `creat("/f", 0644)\nfchown(3, 1000, 1000)\n${USER}\nfchmod(3, 01644)\nfstat(3, ...)`,
    mode(1644, 1644, 1644, 1644, 1644, "0644"),
  ],
  "chmod an append-only file": [
    `${file("/f")}\n${attribute("/f", "FS_APPEND_FL")}\nchmod("/f", 0600)`,
    `${"EPERM ".repeat(5)}0`,
  ],
  "unlink a no-unlink file": [`${file("/f")}\n${attribute("/f", "FS_NOUNLINK_FL")}\nunlink("/f")`, "0 0 0 0 0 EPERM"],
  "no symbolic links": [`${mount("vfat")}\nsymlink("t", "/m/l")`, `${"EPERM ".repeat(5)}ENOSYS`],
  "a name that is not UTF-8": ['symlink("t", "/\\xff")', "0 0 0 0 0 0"],
  "sticky, on a read-only file": [inSticky("0644"), `${"EPERM ".repeat(5)}EACCES`],
  "sticky, on a writable file": [inSticky("0666"), `${"EPERM ".repeat(5)}0`],
  "an immutable parent": [
    `${attribute("/", "FS_IMMUTABLE_FL")}\nsymlink("t", "/l")`,
    "EPERM EPERM EACCES EACCES EACCES EPERM",
  ],
  "read-only: unlink a missing name": [`${READ_ONLY}\nunlink("/x")`, "EROFS EROFS EROFS ENOENT EROFS ENOENT"],
  "read-only: symlink onto a taken name": [
    `${file("/f")}\n${READ_ONLY}\nsymlink("t", "/f")`,
    "EEXIST EEXIST EEXIST EEXIST EROFS EROFS",
  ],
  "out of both room and quota": [
    `${mount("tmpfs", "nr_inodes=2,usrquota_inode_hardlimit=1")}\n${USER}\nsymlink("t", "/m/a")\nsymlink("t", "/m/b")`,
    `${"ENOSPC ".repeat(5)}EDQUOT`,
  ],
  "a member writes a file that nobody runs": [written("06666"), mode("0666", 2666, 2666, 2666, 2666, 6666)],
  "an outsider writes it": [written("06666", 5), mode("0666", "0666", 2666, 2666, 2666, 6666)],
  "a member writes a file that its owner runs": [written("06766"), mode("0766", 2766, 2766, 2766, 2766, "0766")],
  "a busy module": [`${busy()}\ndelete_module("m", O_NONBLOCK)`, "EAGAIN EAGAIN EAGAIN EBUSY EBUSY ENOSYS"],
  "a busy module, no flags": [`${busy()}\ndelete_module("m", 0)`, "asleep EAGAIN asleep EBUSY EBUSY ENOSYS"],
  "a busy module, O_TRUNC": [`${busy()}\ndelete_module("m", O_TRUNC)`, "asleep 0 asleep EBUSY EBUSY ENOSYS"],
  "a busy module with no exit, O_TRUNC": [
    `${busy("exit=no")}\ndelete_module("m", O_TRUNC)`,
    "asleep 0 0 EBUSY EBUSY ENOSYS",
  ],
  "an idle module with no exit": [`${module("exit=no")}\ndelete_module("m", 0)`, "EBUSY EBUSY EBUSY 0 0 ENOSYS"],
  "delete_module(NULL)": ["delete_module(NULL, 0)", "EFAULT EFAULT EFAULT 0 0 ENOSYS"],
  "an empty module name": ['delete_module("", 0)', "ENOENT ENOENT ENOENT EINVAL ENOENT ENOSYS"],
  "a module name of 64, whose first 55 match": [
    `%module ${"m".repeat(55)}\ninit_module("${"m".repeat(55)}", 0, "")\ndelete_module("${"m".repeat(64)}", 0)`,
    "ENOENT ENOENT 0 ENOENT E2BIG ENOSYS",
  ],
  "a securelevel": ['%sysctl kernel.securelevel=1\ndelete_module("m", 0)', "ENOENT ENOENT ENOENT ENOENT EPERM ENOSYS"],
  "built without unloading": ['%config MODULE_UNLOAD=n\ndelete_module("m", 0)', "ENOSYS ".repeat(6)],
  "another user's link in a sticky directory": [
    'chmod("/", 01777)\nsymlink("/", "/l")\nlchown("/l", 5, 5)\nchmod("/l", 01777)',
    "0 EACCES 0 0 0 0",
  ],
};

for (const [name, [text, results]] of Object.entries(CELLS)) {
  Deno.test(`six kernels: ${name}`, () => {
    const expected = typeof results === "string" ? results.trim().split(" ") : results;
    assert.deepEqual(Object.values(compareProfiles(text, name).rows.at(-1).results), expected);
  });
}

Deno.test("only the manual taints for an O_TRUNC that overrides nothing", () => {
  const taint = (profile) => {
    const { emulator } = expectations(`${module("")}\ndelete_module("m", O_TRUNC) = 0`, profile);
    return emulator.state.settings.get(0, "kernel.tainted").value;
  };
  assert.deepEqual(["man-pages", "linux", "linux-3.12"].map(taint), [8, 0, 0]);
});

const AUTOLOADED = `%module fat
%module vfat depends=fat
%module unused autoclean=yes
init_module("unused", 0, "") = 0
${mount("vfat")}
delete_module("vfat") = -1 EBUSY
umount2("/m", 0) = 0
delete_module(NULL) = 0`;
const loadedAfter = (text, profile) =>
  [...expectations(text, profile).emulator.state.modules.values()].map(({ name }) => name);

Deno.test("2.4 spares a visited module once, never reaps an unused one, and takes a freed dependency along", () => {
  assert.deepEqual(loadedAfter(AUTOLOADED, "linux-2.4"), ["unused", "fat", "vfat"]);
  assert.deepEqual(loadedAfter(`${AUTOLOADED}\ndelete_module(NULL) = 0`, "linux-2.4"), ["unused"]);
});

Deno.test("2.0 reaps a module that was never used; 2.4 sweeps again after an unload, and 2.0 does not", () => {
  assert.deepEqual(loadedAfter(AUTOLOADED, "linux-2.0"), ["fat", "vfat"]);
  const use = (name) => `open("/dev/${name}", O_RDONLY) = 3\nclose(3) = 0`;
  const load = (name) =>
    `%module ${name} device=/dev/${name} autoclean=yes\ninit_module("${name}", 0, "")\n${use(name)}`;
  const text = `${load("a")}\n${load("b")}\ndelete_module(NULL)\n${use("b")}\ndelete_module(NULL)`;
  assert.deepEqual([loadedAfter(text, "linux-2.4"), loadedAfter(text, "linux-2.0")], [[], ["b"]]);
});

scenarioTest(
  "Solaris reads its own numbers",
  'mkdir("/d", 0755)\nfchmodat(0xffd19553, "d", 0700, 0x1000) = -1 EOPNOTSUPP\nunlinkat(0xffd19553, "d", 0x1) = 0',
  "solaris",
);

Deno.test("Solaris has errno numbers of its own", () => {
  const number = (profile) =>
    expectations('symlink("l", "/l")\nchmod("/l", 0) = -1 ELOOP', profile).emulator.events.at(-1).errnoNumber;
  assert.deepEqual([number("linux"), number("solaris")], [undefined, 90]);
});

scenarioTest(
  "glibc before 2.32 refuses AT_SYMLINK_NOFOLLOW unseen; later it goes through /proc, and refuses a link ahead of EROFS",
  `${file("/f")}
symlink("f", "/l")
mkdir("/proc", 0755)
%libc 2.31
fchmodat(AT_FDCWD, "/missing", 0600, AT_SYMLINK_NOFOLLOW) = -1 ENOTSUP
%libc 2.32
fchmodat(AT_FDCWD, "/missing", 0600, AT_SYMLINK_NOFOLLOW) = -1 ENOENT
fchmodat(AT_FDCWD, "/f", 0600, AT_SYMLINK_NOFOLLOW) = -1 EOPNOTSUPP
mount("proc", "/proc", "proc", 0, NULL) = 0
fchmodat(AT_FDCWD, "/f", 0600, AT_SYMLINK_NOFOLLOW) = 0
${READ_ONLY}
fchmodat(AT_FDCWD, "/l", 0600, AT_SYMLINK_NOFOLLOW) = -1 EOPNOTSUPP
fchmodat2(AT_FDCWD, "/l", 0600, AT_SYMLINK_NOFOLLOW) = -1 EROFS`,
);
