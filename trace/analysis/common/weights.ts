/** How much a failure weighs, and how much work a success shows, before anything is known of what followed. */

import type { CallEvent } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { type Attempt, type Calls, isAmong, isMiss } from "./attempts.ts";
import { BEST_EFFORT, isStartupFile, routineOf, RUNTIME_FILE } from "./habits.ts";

/** A missing name is common. A refusal is rare, and seldom expected. */
export const WEIGHT = { routine: 0, doubtful: 0.6, miss: 1, odd: 2.5, refusal: 5 } as const;

export const REFUSALS: readonly string[] =
  "EACCES EPERM EROFS ENOSPC EDQUOT ELOOP ETXTBSY EBUSY EIO ESTALE EMFILE ENFILE ENOMEM EFBIG EADDRINUSE ENAMETOOLONG E2BIG"
    .split(" ");

/** Of the calls that name no file, those whose failure a program cannot ignore. */
// deno-fmt-ignore
const SUBSTANTIAL: Calls = [
  "connect", "listen", "getcwd", "flock", "fcntl", "read", "write", "sync", "fallocate", "fstat", "fstatfs", "fsopen",
  "fsconfig", "fsmount", "credentials", "unshare", "setns", "mmap",
];

export function weightOf(attempt: Attempt, event: CallEvent): number {
  const { intent, errno = "" } = attempt, call = callOf(event);
  if (errno === "ENOENT" && !call.is("module") && intent === "remove") {
    return WEIGHT.miss * (event.expected ? 1.5 : 0.75);
  }
  // Most programs can do without a terminal, but one that wants a password cannot.
  if (routineOf(attempt, event)) return errno === "ENXIO" ? WEIGHT.miss : WEIGHT.routine;
  if (isAmong(call, BEST_EFFORT)) return WEIGHT.miss;
  if (REFUSALS.includes(errno) || call.is("module")) return WEIGHT.refusal;
  if (isMiss(attempt)) {
    const check = event.why?.check;
    // A link that leads nowhere, or a file that lacks its interpreter, is more than an absent name.
    if (check && check !== "path.missing" && check !== "path.notDirectory") return WEIGHT.refusal;
    if (call.is("readlink")) return WEIGHT.doubtful;
    return (intent === "look" ? WEIGHT.miss : 1.3 * WEIGHT.miss) * (event.why?.cause || event.expected ? 1.5 : 1);
  }
  if (errno === "EEXIST" && call.is("mkdir")) return WEIGHT.miss;
  const substantial = attempt.paths.length > 0 || intent !== "other" || attempt.call === "connect" ||
    isAmong(call, SUBSTANTIAL);
  return substantial && errno !== "ENOSYS" && errno !== "EPIPE" ? WEIGHT.odd : WEIGHT.miss;
}

/** How far a success shows that the program carried on. Loading code and translations shows little. */
export function progressOf({ call, intent, paths }: Attempt, event: CallEvent): number {
  if (call === "connect" && paths.length === 0) return 2;
  if (intent === "look" || intent === "other") return 0;
  if (intent === "spawn") return callOf(event).flags.has("CLONE_THREAD") ? 0 : 1;
  const path = paths.at(-1) ?? "";
  if (isStartupFile(path)) return path.endsWith(".pyc") ? 0.25 : 0;
  return intent === "read" && RUNTIME_FILE.test(path) ? 0.25 : 1;
}
