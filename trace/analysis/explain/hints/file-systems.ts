/** What a mount, a file system or a device refuses by itself. */

import type { Features } from "./features.ts";
import { sh } from "../../../text/shell-quote.ts";
import { type Hint, KERNEL_LOG, likelyIf, LOAD, mountOf, onlyIf, REMOTE_FS, USUALLY_MOUNTED } from "./row.ts";

const RENAME = /^rename/;

const STAND_IN = /\/\.(nfs|fuse_hidden)[^/]*$/;

const featureIn = (args: string[]): string | undefined =>
  /\b(O_DIRECT|O_TMPFILE|RENAME_[A-Z]+)\b/.exec(args.filter((arg) => arg[0] !== '"').join())?.[0];

/** A rename puts a new version over the file, unless it moves the file aside to a longer name. */
const boundFile = ({ source, path, fresh }: Features): string => !fresh && path.startsWith(source) ? source : path;

export const FILE_SYSTEMS: Hint[] = [
  {
    id: "mount.bound-file",
    calls: /^(rename|unlink)/,
    errnos: /^EBUSY$/,
    refines: "mount.point",
    odds: ({ args, type, path }) =>
      onlyIf(type !== "directory" && !args.includes("AT_REMOVEDIR") && !STAND_IN.test(path), "likely"),
    path: boundFile,
    text: (clues) =>
      `${
        boundFile(clues)
      } is a bind-mounted file, as containers have for /etc/hosts and single-file volumes. It can be ` +
      "written in place, but not removed or renamed.",
    next: (clues) => sh`findmnt ${boundFile(clues)}`,
  },
  {
    id: "overlay.rename",
    calls: RENAME,
    errnos: /^EXDEV$/,
    odds: ({ type = "directory", fsType = "overlay", source, dir }) =>
      type === "directory" && fsType === "overlay" && likelyIf(source.slice(0, source.lastIndexOf("/")) === dir),
    text: ({ source }) =>
      `${source} is a directory in a lower layer of an overlayfs, such as a container's image, which cannot rename it. ` +
      "It has to be copied and removed, as mv does.",
    next: ({ source }) => sh`findmnt -T ${source}`,
  },
  {
    id: "mount.read-only",
    errnos: /^EROFS$/,
    refines: "mount.readOnly",
    odds: () => "likely",
    text: ({ path }) =>
      `${path} is on a read-only file system: mounted so, as in many containers, or remounted after a disk error.`,
    next: mountOf,
  },
  {
    id: "fs.full",
    errnos: /^ENOSPC$/,
    refines: "fs.full",
    odds: ({ call }) => onlyIf(!/^(inotify|unshare|clone|sem|shm|msg)/.test(call), "likely"),
    text: ({ path, call }) =>
      `The file system${path === "." ? "" : ` of ${path}`} is out of space${
        /write/.test(call) ? "" : ", or of inodes"
      }.`,
    next: ({ dir }) => sh`df -h ${dir}; df -i ${dir}`,
  },
  {
    id: "fs.ownerless",
    calls: /chown|chmod|link|mknod|utime/,
    errnos: /^E(PERM|OPNOTSUPP)$/,
    refines: "fs.unsupported",
    odds: ({ fsType, path, fresh, call }) =>
      fsType
        ? onlyIf(/^(vfat|msdos|exfat|ntfs3?|fuseblk)$/.test(fsType), "likely")
        : onlyIf(USUALLY_MOUNTED.test(path), fresh && call.includes("chmod") ? "likely" : "possible"),
    text: ({ path, fsType }) =>
      `${path} is on ${fsType ?? "a file system such as FAT, NTFS or SMB"}, which stores no owners, modes or links.`,
    next: mountOf,
  },
  {
    id: "fs.feature",
    errnos: /^E(INVAL|OPNOTSUPP)$/,
    odds: ({ call, args }) => onlyIf(/^(fallocate|f?setxattr)$/.test(call) || featureIn(args), "likely"),
    text: ({ call, args }) => `The file system does not support ${featureIn(args) ?? call}.`,
    next: mountOf,
  },
  {
    id: "fs.short-names",
    errnos: /^ENAMETOOLONG$/,
    odds: () => "likely",
    text: () => "The file system allows shorter names than usual. eCryptfs stops at 143 bytes.",
    next: ({ dir }) => sh`getconf NAME_MAX ${dir}`,
  },
  {
    id: "fs.large",
    errnos: /^EOVERFLOW$/,
    odds: () => "likely",
    text: () =>
      "A size or inode number does not fit a 32-bit program that was built without large-file support, or the file's owner is not mapped in this user namespace.",
    next: ({ path }) => sh`ls -ldin ${path}`,
  },
  {
    id: "directory.gone",
    calls: /^getcwd$/,
    errnos: /^ENOENT$/,
    odds: () => "likely",
    text: () => "The working directory has been removed, and perhaps made anew under the same name.",
    next: () => "ls -l /proc/$$/cwd",
  },
  {
    id: "device.absent",
    calls: /^open/,
    errnos: /^E(NXIO|NODEV)$/,
    odds: () => "likely",
    text: ({ path }) =>
      /^\/(dev\/(std|fd\/)|proc\/self\/fd\/)/.test(path)
        ? `${path} is a socket, as it is in a systemd service, and a socket cannot be opened by name.`
        : `${path} is a device without a driver, a FIFO without a reader, or a socket.`,
    next: ({ path }) => sh`ls -lL ${path}`,
  },
  {
    id: "fs.quota",
    errnos: /^EDQUOT$/,
    odds: () => "likely",
    text: () => "The user, group or project is over its disk quota.",
    next: () => "quota -ugs",
  },
  {
    id: "fs.device",
    errnos: /^E(IO|UCLEAN|BADMSG)$/,
    odds: ({ call }) => onlyIf(!LOAD.test(call)),
    text: () => "The device reported an error, or the file system is damaged. On a terminal, it has been closed.",
    next: () => KERNEL_LOG,
  },
  {
    id: "nfs.stale",
    errnos: /^ESTALE$/,
    odds: () => "likely",
    text: () => "Another machine removed or replaced the file on a network file system, or the export changed.",
    next: mountOf,
  },
  {
    id: "nfs.silly-rename",
    calls: /^(unlink|rmdir)/,
    errnos: /^E(BUSY|NOTEMPTY)$/,
    odds: ({ path, fsType = "" }) => likelyIf(STAND_IN.test(path), onlyIf(REMOTE_FS.test(fsType))),
    text: () => "NFS and FUSE keep a removed file under a hidden name for as long as a process has it open.",
    next: ({ dir }) => sh`lsof +D ${dir}`,
  },
  {
    id: "fuse.disconnected",
    errnos: /^ENOTCONN$/,
    odds: ({ named }) => onlyIf(named, "likely"),
    text: () => "The program behind a FUSE mount has died, and the mount is still there.",
    next: () => "grep fuse /proc/mounts",
  },
];
