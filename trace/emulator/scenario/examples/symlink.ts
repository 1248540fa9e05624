import {
  BECOME_USER,
  directory,
  failing,
  file,
  mounted,
  OPEN_DIRECTORY,
  OPEN_FILE,
  PROC,
  READ_ONLY,
  STICKY,
  walkExamples,
} from "./parts.ts";

const walk = walkExamples((path) => `symlink("target", ${path})`);

const LINK = 'symlink("target", "/link")';
const UNWRITABLE = `${BECOME_USER}\n${LINK} = -1 EACCES`;
const TAKEN = `symlink("nowhere", "/link") = 0\n${LINK} = -1 EEXIST`;
const ON_READ_ONLY = `${READ_ONLY}\n${LINK} = -1 EROFS`;
const BAD_DESCRIPTOR = 'symlinkat("target", 99, "link") = -1 EBADF';
const FILE_DESCRIPTOR = `${OPEN_FILE}\nsymlinkat("target", 3, "link") = -1 ENOTDIR`;
const onFat = (errno: string): string => `${mounted("vfat")}\nsymlink("target", "/mnt/link") = -1 ${errno}`;

const FROM_DESCRIPTOR = `${OPEN_DIRECTORY}
symlinkat("target", 3, "link") = 0
readlink("/dir/link", "target", 64) = 6`;

const OVER_QUOTA = `${mounted("tmpfs", "usrquota_inode_hardlimit=1")}
${BECOME_USER}
symlink("target", "/mnt/first") = 0
symlink("target", "/mnt/second") = -1 EDQUOT`;

const NO_INODES = `# The root directory takes one of the two.
${mounted("tmpfs", "nr_inodes=2")}
symlink("target", "/mnt/first") = 0
symlink("target", "/mnt/second") = -1 ENOSPC`;

const unsearchable = (flag: string, result: string): string =>
  `${directory("/dir")}
chown("/dir", 1000, 1000) = 0
${BECOME_USER}
open("/dir", ${flag}) = 3
chmod("/dir", 0600) = 0
symlinkat("target", 3, "link") = ${result}`;

