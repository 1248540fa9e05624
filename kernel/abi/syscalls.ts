/** What is known of each system call, whether or not the model decides it. */

import { interned } from "./interned.ts";
import { SYSCALL_TABLE } from "./syscall-table.ts";

/** Calls that do the same job: `chmod`, `fchmod` and `fchmodat2` are all of the class "chmod". */
// deno-fmt-ignore
export type CallClass =
  | "fork" | "exec" | "exit" | "wait" | "kill" | "credentials" | "signal" | "memory" | "poll" | "futex" | "sleep"
  | "open" | "close" | "dup" | "read" | "write" | "copy" | "sync" | "getdents" | "chdir" | "mount" | "umount"
  | "module" | "stat" | "statfs" | "access" | "readlink" | "getxattr" | "mkdir" | "mknod" | "link" | "symlink"
  | "rename" | "unlink" | "chmod" | "chown" | "utimes" | "truncate" | "setxattr" | "bind" | "connect" | "accept"
  | "send" | "receive" | "other";

export interface Parameter {
  name: string;
  /** In C. Missing if only the C library has this parameter. */
  type?: string;
  /** Its position among the arguments that strace prints, or -1. */
  index: number;
  kind?: string;
  isOutput: boolean;
  isOptional: boolean;
}

export interface SyscallInfo {
  /** As strace names it on x86-64. */
  name: string;
  number?: number;
  class: CallClass;
  /** Missing for a call that has no tracepoint. */
  parameters?: readonly Parameter[];
}

/** Other architectures' and systems' names for the same calls, besides those that only add a width. */
const ALIASES: ReadonlyMap<string, string> = new Map(Object.entries({
  fstatat: "newfstatat",
  oldstat: "stat",
  oldlstat: "lstat",
  oldfstat: "fstat",
  pread: "pread64",
  pwrite: "pwrite64",
  umount: "umount2",
  waitpid: "wait4",
  _exit: "exit_group",
  fork1: "fork",
  forkx: "fork",
  vforkx: "fork",
  mmap2: "mmap",
  _newselect: "select",
  send: "sendto",
  recv: "recvfrom",
  ugetrlimit: "getrlimit",
}));

function parseParameters(list: string): Parameter[] {
  let printed = 0;
  return (list ? list.split(/,\s+/) : []).map((text) => {
    const [, type, name, output, kind, optional] = /^(.*?) ?(\w+)(?::(>?)([\w-]+)(\??))?$/.exec(text)!;
    const index = kind === "-" ? -1 : printed++;
    return {
      name: interned(name),
      type: type || undefined,
      index,
      kind: index < 0 ? undefined : kind && interned(kind),
      isOutput: !!output,
      isOptional: !!optional,
    };
  });
}

/** Parameters are parsed on first use, since a run meets few of the calls. */
class Row implements SyscallInfo {
  readonly class: CallClass;
  private parsed?: Parameter[];

  constructor(readonly name: string, readonly number: number | undefined, private list?: string, callClass?: string) {
    this.class = interned(callClass as CallClass | undefined ?? "other");
  }

  get parameters(): Parameter[] | undefined {
    return this.list === undefined ? undefined : this.parsed ??= parseParameters(this.list);
  }
}

export const ALL_SYSCALLS: readonly SyscallInfo[] = Array.from(
  SYSCALL_TABLE.matchAll(/(\d+|-) (\w+)(?:\(([^)]*)\) ?(\w+)?)?/g),
  ([, number, name, list, callClass]) =>
    new Row(interned(name), number === "-" ? undefined : Number(number), list, callClass),
);

const BY_NAME = new Map(ALL_SYSCALLS.map((info) => [info.name, info]));
for (const [alias, name] of ALIASES) BY_NAME.set(alias, BY_NAME.get(name)!);

/** Finds a call by any of its names: `stat64` and `oldstat` give the row of `stat`. */
export const syscallInfo = (name: string): SyscallInfo | undefined =>
  BY_NAME.get(name) ?? BY_NAME.get(name.replace(/(?:32|64|_time64)$/, ""));

export const classOf = (name: string): CallClass => syscallInfo(name)?.class ?? "other";

/** From this number on, all architectures but Alpha and MIPS agree. */
export const FIRST_COMMON_NUMBER = 424;

/** Linux's calls by their numbers on x86-64. */
export const SYSCALL_NAMES: ReadonlyMap<number, string> = new Map(
  ALL_SYSCALLS.flatMap(({ number, name }) => number === undefined ? [] : [[number, name]]),
);
