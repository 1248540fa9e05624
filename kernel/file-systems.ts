/** File system types as data. A type that is not listed behaves as the plain one. */

export interface FileSystemType {
  /** Its files come, go and change by themselves, so nothing seen there holds for later. */
  volatile?: boolean;
  /** Which names in its root lead to a task's open files. */
  magicLinks?: "proc" | "dev";
  noSymlinks?: boolean;
}

const PLAIN: FileSystemType = {};

export const FILE_SYSTEM_TYPES: ReadonlyMap<string, FileSystemType> = new Map<string, FileSystemType>([
  ["tmpfs", PLAIN],
  ["ext4", PLAIN],
  ["proc", { volatile: true, magicLinks: "proc", noSymlinks: true }],
  ["sysfs", { volatile: true, noSymlinks: true }],
  ["devtmpfs", { volatile: true, magicLinks: "dev" }],
]);

export const fileSystemType = (name: string | undefined): FileSystemType =>
  (name !== undefined && FILE_SYSTEM_TYPES.get(name)) || PLAIN;
