/** What the reader must know about particular calls: their names, and which of them start or end a task. */

import { classOf, SYSCALL_NAMES, syscallInfo } from "../../../kernel/mod.ts";
import { argOf } from "../../calls/arg.ts";
import { callOf } from "../../calls/call.ts";
import { type ChildStatus, childStatusIn } from "../../calls/child-status.ts";
import { detached } from "../../calls/scan.ts";
import type { LineEntry } from "./entry.ts";

/** Linux has these on other architectures only, and the table has no row for them. */
const OTHER_NAMES = new Set(["_llseek", "socketcall", "set_tls", "sigreturn"]);
const NAMES = new Map([...SYSCALL_NAMES.values()].map((name) => [name, name]));

/** The same name, in a form that is quick to look up and compare, which happens many times a line. */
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

/** The task that must have ended before this entry: a wait's child, or the sender of a SIGCHLD. */
export function childEnded(entry: LineEntry): number | undefined {
  if (entry.kind === "signal") {
    return entry.signal === "SIGCHLD" ? endedPid(childStatusIn(argOf(entry.info))) : undefined;
  }
  if (entry.kind !== "call" || classOf(entry.name) !== "wait") return undefined;
  const { childStatus } = callOf(entry);
  if (entry.name === "waitid") return endedPid(childStatus);
  return entry.ret !== null && entry.ret > 0 && childStatus?.ended !== false ? entry.ret : undefined;
}

const endedPid = (status: ChildStatus | undefined): number | undefined => status?.ended ? status.pid : undefined;
