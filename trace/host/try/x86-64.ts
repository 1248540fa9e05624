/** All that depends on the processor. */

import { SYSCALL_NAMES } from "../../../kernel/mod.ts";

export const ARCH = {
  /** As Node, seccomp and ELF name it. */
  node: "x64",
  audit: 0xc000003e,
  elfMachine: 62,

  callNames: SYSCALL_NAMES,
  callNumbers: new Map([...SYSCALL_NAMES].map(([number, name]) => [name, number])) as ReadonlyMap<string, number>,

  /** Byte offsets in `struct user_regs_struct`. `result` also holds a call's number until the call is entered. */
  registers: { size: 216, args: [112, 104, 96, 56, 72, 64], result: 80, call: 120, next: 128, stack: 152 },
  syscallLength: 2,
  /** The bytes below the stack pointer that a function may be using. */
  redZone: 128,
  pageSize: 4096,

  /** Byte offsets in `struct stat`. */
  stat: {
    size: 144,
    wide: { device: 0, inode: 8, links: 16, rdev: 40, size: 48, blockSize: 56, blocks: 64 },
    narrow: { mode: 24, uid: 28, gid: 32 },
    times: { atime: 72, mtime: 88, ctime: 104 },
  },
} as const;
