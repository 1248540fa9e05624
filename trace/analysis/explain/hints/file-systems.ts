/** What a mount, a file system or a device refuses by itself. */

import type { Call } from "../../../calls/call.ts";
import { sh } from "../../../text/shell-quote.ts";
import { isAmong } from "../../common/attempts.ts";
import type { Features } from "./features.ts";
import { fileIn, type Hint, KERNEL_LOG, likelyIf, LOAD, mountOf, REMOTE_FS, USUALLY_MOUNTED } from "./hint.ts";

const SILLY_RENAMED = /\/\.(nfs|fuse_hidden)[^/]*$/;

/** Only these take room on a disk. From any other call, ENOSPC is about a table of the kernel. */
// deno-fmt-ignore
const TAKES_ROOM = [
  "open", "write", "copy", "mkdir", "mknod", "link", "symlink", "rename", "unlink", "truncate", "fallocate", "chmod",
  "chown", "utimes", "bind", "msync", "ioctl",
];

/** Flags that not every file system supports. */
const OPTIONAL_FLAGS = ["O_DIRECT", "O_TMPFILE", "RENAME_NOREPLACE", "RENAME_EXCHANGE", "RENAME_WHITEOUT"];

const featureIn = (call: Call): string | undefined =>
  OPTIONAL_FLAGS.find((flag) => (call.name === "fcntl" ? call.arg("arg") : call.flags).names.includes(flag));

const removesDirectory = ({ name, flags }: Call): boolean =>
  name === "rmdir" || name === "unlinkat" && flags.has("AT_REMOVEDIR");

/** A rename puts a new version over the file, unless it moves the file aside to a longer name. */
const boundFile = ({ source, path, createdInLog }: Features): string =>
  !createdInLog && path.startsWith(source) ? source : path;

