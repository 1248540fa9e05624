/** Calls and flags that change a file in ways that are easy to miss. Each value is Linux's, or else unknown. */

import assert from "node:assert/strict";
import { scratch } from "../../support.ts";
import { imported } from "./support.ts";

const ROOT = { cwd: "/", uid: 0, gid: 0, groups: [], umask: 0o22 };

async function importedLines(lines, facts = ROOT) {
  using folder = scratch();
  return await imported(folder.write("a.strace", lines.join("\n") + "\n"), facts);
}

const CREATE = 'open("/f", O_RDWR|O_CREAT|O_EXCL, 0600) = 3', TEN_BYTES = 'write(3, "0123456789", 10) = 10';
const ACL_755 = String.raw`"\2\0\0\0\1\0\7\0\377\377\377\377\4\0\5\0\377\377\377\377 \0\5\0\377\377\377\377"`;
const CUT_ACL = String.raw`"\2\0\0\0\1\0\7\0\377\377\377\377\2\0\5\0\350\3\0\0\4\0\5\0\377\377\377\377\20\0\7\0"...`;
const MKDIR = 'mkdir("/d", 0755) = 0';

/** The lines, and what they leave known of one path. */
const CASES = {
  "_llseek": [[CREATE, TEN_BYTES, "_llseek(3, -8, [2], SEEK_CUR) = 0", TEN_BYTES], "/f", { size: 12 }],
  "a write that fails": [
    [CREATE, "fchmod(3, 04777) = 0", "setuid(1000) = 0", 'write(3, "a", 1) = -1 ENOSPC (No space left on device)'],
    "/f",
    { mode: 0o777 },
  ],
  "RWF_NOAPPEND": [
    [
      CREATE,
      TEN_BYTES,
      "fcntl(3, F_SETFL, O_APPEND) = 0",
      'pwritev2(3, [{iov_base="a", iov_len=1}], 1, 0, RWF_NOAPPEND) = 1',
    ],
    "/f",
    { size: 10 },
  ],
  "FICLONERANGE": [
    [
      CREATE,
      TEN_BYTES,
      "ioctl(3, BTRFS_IOC_CLONE_RANGE or FICLONERANGE, {src_fd=4, src_offset=0, src_length=0, dest_offset=0}) = 0",
    ],
    "/f",
    { size: undefined },
  ],
  "io_uring": [[CREATE, TEN_BYTES, "io_uring_enter(4, 1, 1, IORING_ENTER_GETEVENTS, NULL, 8) = 1"], "/f", {
    size: undefined,
  }],
  "io_uring that a kernel thread polls": [
    ["io_uring_setup(8, {flags=IORING_SETUP_SQPOLL, sq_thread_cpu=0}) = 4", CREATE, TEN_BYTES],
    "/f",
    { size: undefined },
  ],
  "io_submit": [
    [
      CREATE,
      TEN_BYTES,
      'io_submit(0x7f00, 1, [{aio_data=0, aio_lio_opcode=IOCB_CMD_PWRITE, aio_fildes=3, aio_buf="a", aio_nbytes=1, aio_offset=99}]) = 1',
    ],
    "/f",
    { size: undefined },
  ],
  "setxattrat": [
    [
      CREATE,
      `setxattrat(3, NULL, AT_EMPTY_PATH, "system.posix_acl_access", {value=${ACL_755}, size=28, flags=0}, 16) = 0`,
    ],
    "/f",
    { mode: 0o755 },
  ],
  "an ACL that strace cut short": [
    [CREATE, `fsetxattr(3, "system.posix_acl_access", ${CUT_ACL}, 44, 0) = 0`],
    "/f",
    { mode: undefined, acl: "access" },
  ],
  "a default ACL that getxattr shows": [
    ["umask(077) = 022", `getxattr("/", "system.posix_acl_default", ${ACL_755}, 132) = 28`, 'mkdir("/d", 0777) = 0'],
    "/d",
    { mode: 0o755, acl: "default" },
  ],
  "a default ACL that strace cut short": [
    [`setxattr("/", "system.posix_acl_default", ${CUT_ACL}, 44, 0) = 0`, MKDIR],
    "/d",
    { mode: undefined },
  ],
  "FS_IOC_FSSETXATTR": [
    [CREATE, "ioctl(3, FS_IOC_FSSETXATTR, {fsx_xflags=FS_XFLAG_IMMUTABLE, fsx_extsize=0, fsx_projid=0}) = 0"],
    "/f",
    { attributes: 0x10 },
  ],
  "file_setattr": [
    [CREATE, 'file_setattr(AT_FDCWD, "/f", {fa_xflags=FS_XFLAG_APPEND, fa_extsize=0}, 24, 0) = 0'],
    "/f",
    { attributes: 0x20 },
  ],
  "RESOLVE_IN_ROOT": [
    [
      MKDIR,
      'open("/d", O_PATH) = 3',
      'openat2(3, "/../f", {flags=O_WRONLY|O_CREAT, mode=0644, resolve=RESOLVE_IN_ROOT}, 24) = 4',
    ],
    "/d/f",
    { mode: 0o644 },
  ],
  "a mount with grpid": [
    ['mount("/dev/a", "/m", "ext4", 0, "grpid") = 0', 'chown("/m", 0, 50) = 0', 'mkdir("/m/d", 0755) = 0'],
    "/m/d",
    { gid: 50, mode: 0o755 },
  ],
  "a mount with an id map": [
    [
      MKDIR,
      'open_tree_attr(AT_FDCWD, "/d", OPEN_TREE_CLONE, {attr_set=MOUNT_ATTR_IDMAP, attr_clr=0, userns_fd=4}, 32) = 3',
      'mkdirat(3, "e", 0755) = 0',
    ],
    "/d/e",
    { uid: undefined, gid: undefined, mode: 0o755 },
  ],
  "mount options that strace cut short": [
    ['mount("none", "/m", "tmpfs", 0, "size=16k,nr_inodes=3,mode=700,ui"...) = 0'],
    "/m",
    { mode: 0o700, uid: undefined },
  ],
};

