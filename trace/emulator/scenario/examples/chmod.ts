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
  TWO_CLIENTS,
  walkExamples,
} from "./parts.ts";

const walk = walkExamples((path) => `chmod(${path}, 0600)`);
const hasMode = (path: string, mode: string): string => `stat("${path}", {st_mode=S_IFREG|${mode}, ...}) = 0`;

export const CHMOD_EXAMPLES: Record<string, string> = {
  "chmod.mode": `${file("/file")}
chmod("/file", 07531) = 0
${hasMode("/file", "S_ISUID|S_ISGID|S_ISVTX|0531")}`,

  "chmod.bit-meanings": `${file("/program")}
chmod("/program", 06755) = 0
${BECOME_USER}
execve("/program", ["program"], NULL) = 0
getuid() = 1000
geteuid() = 0
getegid() = 0`,

  "chmod.follows": `${file("/file")}
symlink("file", "/link") = 0
chmod("/link", 0600) = 0
${hasMode("/file", "0600")}`,

  "fchmod.fd": `creat("/file", 0644) = 3
rename("/file", "/moved") = 0
fchmod(3, 0600) = 0
${hasMode("/moved", "0600")}`,

  "chmod.clears-sgid": `${file("/file")}
chown("/file", 1000, 2000) = 0
${BECOME_USER}
chmod("/file", 02755) = 0
${hasMode("/file", "0755")}`,

  "chmod.write-clears-setid": `creat("/file", 0644) = 3
fchmod(3, 06777) = 0
${BECOME_USER}
write(3, "x", 1) = 1
${hasMode("/file", "0777")}`,

  "chmod.sticky-restricted": `${mounted("root-sticky")}
${file("/mnt/file")}
chown("/mnt/file", 1000, 1000) = 0
${BECOME_USER}
chmod("/mnt/file", 01644) = 0
${hasMode("/mnt/file", "0644")}`,

  "chmod.nfs.open-files": `${TWO_CLIENTS}
${file("/a/file")}
fork() = 2
[pid 2] setuid(1000) = 0
[pid 2] open("/b/file", O_RDONLY) = 3
[pid 2] read(3, ..., 1) = 0
chmod("/a/file", 0600) = 0
[pid 2] read(3, ..., 1) = -1 EACCES`,

  "chmod.nfs.cache-delay": `${TWO_CLIENTS}
${file("/a/file", "0600")}
chmod("/a/file", 0644) = 0
${BECOME_USER}
access("/a/file", R_OK) = 0
access("/b/file", R_OK) = -1 EACCES
%wait 3s
access("/b/file", R_OK) = 0`,

  "chmod.fs-errors": `${mounted("vfat")}
${file("/mnt/file")}
chmod("/mnt/file", 04755) = -1 EPERM`,

  "fchmodat.dirfd": `${OPEN_DIRECTORY}
creat("/dir/file", 0644) = 4
fchmodat(3, "file", 0600) = 0
fchmodat(AT_FDCWD, "dir/file", 0640) = 0
fchmodat(99, "/dir/file", 0660) = 0`,

  "fchmodat.nofollow": `${file("/file")}
symlink("file", "/link") = 0
fchmodat(AT_FDCWD, "/link", 0600, AT_SYMLINK_NOFOLLOW) = -1 ENOTSUP
${hasMode("/file", "0644")}`,

  "fchmodat.raw-no-flags": `%libc none
${file("/file")}
symlink("file", "/link") = 0
fchmodat(AT_FDCWD, "/link", 0600, AT_SYMLINK_NOFOLLOW) = 0
${hasMode("/file", "0600")}`,

  "fchmodat.glibc-fallback": `${OPEN_DIRECTORY}
creat("/dir/file", 0644) = 4
fchmodat(3, "file", 0600, 0) = -1 ENOSYS
%libc 2.4
${PROC}
fchmodat(3, "file", 0600, 0) = 0
${hasMode("/dir/file", "0600")}`,

  "chmod.EACCES": walk.search,
  "fchmod.EBADF": "fchmod(99, 0600) = -1 EBADF",
  "fchmodat.EBADF": 'fchmodat(99, "file", 0600) = -1 EBADF',
  "chmod.EFAULT": walk.fault,
  "fchmodat.EINVAL": 'fchmodat(AT_FDCWD, "/", 0755, 0x40000) = -1 EINVAL',
  "chmod.EIO": failing("chmod", "EIO", 'chmod("/", 0700)'),
  "chmod.ELOOP": walk.loop,
  "chmod.ENAMETOOLONG": walk.tooLong,
  "chmod.ENOENT": walk.missing,
  "chmod.ENOMEM": failing("chmod", "ENOMEM", 'chmod("/", 0700)'),
  "chmod.ENOTDIR": walk.notDirectory,
  "fchmodat.ENOTDIR": `${OPEN_FILE}\nfchmodat(3, "name", 0600) = -1 ENOTDIR`,
  "fchmodat.ENOTSUP": 'symlink("/", "/link") = 0\nfchmodat(AT_FDCWD, "/link", 0700, AT_SYMLINK_NOFOLLOW) = -1 ENOTSUP',
  "chmod.EPERM.owner": `${directory("/dir")}\n${BECOME_USER}\nchmod("/dir", 0700) = -1 EPERM`,
  "chmod.EPERM.immutable": `${IMMUTABLE}\nchmod("/file", 0600) = -1 EPERM`,
  "chmod.EROFS": `${file("/file")}\n${READ_ONLY}\nchmod("/file", 0600) = -1 EROFS`,
};
