/** The little that reading must know about particular calls. */

import type { LineEntry } from "./entry.ts";
import { detached } from "../../calls/scan.ts";
import { SYSCALL_NAMES } from "../../../kernel/abi/syscall-numbers.ts";

const OTHER_NAMES = "_llseek _newselect mmap2 waitpid send recv umount ugetrlimit fstatat socketcall set_tls sigreturn";
const ALL = [...SYSCALL_NAMES.filter((name) => name !== undefined), ...OTHER_NAMES.split(" ")];
/** An object's key is the engine's one copy of its text, which compares by address. */
const NAMES = new Map(Object.keys(Object.fromEntries(ALL.map((name) => [name, 0]))).map((name) => [name, name]));

/** The same name, in a form that is quick to look up and compare, as many steps do for each line. */
export const interned = (name: string): string => NAMES.get(name) ?? detached(name);

/** Whether a word names a system call, on x86-64 or as a 32-bit variant. */
export const isSyscall = (name: string): boolean =>
  NAMES.has(name) || NAMES.has(name.replace(/(?:32|64|_time64)$/, "")) || name.startsWith("syscall_");

const FORKS = new Set(["clone", "clone3", "fork", "vfork", "fork1", "forkx", "vforkx", "forkall"]);
export const isFork = (name: string): boolean => FORKS.has(name);

export const isExec = (name: string): boolean => name === "execve" || name === "execveat";

/** The task that this entry made. */
export function childMade(entry: LineEntry): number | undefined {
  if (entry.kind !== "call" && entry.kind !== "resumed") return undefined;
  return entry.ret !== null && entry.ret > 0 && isFork(entry.name) ? entry.outerPid ?? entry.ret : undefined;
}

const CHILD_ENDED = /si_code=(?:CLD_(?:EXITED|KILLED|DUMPED)|0x[123]\b)[^,]*, si_pid=(\d+)/;

/** The task that must have ended before this entry: a wait's child, or the sender of a SIGCHLD. */
export function childEnded(entry: LineEntry): number | undefined {
  let info: string | undefined;
  if (entry.kind === "signal" && entry.signal === "SIGCHLD") info = entry.info;
  else if (entry.kind !== "call") return undefined;
  else if (entry.name === "waitid") info = entry.args[2];
  else if ((entry.name === "wait4" || entry.name === "waitpid") && entry.ret !== null && entry.ret > 0) {
    return /WIFSTOPPED|WIFCONTINUED/.test(entry.args[1] ?? "") ? undefined : entry.ret;
  }
  const pid = info && CHILD_ENDED.exec(info)?.[1];
  return pid ? Number(pid) : undefined;
}
