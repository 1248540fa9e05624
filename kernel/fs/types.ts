/** File system types as data. A type that is not listed behaves as the plain one. */

import type { FileSystemType } from "../state/fs-type.ts";

const PLAIN: FileSystemType = {};
const SYNTHETIC: FileSystemType = {
  volatile: true,
  rootMode: 0o555,
  lacks: ["symbolic links", "hard links", "special files", "unlink"],
};
const TMPFS_OPTIONS =
  "size nr_blocks nr_inodes mode uid gid huge mpol inode32 inode64 noswap casefold strict_encoding " +
  "quota usrquota grpquota usrquota_block_hardlimit usrquota_inode_hardlimit grpquota_block_hardlimit " +
  "grpquota_inode_hardlimit context fscontext defcontext rootcontext seclabel";
const EXT: FileSystemType = { backing: "disk", maxTarget: 4095, inlineTarget: 59 };
const ZFS: FileSystemType = { backing: "disk" };
const NFS: FileSystemType = { backing: "server", lacks: ["attributes"] };

export const FILE_SYSTEM_TYPES: ReadonlyMap<string, FileSystemType> = new Map(Object.entries<FileSystemType>({
  tmpfs: {
    backing: "memory",
    options: TMPFS_OPTIONS.split(" "),
    lacks: ["operations on ranges"],
    rootMode: 0o1777,
    inlineTarget: 127,
    linksCostInodes: true,
    unlinksDirectories: true,
  },
  ext2: EXT,
  "ext2-1k": { ...EXT, blockSize: 1024, maxTarget: 1023 },
  ext4: EXT,
  "ext4-1k": { ...EXT, blockSize: 1024, maxTarget: 1023 },
  "ext4-casefold": { ...EXT, foldsCase: true, utf8Only: "EINVAL" },
  xfs: { backing: "disk", maxTarget: 1023 },
  vfat: {
    backing: "disk",
    lacks: ["symbolic links", "hard links", "special files", "attributes"],
    foldsCase: true,
    forbidden: /[^ -\uffff]|["*:<>?\\|]| $/,
    ownerless: true,
  },
  ufs: { backing: "disk", unlinksDirectories: true },
  zfs: ZFS,
  "zfs-utf8": { ...ZFS, utf8Only: "EILSEQ" },
  nfs: NFS,
  nfs4: NFS,
  // The manuals speak of these two kinds without naming one.
  "no-unlink": { backing: "disk", lacks: ["unlink"] },
  "root-sticky": { backing: "disk", reservesSticky: true },
  proc: { ...SYNTHETIC, magicLinks: "proc" },
  sysfs: SYNTHETIC,
  ...Object.fromEntries(
    "devpts cgroup cgroup2 debugfs tracefs securityfs configfs mqueue bpf".split(" ")
      .map((name) => [name, { volatile: true }]),
  ),
  devtmpfs: { volatile: true, magicLinks: "dev" },
}));

export const fileSystemType = (name: string | undefined): FileSystemType =>
  (name !== undefined && FILE_SYSTEM_TYPES.get(name)) || PLAIN;

export const blockSizeOf = (type: FileSystemType): number => type.blockSize ?? 4096;

/** What a directory files a name under. */
export const entryKey = (type: FileSystemType, name: string): string => type.foldsCase ? name.toLowerCase() : name;
