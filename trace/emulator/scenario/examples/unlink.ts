import {
  BECOME_USER,
  directory,
  failing,
  file,
  IMMUTABLE,
  mounted,
  OPEN_DIRECTORY,
  OPEN_FILE,
  PROC,
  READ_ONLY,
  STICKY,
  TWO_CLIENTS,
  walkExamples,
} from "./parts.ts";

const walk = walkExamples((path) => `unlink(${path})`);

const FULL = `${mounted("tmpfs", "size=4k")}
creat("/mnt/big", 0644) = 3
write(3, ..., 4096) = 4096
creat("/mnt/next", 0644) = 4`;

const sticky = (errno: string): string =>
  `${STICKY}\n${file("/tmp/file")}\n${BECOME_USER}\nunlink("/tmp/file") = -1 ${errno}`;

export const UNLINK_EXAMPLES: Record<string, string> = {
  "unlink.last-link": `${FULL}
close(3) = 0
write(4, "x", 1) = -1 ENOSPC
unlink("/mnt/big") = 0
write(4, "x", 1) = 1`,

  "unlink.open-survives": `${FULL}
unlink("/mnt/big") = 0
fstat(3, {st_nlink=0, st_size=4096, ...}) = 0
write(4, "x", 1) = -1 ENOSPC
close(3) = 0
write(4, "x", 1) = 1`,

  "unlink.symlink": `${file("/file")}
symlink("file", "/link") = 0
unlink("/link") = 0
access("/file", F_OK) = 0`,

  "unlink.special": `mknod("/fifo", S_IFIFO|0644) = 0
open("/fifo", O_RDWR) = 3
unlink("/fifo") = 0
write(3, "x", 1) = 1
read(3, ..., 1) = 1`,

  "unlink.nfs.vanish": `${TWO_CLIENTS}
creat("/a/file", 0644) = 3
unlink("/b/file") = 0
write(3, "x", 1) = -1 ESTALE`,

  "unlinkat.dirfd": `${OPEN_DIRECTORY}
creat("/dir/file", 0644) = 4
unlinkat(3, "file", 0) = 0
access("/dir/file", F_OK) = -1 ENOENT`,

  "unlinkat.removedir": `${directory("/dir")}
unlinkat(AT_FDCWD, "/dir", AT_REMOVEDIR) = 0`,

  "unlinkat.glibc-fallback": `${OPEN_DIRECTORY}
${directory("/dir/sub")}
unlinkat(3, "sub", AT_REMOVEDIR) = -1 ENOSYS
%libc 2.4
${PROC}
unlinkat(3, "sub", AT_REMOVEDIR) = 0`,

  "unlink.EACCES.write": `${file("/file", "0666")}\n${BECOME_USER}\nunlink("/file") = -1 EACCES`,
  "unlink.EACCES.search": walk.search,

  "unlink.EBUSY": `${file("/file")}
${file("/cover")}
mount("/cover", "/file", NULL, MS_BIND, NULL) = 0
unlink("/file") = -1 EBUSY`,

  "unlink.EBUSY.nfs-silly": `${TWO_CLIENTS}
creat("/a/file", 0644) = 3
# The file stays under a name made of its inode number and a counter, until it is closed.
unlink("/a/file") = 0
unlink("/a/.nfs000000000000001300000007") = -1 EBUSY
close(3) = 0
unlink("/a/.nfs000000000000001300000007") = -1 ENOENT`,

  "unlink.EFAULT": walk.fault,
  "unlink.EIO": `${file("/file")}\n${failing("unlink", "EIO", 'unlink("/file")')}`,
  "unlink.EISDIR": `${directory("/dir")}\nunlink("/dir") = -1 EISDIR`,
  "unlink.EPERM.dir": `${directory("/dir")}\nunlink("/dir") = -1 EPERM`,
  "unlink.ELOOP": walk.loop,
  "unlink.ENAMETOOLONG": walk.tooLong,
  "unlink.ENOENT": walk.missing,
  "unlink.ENOENT.empty": walk.empty,
  "unlink.ENOMEM": `${file("/file")}\n${failing("unlink", "ENOMEM", 'unlink("/file")')}`,
  "unlink.ENOTDIR": walk.notDirectory,
  "unlink.EPERM.fs": `${mounted("no-unlink")}\n${file("/mnt/file")}\nunlink("/mnt/file") = -1 EPERM`,
  "unlink.EPERM.sticky": sticky("EPERM"),
  "unlink.EACCES.sticky": sticky("EACCES"),
  "unlink.EPERM.immutable": `${IMMUTABLE}\nunlink("/file") = -1 EPERM`,
  "unlink.EROFS": `${file("/file")}\n${READ_ONLY}\nunlink("/file") = -1 EROFS`,
  "unlinkat.EBADF": 'unlinkat(99, "file", 0) = -1 EBADF',
  "unlinkat.EINVAL": 'unlinkat(AT_FDCWD, "/file", 0x40000) = -1 EINVAL',
  "unlinkat.EISDIR": `${directory("/dir")}\nunlinkat(AT_FDCWD, "/dir", 0) = -1 EISDIR`,
  "unlinkat.ENOTDIR": `${OPEN_FILE}\nunlinkat(3, "name", 0) = -1 ENOTDIR`,
};