export const FILE_SYSTEMS: Hint[] = [
  {
    id: "mount.bound-file",
    calls: ["rename", "unlink"],
    errnos: ["EBUSY"],
    refines: "mount.point",
    when: ({ call, type, path }) => type !== "directory" && !removesDirectory(call) && !SILLY_RENAMED.test(path),
    path: boundFile,
    text: "$FILE is a bind-mounted file, as containers have for /etc/hosts and single-file volumes. It can be " +
      "written in place, but not removed or renamed.",
    next: (features) => sh`findmnt ${boundFile(features)}`,
  },
  {
    id: "overlay.rename",
    calls: ["rename"],
    errnos: ["EXDEV"],
    when: ({ type = "directory", fsType = "overlay" }) => type === "directory" && fsType === "overlay",
    odds: ({ source, dir }) => likelyIf(source.slice(0, source.lastIndexOf("/")) === dir),
    text: "$SOURCE is a directory in a lower layer of an overlayfs, such as a container's image, which cannot " +
      "rename it. It has to be copied and removed, as mv does.",
    next: ({ source }) => sh`findmnt -T ${source}`,
  },
  {
    id: "mount.read-only",
    errnos: ["EROFS"],
    refines: "mount.readOnly",
    text: "$FILE is on a read-only file system: mounted so, as in many containers, or remounted after a disk error.",
    next: mountOf,
  },
  {
    id: "fs.full",
    errnos: ["ENOSPC"],
    refines: "fs.full",
    when: ({ call }) => isAmong(call, TAKES_ROOM),
    text: "The file system is out of space, or of inodes.",
    detail: ({ path, call }) =>
      `The file system${path === "." ? "" : ` of ${path}`} is out of space${call.is("write") ? "" : ", or of inodes"}.`,
    next: ({ dir }) => sh`df -h ${dir}; df -i ${dir}`,
  },
  {
    id: "fs.ownerless",
    calls: ["chown", "chmod", "link", "symlink", "mknod", "utimes"],
    errnos: ["EPERM", "EOPNOTSUPP"],
    refines: "fs.unsupported",
    when: ({ fsType, path }) =>
      fsType ? /^(vfat|msdos|exfat|ntfs3?|fuseblk)$/.test(fsType) : USUALLY_MOUNTED.test(path),
    odds: ({ fsType, createdInLog, call }) => likelyIf(fsType || createdInLog && call.is("chmod")),
    text: "$FILE is on a file system such as FAT, NTFS or SMB, which stores no owners, modes or links.",
    detail: (features) =>
      features.fsType && `${fileIn(features)} is on ${features.fsType}, which stores no owners, modes or links.`,
    next: mountOf,
  },
  {
    id: "fs.windows",
    calls: ["rename", "unlink"],
    errnos: ["EACCES"],
    when: ({ openBelow }) => openBelow,
    odds: ({ unexpected }) => likelyIf(unexpected),
    text: "Windows does not rename or remove a directory while a file in it is open.",
    detail: ({ openBelow }) =>
      `${openBelow} is still open. Linux would not mind, but Windows does not rename or remove what is in use, and ` +
      "its rules hold under WSL 1, on /mnt/c and on SMB shares.",
    next: ({ dir }) => sh`uname -r; findmnt -T ${dir}`,
  },
  {
    id: "fs.feature",
    errnos: ["EINVAL", "EOPNOTSUPP"],
    when: ({ call }) => isAmong(call, ["fallocate", "setxattr"]) || featureIn(call),
    text: "The file system does not support $CALL, or a flag such as O_DIRECT.",
    detail: ({ call }) => `The file system does not support ${featureIn(call) ?? call.name}.`,
    next: mountOf,
  },
  {
    id: "fs.short-names",
    errnos: ["ENAMETOOLONG"],
    text: "The file system allows shorter names than usual. eCryptfs stops at 143 bytes.",
    next: ({ dir }) => sh`getconf NAME_MAX ${dir}`,
  },
  {
    id: "fs.large",
    errnos: ["EOVERFLOW"],
    text:
      "A size or inode number does not fit a 32-bit program that was built without large-file support, or the file's owner is not mapped in this user namespace.",
    next: ({ path }) => sh`ls -ldin ${path}`,
  },
  {
    id: "directory.gone",
    calls: ["getcwd"],
    errnos: ["ENOENT"],
    text: "The working directory has been removed, and perhaps made anew under the same name.",
    next: "ls -l /proc/$$/cwd",
  },
  {
    id: "device.absent",
    calls: ["open"],
    errnos: ["ENXIO", "ENODEV"],
    text: "$FILE is a device without a driver, a FIFO without a reader, or a socket.",
    detail: ({ path }) =>
      /^\/(dev\/(std|fd\/)|proc\/self\/fd\/)/.test(path) &&
      `${path} is a socket, as it is in a systemd service, and a socket cannot be opened by name.`,
    next: ({ path }) => sh`ls -lL ${path}`,
  },
  {
    id: "fs.quota",
    errnos: ["EDQUOT"],
    text: "The user, group or project is over its disk quota.",
    next: "quota -ugs",
  },
  {
    id: "fs.device",
    errnos: ["EIO", "EUCLEAN", "EBADMSG"],
    when: ({ call }) => !isAmong(call, LOAD),
    odds: "possible",
    text: "The device reported an error, or the file system is damaged. On a terminal, it has been closed.",
    next: KERNEL_LOG,
  },
  {
    id: "nfs.stale",
    errnos: ["ESTALE"],
    text: "Another machine removed or replaced the file on a network file system, or the export changed.",
    next: mountOf,
  },
  {
    id: "nfs.silly-rename",
    calls: ["unlink"],
    errnos: ["EBUSY", "ENOTEMPTY"],
    when: ({ path, fsType = "" }) => SILLY_RENAMED.test(path) || REMOTE_FS.test(fsType),
    odds: ({ path }) => likelyIf(SILLY_RENAMED.test(path)),
    text: "NFS and FUSE keep a removed file under a hidden name for as long as a process has it open.",
    next: ({ dir }) => sh`lsof +D ${dir}`,
  },
  {
    id: "fuse.disconnected",
    errnos: ["ENOTCONN"],
    when: ({ named }) => named,
    text: "The program behind a FUSE mount has died, and the mount is still there.",
    next: "grep fuse /proc/mounts",
  },
];
