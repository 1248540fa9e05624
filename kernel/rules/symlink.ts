import { ALL, LINUX, NEW, OLD, type Rule, rulesOf } from "./rule.ts";

// deno-fmt-ignore
export const SYMLINK_RULES: Rule[] = [
  ...rulesOf(
    "symlink symlinkat",
    ["symlink.create", ALL, "success", "The new link holds the target as a string."],
    ["symlink.dangling", ALL, "success", "Nothing looks the target up, so it may not exist."],
    ["symlink.no-overwrite", ALL, "file.exists", "What already has the name is left as it is."],
    ["symlink.EACCES.write", LINUX, "directory.write", "The caller may not write the directory that is to hold the link."],
    ["symlink.EACCES.search", LINUX, "path.search", "The caller may not search a directory on the way to the link."],
    ["symlink.EDQUOT", LINUX, "fs.quota", "The user has used up their inodes or blocks on this file system."],
    ["symlink.EEXIST", LINUX, "file.exists", "The name is taken, if only by a link that leads nowhere."],
    ["symlink.EFAULT", LINUX, "argument.address", "The target or the link's path lies outside the caller's memory."],
    ["symlink.EIO", LINUX, "EIO", "The device failed."],
    ["symlink.ELOOP", LINUX, "path.loop", "The link's path leads through too many symbolic links."],
    ["symlink.ENAMETOOLONG", LINUX, ["path.tooLong", "path.nameTooLong", "path.targetTooLong"], "The target or the link's path is too long."],
    ["symlink.ENOENT", LINUX, ["path.missing", "path.dangling"], "A directory on the way to the link does not exist, or is a link that leads nowhere."],
    ["symlink.ENOENT.empty", LINUX, "path.empty", "The target or the link's path is the empty string."],
    ["symlink.ENOMEM", LINUX, "ENOMEM", "The kernel ran out of memory."],
    ["symlink.ENOSPC", LINUX, "fs.full", "The file system has no inode or block left for the link."],
    ["symlink.ENOTDIR", LINUX, "path.notDirectory", "The link's path goes on after something that is no directory."],
    ["symlink.EPERM", LINUX, "fs.unsupported", "The file system cannot hold symbolic links."],
    ["symlink.EROFS", LINUX, "mount.readOnly", "The link would be on a read-only file system."],
  ),
  ...rulesOf(
    "*",
    ["symlink.substitute", ALL, "link.followed", "A lookup goes on as if the link's target stood in the path in its place."],
    ["symlink.dotdot", ALL, "link.upwards", "A target that starts with .. climbs from the directory that holds the link."],
    ["symlink.perms-ignored", ALL, "link.foreign", "Anyone may follow a link, whatever its mode and owner, unless fs.protected_symlinks objects."],
    ["symlink.sticky-owner", ALL, "sticky.link", "In a sticky directory it is the link's own owner who may remove or rename it."],
    ["symlink.no-hold", ALL, "link.dangling", "A link does not keep a file in being: when the file's last name goes, the link leads nowhere."],
  ),
  ...rulesOf(
    "symlinkat",
    ["symlinkat.dirfd", NEW, "path.fromDirfd", "A relative path for the link is taken from the descriptor. The target is stored as given."],
    ["symlinkat.glibc-fallback", OLD, "libc.fallback", "Before Linux 2.6.16, glibc calls symlink instead, on a path through /proc/self/fd."],
    ["symlinkat.EBADF", NEW, "path.dirfd", "The link's path is relative, and the descriptor is not open."],
    ["symlinkat.ENOENT", NEW, "directory.removed", "The directory that the descriptor is open on has been removed."],
    ["symlinkat.ENOTDIR", NEW, "path.dirfdNotDirectory", "The link's path is relative, and the descriptor is open on something other than a directory."],
  ),
];
