import { ALL, LINUX, NEW, OLD, type Rule, rulesOf, SOLARIS, WITH_AT } from "./rule.ts";

const SINCE_2_4 = [...NEW, "linux-2.4"];

// deno-fmt-ignore
export const UNLINK_RULES: Rule[] = [
  ...rulesOf(
    "unlink unlinkat",
    ["unlink.last-link", ALL, "unlink.freed", "A file that loses its last name while nobody has it open is freed, and its space with it."],
    ["unlink.open-survives", ALL, "unlink.stillOpen", "A file that loses its last name while open is freed only at the last close."],
    ["unlink.symlink", ALL, "link.itself", "A symbolic link is removed, and what it leads to is left alone."],
    ["unlink.special", ALL, "unlink.special", "A socket, FIFO or device only loses its name: it goes on working for those who have it open."],
    ["unlink.EACCES.write", ALL, "directory.write", "The caller may not write the directory that holds the name."],
    ["unlink.EACCES.search", ALL, "path.search", "The caller may not search a directory on the way."],
    ["unlink.EBUSY", [...SINCE_2_4, ...SOLARIS], "mount.point", "The system needs the name, as when something is mounted on it."],
    ["unlink.EBUSY.nfs-silly", SINCE_2_4, "nfs.silly", "The name is the .nfs stand-in for a file that was removed while open."],
    ["unlink.EFAULT", ALL, "argument.address", "The path lies outside the caller's memory."],
    ["unlink.EIO", ALL, "EIO", "The device failed."],
    ["unlink.EISDIR", SINCE_2_4, "file.isDirectory", "A directory cannot be unlinked. Linux has said so with EISDIR since 2.1.132."],
    ["unlink.EPERM.dir", ["linux-2.0", ...SOLARIS], "file.isDirectory", "A directory cannot be unlinked, or only with privilege. EPERM is POSIX's errno for that."],
    ["unlink.ELOOP", ALL, "path.loop", "The path leads through too many symbolic links."],
    ["unlink.ENAMETOOLONG", ALL, ["path.tooLong", "path.nameTooLong", "path.expansion"], "The path, or a name in it, is too long."],
    ["unlink.ENOENT", ALL, ["path.missing", "path.dangling"], "A name in the path does not exist, or a link on the way leads nowhere."],
    ["unlink.ENOENT.empty", ALL, "path.empty", "The empty string names no file."],
    ["unlink.ENOMEM", LINUX, "ENOMEM", "The kernel ran out of memory."],
    ["unlink.ENOTDIR", ALL, "path.notDirectory", "The path goes on after something that is no directory."],
    ["unlink.EPERM.fs", LINUX, "fs.unsupported", "The file system has no way to unlink a file."],
    ["unlink.EPERM.sticky", LINUX, "directory.sticky", "In a sticky directory, removing a name takes the file's owner, the directory's owner or CAP_FOWNER."],
    ["unlink.EACCES.sticky", SOLARIS, "directory.sticky", "In a sticky directory, removing a name takes either owner, privilege, or write permission on a regular file."],
    ["unlink.EPERM.immutable", ALL, "file.attribute", "Not even root removes an immutable file, an append-only one (Linux) or a no-unlink one (Solaris)."],
    ["unlink.EROFS", ALL, "mount.readOnly", "The name is on a read-only file system."],
    ["unlink.svr4-errors", [], [], "System V Release 4 lists five more errors: EBUSY, EINTR, EMULTIHOP, ETXTBSY and ENOLINK."],
  ),
  ...rulesOf(
    "*",
    ["unlink.nfs.vanish", LINUX, "nfs.stale", "Over NFS, a file that another client removes is lost even to those who have it open."],
  ),
  ...rulesOf(
    "unlinkat",
    ["unlinkat.dirfd", WITH_AT, "path.fromDirfd", "A relative path is taken from dirfd, which AT_FDCWD makes the working directory. An absolute one has no use for it."],
    ["unlinkat.removedir", WITH_AT, "unlink.directory", "With AT_REMOVEDIR, its one flag, the call is rmdir."],
    ["unlinkat.glibc-fallback", OLD, "libc.fallback", "Before Linux 2.6.16, glibc calls unlink or rmdir instead, on a path through /proc/self/fd."],
    ["unlinkat.EBADF", WITH_AT, "path.dirfd", "The path is relative, and dirfd is not open."],
    ["unlinkat.EINVAL", NEW, "argument.flags", "A flag is unknown."],
    ["unlinkat.EISDIR", NEW, "file.isDirectory", "Removing a directory takes AT_REMOVEDIR."],
    ["unlinkat.ENOTDIR", WITH_AT, "path.dirfdNotDirectory", "The path is relative, and dirfd is open on something other than a directory."],
  ),
];
