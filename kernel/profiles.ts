/** Kernels as data: limits, named switches, and the order in which each makes its checks. */

import type { SymlinkCheck } from "./syscalls/symlink.ts";
import type { UnlinkCheck } from "./syscalls/unlink.ts";

export interface Profile {
  name: string;
  /** In bytes, without the NUL. */
  longestName: number;
  longestPath: number;
  /** Symbolic links followed in one lookup. */
  mostLinks: number;
  unlinkOrder: readonly UnlinkCheck[];
  symlinkOrder: readonly SymlinkCheck[];
  /** Without O_NONBLOCK, delete_module sleeps until the module's references are gone. */
  removalWaits: boolean;
  /** O_TRUNC taints the kernel even when it had nothing to override. */
  forceAlwaysTaints: boolean;
  /** Sysctls and build options, until a scenario or a recording says otherwise. Any other is 0. */
  settings: Readonly<Record<string, number>>;
}

const OPTIONS = { MODULE_UNLOAD: 1, MODULE_FORCE_UNLOAD: 1 };

const linux: Profile = {
  name: "linux",
  longestName: 255,
  longestPath: 4095,
  mostLinks: 40,
  unlinkOrder: [
    "dots",
    "readOnly",
    "exists",
    "trailingSlash",
    "parentWritable",
    "parentAppendOnly",
    "sticky",
    "attributes",
    "directory",
    "mountPoint",
  ],
  symlinkOrder: ["isNew", "trailingSlash", "readOnly", "parentWritable", "supported"],
  removalWaits: false,
  forceAlwaysTaints: false,
  settings: {
    ...OPTIONS,
    "fs.protected_symlinks": 1,
    "fs.protected_hardlinks": 1,
    "fs.protected_fifos": 1,
    "fs.protected_regular": 2,
  },
};

const manPages: Profile = {
  ...linux,
  name: "man-pages",
  removalWaits: true,
  forceAlwaysTaints: true,
  settings: OPTIONS,
};

export const PROFILES: readonly Profile[] = [manPages, linux];

export const profileNamed = (name: string): Profile | undefined => PROFILES.find((profile) => profile.name === name);
