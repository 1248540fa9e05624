/** What a path walk finds, which decisions and answers refer to. */

import type { DirEntry, Inode, Mount } from "../state/state.ts";
import type { FileSystemType } from "../state/fs-type.ts";

/** An inode, with the mount and the names by which it was reached: Linux's `struct path`. */
export interface ResolvedPath {
  refused?: undefined;
  mount: Mount;
  fsType: FileSystemType;
  inode: Inode;
  /** The step that led here, unless the walk began here. */
  parent: ResolvedPath | undefined;
  name: string;
  entry: DirEntry | undefined;
  /** The call does not follow links, and the name may be a link to `inode` rather than `inode` itself. */
  unsure: boolean;
  /** The file is only supposed to have existed before the call, so nothing about it is proven. */
  supposed: boolean;
  /** It is the root of a mount that a recording proves but never showed. */
  unseenMount?: boolean;
}

/** A name in a directory, whether or not anything is there. */
export interface DirEntryRef {
  dir: ResolvedPath;
  name: string;
  /** The name as it was given, where the file system folds case. */
  spelled?: string;
}

/** One step of a path walk, for showing it. */
export interface PathStep {
  name: string;
  dir: ResolvedPath;
  found?: ResolvedPath;
  /** How many links are being expanded. */
  depth: number;
}