export const SYMLINK_EXAMPLES: Record<string, string> = {
  "symlink.create": `${LINK} = 0
readlink("/link", "target", 64) = 6`,

  "symlink.substitute": `${directory("/dir")}
${file("/dir/file")}
symlink("dir", "/link") = 0
access("/link/file", F_OK) = 0`,

  "symlink.dotdot": `${directory("/a")}
${directory("/a/b")}
${file("/a/file")}
symlink("../file", "/a/b/link") = 0
# The working directory, /, plays no part.
access("/a/b/link", F_OK) = 0`,

  "symlink.dangling": `${LINK} = 0
access("/link", F_OK) = -1 ENOENT`,

  "symlink.perms-ignored": `${file("/target")}
umask(0777) = 022
${LINK} = 0
${BECOME_USER}
open("/link", O_RDONLY) = 3`,

  "symlink.sticky-owner": `${STICKY}
${file("/tmp/mine")}
chown("/tmp/mine", 1000, 1000) = 0
symlink("mine", "/tmp/link") = 0
${BECOME_USER}
# EPERM on Linux, EACCES on Solaris: the target is the caller's, but the link is root's.
unlink("/tmp/link")
readlink("/tmp/link", "mine", 64) = 4`,

  "symlink.no-overwrite": `${TAKEN}
readlink("/link", "nowhere", 64) = 7`,

  "symlink.no-hold": `${file("/target")}
${LINK} = 0
unlink("/target") = 0
open("/link", O_RDONLY) = -1 ENOENT`,

  "symlinkat.dirfd": FROM_DESCRIPTOR,

  "symlinkat.glibc-fallback": `${OPEN_DIRECTORY}
symlinkat("target", 3, "link") = -1 ENOSYS
%libc 2.4
${PROC}
symlinkat("target", 3, "link") = 0
readlink("/dir/link", "target", 64) = 6`,

  "symlink.EACCES.write": UNWRITABLE,
  "symlink.EACCES.search": walk.search,
  "symlink.EDQUOT": OVER_QUOTA,
  "symlink.EEXIST": TAKEN,
  "symlink.EFAULT": `${walk.fault}\nsymlink(0x1, "/link") = -1 EFAULT`,
  "symlink.EIO": failing("symlink", "EIO", LINK),
  "symlink.ELOOP": walk.loop,
  "symlink.ENAMETOOLONG": walk.tooLong,
  "symlink.ENOENT": walk.missing,
  "symlink.ENOENT.empty": `${walk.empty}\nsymlink("", "/link") = -1 ENOENT`,
  "symlink.ENOMEM": failing("symlink", "ENOMEM", LINK),
  "symlink.ENOSPC": NO_INODES,
  "symlink.ENOTDIR": walk.notDirectory,
  "symlink.EPERM": onFat("EPERM"),
  "symlink.EROFS": ON_READ_ONLY,
  "symlinkat.EBADF": BAD_DESCRIPTOR,
  "symlinkat.ENOENT": `${OPEN_DIRECTORY}\nrmdir("/dir") = 0\nsymlinkat("target", 3, "link") = -1 ENOENT`,
  "symlinkat.ENOTDIR": FILE_DESCRIPTOR,

  "solaris.symlink.any-path": `${mounted("tmpfs")}
${file("/mnt/file")}
symlink("/mnt/file", "/link") = 0
open("/link", O_RDONLY) = 3`,

  "solaris.symlink.observe": `${file("/target")}
${LINK} = 0
stat("/link", {st_mode=S_IFREG|0644, ...}) = 0
lstat("/link", {st_mode=S_IFLNK|0777, st_size=6, ...}) = 0
readlink("/link", "target", 64) = 6`,

  "solaris.symlink.atomic": `${NO_INODES}
lstat("/mnt/second", ...) = -1 ENOENT`,

  "solaris.symlinkat.dirfd": FROM_DESCRIPTOR,
  "solaris.symlinkat.O_SEARCH": unsearchable("O_SEARCH", "0"),
  "solaris.symlink.EACCES": UNWRITABLE,
  "solaris.symlink.EDQUOT": OVER_QUOTA,
  "solaris.symlink.EEXIST": TAKEN,
  "solaris.symlink.EFAULT": walk.fault,

  "solaris.symlink.EILSEQ": `${mounted("zfs-utf8")}
symlink("target", "/mnt/\\xff") = -1 EILSEQ
symlink("\\xff", "/mnt/link") = 0`,

  "solaris.symlink.EIO": failing("symlink", "EIO", LINK),
  "solaris.symlink.ELOOP": walk.loop,
  "solaris.symlink.ENAMETOOLONG": walk.tooLong,
  "solaris.symlink.ENAMETOOLONG.target": `# The target has 1024 bytes.\nsymlink("${
    "t".repeat(1024)
  }", "/link") = -1 ENAMETOOLONG`,

  "solaris.symlink.ENAMETOOLONG.expansion": `# The target has 1020 bytes, and "/link" adds five.
symlink("${"/".repeat(1020)}", "/long") = 0
symlink("target", "/long/link") = -1 ENAMETOOLONG`,

  "solaris.symlink.ENOENT": walk.missing,
  "solaris.symlink.ENOSPC": NO_INODES,
  "solaris.symlink.ENOSYS": onFat("ENOSYS"),
  "solaris.symlink.ENOTDIR": walk.notDirectory,
  "solaris.symlink.EROFS": ON_READ_ONLY,
  "solaris.symlinkat.EACCES": unsearchable("O_RDONLY", "-1 EACCES"),
  "solaris.symlinkat.EBADF": BAD_DESCRIPTOR,
  "solaris.symlinkat.ENOTDIR": FILE_DESCRIPTOR,
};
