import { ALL, LINUX, NEW, OLD, type Rule, rulesOf, WITH_AT } from "./rule.ts";

// deno-fmt-ignore
export const CHMOD_RULES: Rule[] = [
  ...rulesOf(
    "chmod fchmod fchmodat fchmodat2",
    ["chmod.mode", ALL, "success", "All twelve bits are replaced: set-user-ID, set-group-ID, sticky, and rwx for the owner, the group and others."],
    ["chmod.bit-meanings", ALL, [], "A set-id program runs with its file's owner or group; a set-group-ID directory hands its group to new files."],
    ["chmod.follows", ALL, "link.final", "If the path names a symbolic link, it is the link's target that changes."],
    ["chmod.clears-sgid", ALL, [], "Without CAP_FSETID, set-group-ID is dropped from a file whose group the caller is not in. The call succeeds."],
    ["chmod.write-clears-setid", ALL, [], "Writing to a file without CAP_FSETID can take its set-id bits away."],
    ["chmod.sticky-restricted", ALL, [], "On some file systems the sticky bit is only for the superuser to set."],
    ["chmod.fs-errors", ALL, "fs.unsupported", "A file system can refuse a mode for reasons of its own."],
    ["chmod.EACCES", ALL, "path.search", "The caller may not search a directory on the way."],
    ["chmod.EFAULT", ALL, "argument.address", "The path lies outside the caller's memory."],
    ["chmod.EIO", ALL, "EIO", "The device failed."],
    ["chmod.ELOOP", ALL, "path.loop", "The path leads through too many symbolic links."],
    ["chmod.ENAMETOOLONG", ALL, ["path.tooLong", "path.nameTooLong", "path.expansion"], "The path, or a name in it, is too long."],
    ["chmod.ENOENT", ALL, ["path.missing", "path.dangling", "path.empty"], "There is no such file."],
    ["chmod.ENOMEM", LINUX, "ENOMEM", "The kernel ran out of memory."],
    ["chmod.ENOTDIR", ALL, "path.notDirectory", "The path goes on after something that is no directory."],
    ["chmod.EPERM.owner", ALL, "file.owner", "Only the file's owner, or a process with CAP_FOWNER, may change its mode."],
    ["chmod.EPERM.immutable", ALL, "file.attribute", "Not even root changes the mode of an immutable file or, on Linux, an append-only one."],
    ["chmod.EROFS", ALL, "mount.readOnly", "The file is on a read-only file system."],
  ),
  ...rulesOf(
    "*",
    ["chmod.nfs.open-files", LINUX, "nfs.access", "Over NFS a tighter mode also stops those who have the file open, unless they own it."],
    ["chmod.nfs.cache-delay", LINUX, "nfs.cached", "Other NFS clients see a looser mode only once their cached attributes expire."],
  ),
  ...rulesOf(
    "fchmod",
    ["fchmod.fd", ALL, "success", "The file that changes is the one that the descriptor is open on."],
    ["fchmod.EBADF", ALL, ["fd.closed", "fd.mode"], "The descriptor is not open, or is an O_PATH one."],
  ),
  ...rulesOf(
    "fchmodat fchmodat2",
    ["fchmodat.dirfd", WITH_AT, "path.fromDirfd", "A relative path is taken from dirfd, which AT_FDCWD makes the working directory. An absolute one has no use for it."],
    ["fchmodat.nofollow", WITH_AT, "chmod.noFollow", "AT_SYMLINK_NOFOLLOW, the one documented flag, asks for the name itself rather than a link's target."],
    ["fchmodat.raw-no-flags", NEW, "chmod.flagsUnread", "The flags belong to glibc's wrapper: the kernel's fchmodat has no fourth argument."],
    ["fchmodat.glibc-fallback", OLD, "libc.fallback", "Before Linux 2.6.16, glibc calls chmod instead, on a path through /proc/self/fd."],
    ["fchmodat.EBADF", WITH_AT, "path.dirfd", "The path is relative, and dirfd is not open."],
    ["fchmodat.EINVAL", WITH_AT, "argument.flags", "A flag is unknown."],
    ["fchmodat.ENOTDIR", WITH_AT, "path.dirfdNotDirectory", "The path is relative, and dirfd is open on something other than a directory."],
    ["fchmodat.ENOTSUP", WITH_AT, ["call.noFollow", "file.isLink"], "AT_SYMLINK_NOFOLLOW is refused: on current Linux for a link, and elsewhere always."],
  ),
];
