import { type Rule, rulesOf, SOLARIS } from "./rule.ts";

// deno-fmt-ignore
export const SOLARIS_RULES: Rule[] = [
  ...rulesOf(
    "symlink symlinkat",
    ["solaris.symlink.any-path", SOLARIS, "success", "The link and its target can be anywhere, on one file system or on two."],
    ["solaris.symlink.atomic", SOLARIS, "refusal", "A call that fails leaves no link behind."],
    ["solaris.symlink.EACCES", SOLARIS, ["directory.write", "path.search"], "The caller may not write the link's directory, or search one on the way to it."],
    ["solaris.symlink.EDQUOT", SOLARIS, "fs.quota", "The user has used up their inodes or blocks on this file system."],
    ["solaris.symlink.EEXIST", SOLARIS, "file.exists", "The name is taken."],
    ["solaris.symlink.EFAULT", SOLARIS, "argument.address", "The target or the link's path lies outside the caller's memory."],
    ["solaris.symlink.EILSEQ", SOLARIS, "path.encoding", "The file system accepts only UTF-8 names, and the link's path is not UTF-8."],
    ["solaris.symlink.EIO", SOLARIS, "EIO", "The device failed."],
    ["solaris.symlink.ELOOP", SOLARIS, "path.loop", "The link's path leads through more than 20 symbolic links."],
    ["solaris.symlink.ENAMETOOLONG", SOLARIS, ["path.tooLong", "path.nameTooLong"], "The link's path has more than 1023 bytes, or a name in it more than 255."],
    ["solaris.symlink.ENAMETOOLONG.target", SOLARIS, "path.targetTooLong", "The target has more than 1023 bytes."],
    ["solaris.symlink.ENAMETOOLONG.expansion", SOLARIS, "path.expansion", "The link's path grows past 1023 bytes when a link in it is replaced by its target."],
    ["solaris.symlink.ENOENT", SOLARIS, ["path.missing", "path.dangling", "path.empty"], "A directory on the way to the link does not exist."],
    ["solaris.symlink.ENOSPC", SOLARIS, "fs.full", "The file system has no inode or block left for the link."],
    ["solaris.symlink.ENOSYS", SOLARIS, "fs.unsupported", "The file system cannot hold symbolic links."],
    ["solaris.symlink.ENOTDIR", SOLARIS, "path.notDirectory", "The link's path goes on after something that is no directory."],
    ["solaris.symlink.EROFS", SOLARIS, "mount.readOnly", "The link would be on a read-only file system."],
  ),
  ...rulesOf(
    "open openat stat lstat newfstatat readlink readlinkat",
    ["solaris.symlink.observe", SOLARIS, ["link.final", "link.itself"], "open and stat go through a link; lstat and readlink show the link itself."],
  ),
  ...rulesOf(
    "symlinkat",
    ["solaris.symlinkat.dirfd", SOLARIS, "path.fromDirfd", "A relative path for the link is taken from the descriptor. With AT_FDCWD the call is symlink."],
    ["solaris.symlinkat.O_SEARCH", SOLARIS, "path.searchDescriptor", "A descriptor opened with O_SEARCH keeps its right to search the directory, whatever the mode has become."],
    ["solaris.symlinkat.EACCES", SOLARIS, "path.search", "Without O_SEARCH, the descriptor's directory must still be searchable."],
    ["solaris.symlinkat.EBADF", SOLARIS, "path.dirfd", "The link's path is relative, and the descriptor is not open for reading or searching."],
    ["solaris.symlinkat.ENOTDIR", SOLARIS, "path.dirfdNotDirectory", "The link's path is relative, and the descriptor is open on something other than a directory."],
  ),
];
