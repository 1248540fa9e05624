/** The little that reading must know about particular calls. */

import type { LineEntry } from "./entry.ts";
import { detached } from "../../calls/scan.ts";
import { classOf, SYSCALL_NAMES, syscallInfo } from "../../../kernel/abi/syscalls.ts";

/** Linux has these on other architectures only, and the table has no row for them. */
const OTHER_NAMES = new Set(["_llseek", "socketcall", "set_tls", "sigreturn"]);
/** An object's key is the engine's one copy of its text, which compares by address. */
const NAMES = new Map(
  Object.keys(Object.fromEntries([...SYSCALL_NAMES.values()].map((name) => [name, 0]))).map((name) => [name, name]),
);

/** The same name, in a form that is quick to look up and compare, as many steps do for each line. */
export const interned = (name: string): string => NAMES.get(name) ?? detached(name);

/** Whether a word names a system call, on any architecture. */
export const isSyscall = (name: string): boolean =>
  syscallInfo(name) !== undefined || OTHER_NAMES.has(name) || name.startsWith("syscall_");

export const isFork = (name: string): boolean => classOf(name) === "fork";

export const isExec = (name: string): boolean => classOf(name) === "exec";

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
