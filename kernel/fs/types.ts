/** File system types as data. A type that is not listed behaves as the plain one. */

export type Feature =
  | "symbolic links"
  | "hard links"
  | "special files"
  | "unlink"
  | "attributes"
  | "operations on ranges";

export interface FileSystemType {
  /** Where its files are kept: `memory` starts empty, and the others outlive their mounts. */
  backing?: "memory" | "disk" | "server";
  /** Its files come, go and change by themselves, so nothing seen there holds for later. */
  volatile?: boolean;
  /** Which names in its root lead to a task's open files. */
  magicLinks?: "proc" | "dev";
  lacks?: readonly Feature[];
  /** The options that it takes; any, if not given. */
  options?: readonly string[];
  /** The mode of a new one's root; 0755 if not given. */
  rootMode?: number;
  /** 4096 if not given. */
  blockSize?: number;
  longestTarget?: number;
  /** A target of up to this many bytes fits in the link's inode, and takes no block. */
  inlineTarget?: number;
  /** Each further name of a file counts against the inodes. */
  linksCostInodes?: boolean;
  foldsCase?: boolean;
  /** The errno for a name that is not UTF-8. */
  utf8Only?: string;
  /** What no new name may hold. */
  forbidden?: RegExp;
  /** It stores neither owners nor modes: the mount's options give them. */
  ownerless?: boolean;
  /** Only privilege sets the sticky bit. */
  reservesSticky?: boolean;
  /** It lets a kernel that can do so unlink a directory. */
  unlinksDirectories?: boolean;
}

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
const EXT: FileSystemType = { backing: "disk", longestTarget: 4095, inlineTarget: 59 };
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
  "ext2-1k": { ...EXT, blockSize: 1024, longestTarget: 1023 },
  ext4: EXT,
  "ext4-1k": { ...EXT, blockSize: 1024, longestTarget: 1023 },
  "ext4-casefold": { ...EXT, foldsCase: true, utf8Only: "EINVAL" },
  xfs: { backing: "disk", longestTarget: 1023 },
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
export const keyOf = (type: FileSystemType, name: string): string => type.foldsCase ? name.toLowerCase() : name;