for (const [name, [lines, path, wanted]] of Object.entries(CASES)) {
  Deno.test(`a file is right after ${name}`, async () => {
    const { inode, diverged } = await importedLines(lines), file = inode(path);
    assert.deepEqual(Object.fromEntries(Object.keys(wanted).map((field) => [field, file[field]])), wanted);
    assert.deepEqual(diverged, []);
  });
}

const exec = (...argv) => `execve("/usr/bin/${argv[0]}", ${JSON.stringify(argv)}, 0x1 /* 1 var */) = 0`;
const enter = (name) => [
  `mkdir("${name}", 0777) = 0`,
  `openat(AT_FDCWD, "${name}", O_RDONLY|O_NOCTTY|O_NONBLOCK|O_NOFOLLOW|O_DIRECTORY) = 3`,
];

Deno.test("a log without fchdir invents no directory", async () => {
  const made = async (...argv) =>
    (await importedLines([exec(...argv), ...enter("a"), ...enter("b"), 'mkdir("c", 0777) = 0'], { cwd: "/w" }))
      .tree("/w").map(({ path }) => path);
  assert.deepEqual(await made("mkdir", "-p", "a/b/c"), ["/w", "/w/a", "/w/a/b", "/w/a/b/c"]);
  assert.deepEqual(await made("install", "-d", "a/b/c"), ["/w", "/w/a"]);
  const { tree } = await importedLines([exec("mkdir", "-p", "a/b"), enter("a")[0], enter("b")[0]], { cwd: "/w" });
  assert.deepEqual(tree("/w").map(({ path }) => path), ["/w", "/w/a"]);
});

Deno.test("what a user was granted outlasts each id that is learned, and an execve", async () => {
  const { events } = await importedLines([
    "geteuid() = 1000",
    'mkdir("/a/b/c", 0755) = 0',
    "getegid() = 1000",
    'stat("/a/b/c", 0x1) = 0',
    exec("sh"),
    "getgroups(8, [27]) = 1",
    'mkdir("/a/b/d", 0755) = -1 EACCES (Permission denied)',
  ], {});
  assert.equal(events.at(-1).verdict, "diverged");
});

Deno.test("a capability that is out of the bounding set does not come back with execve", async () => {
  const { events } = await importedLines([
    CREATE,
    "prctl(PR_CAPBSET_READ, CAP_CHOWN) = 0",
    exec("chown"),
    'chown("/f", 5, -1) = -1 EPERM (Operation not permitted)',
  ]);
  assert.equal(events.at(-1).why.check, "file.chown");
  assert.equal(events.at(-1).why.basis, undefined);
});
