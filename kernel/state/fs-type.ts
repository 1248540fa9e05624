/** How one type of file system differs from the plain one. `fs/types.ts` has the table. */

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
  maxTarget?: number;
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
