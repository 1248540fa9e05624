/** How much a failure weighs, and how much work a success shows, before anything is known of what followed. */

import type { CallEvent } from "../../../kernel/state/event.ts";
import { callOf } from "../../calls/call.ts";
import { type Attempt, isMiss } from "./attempts.ts";
import { isStartupFile, routineOf } from "./benign.ts";

/** A missing name is common. A refusal is rare, and seldom expected. */
export const WEIGHT = { routine: 0, doubtful: 0.6, miss: 1, odd: 2.5, refusal: 5 } as const;

export const REFUSALS: readonly string[] =
  "EACCES EPERM EROFS ENOSPC EDQUOT ELOOP ETXTBSY EBUSY EIO ESTALE EMFILE ENFILE ENOMEM EFBIG EADDRINUSE ENAMETOOLONG E2BIG"
    .split(" ");

/** Of the calls that name no file, those whose failure a program cannot ignore. */
const SUBSTANTIAL =
  /^(connect|listen|getcwd|flock|fcntl|p?read|p?write|f(data)?sync|fallocate|fs\w+|set\w*id|setgroups|unshare|setns|mmap)/;

export function weightOf(attempt: Attempt, event: CallEvent): number {
  const { call, intent, errno = "" } = attempt;
  if (errno === "ENOENT" && call !== "delete_module" && intent === "remove") {
    return WEIGHT.miss * (event.expected ? 1.5 : 0.75);
  }
  if (routineOf(attempt, event)) return WEIGHT.routine;
  // Programs ask for more than they need of these, and take what they get.
  if (/^(sched_|setpriority|prlimit|setrlimit|mlock|setsockopt|setsid|setpgid)/.test(call)) return WEIGHT.miss;
  if (REFUSALS.includes(errno) || callOf(event).is("module")) return WEIGHT.refusal;
  if (isMiss(attempt)) {
    const check = event.why?.check;
    // A link that leads nowhere, or a file that lacks its interpreter, is more than an absent name.
    if (check && check !== "path.missing" && check !== "path.notDirectory") return WEIGHT.refusal;
    if (callOf(event).is("readlink")) return WEIGHT.doubtful;
    return (intent === "look" ? WEIGHT.miss : 1.3 * WEIGHT.miss) * (event.why?.cause || event.expected ? 1.5 : 1);
  }
  if (errno === "EEXIST" && callOf(event).is("mkdir")) return WEIGHT.miss;
  const substantial = attempt.paths.length > 0 || intent !== "other" || SUBSTANTIAL.test(call);
  return substantial && errno !== "ENOSYS" && errno !== "EPIPE" ? WEIGHT.odd : WEIGHT.miss;
}

/** How far a success shows that the program carried on. Loading code and translations shows little. */
export function progressOf({ intent, paths }: Attempt, event: CallEvent): number {
  if (intent === "look" || intent === "other") return 0;
  if (intent === "spawn") return callOf(event).flags.has("CLONE_THREAD") ? 0 : 1;
  const path = paths.at(-1) ?? "";
  if (isStartupFile(path)) return path.endsWith(".pyc") ? 0.25 : 0;
  return intent === "read" && /\.so(\.[\d.]+)?$|^\/(proc|sys)\/|^\/etc\/(passwd|group|nsswitch)/.test(path) ? 0.25 : 1;
}
