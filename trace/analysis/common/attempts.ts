/** Calls as the ranking sees them: what was tried on which name, without any state. */

import type { CallEvent, Event } from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { baseName, withoutTrailingSlash } from "../../text/paths.ts";
import { memoizeLast } from "./memo.ts";

/** `look` only asks about a name; `read` opens it; `make`, `remove` and `alter` change something. */
export type Intent = "look" | "read" | "run" | "make" | "remove" | "alter" | "spawn" | "other";

export interface Attempt {
  seq: number;
  call: string;
  intent: Intent;
  errno?: string;
  /** As written, without a trailing slash. Of two, the destination comes last. */
  paths: string[];
  /** The last component of the last path, or empty. */
  name: string;
  /** The refusing check and the object at fault, where only one is possible. */
  blame?: string;
}

/** Classes of calls, or their usual names. */
export type Calls = readonly string[];

export const isAmong = (call: Call, calls: Calls): boolean => calls.includes(call.class) || calls.includes(call.name);

/** They ask for priority, higher limits or locked memory. */
// deno-fmt-ignore
export const RESOURCE_REQUESTS: Calls = [
  "setpriority", "setrlimit", "prlimit64", "sched_setscheduler", "sched_setparam", "sched_setattr", "sched_setaffinity",
  "mlock", "mlock2", "mlockall",
];

function intentOf(call: Call): Intent {
  if (call.is("open")) return call.opensToCreate ? "make" : call.opensForWriting ? "alter" : "read";
  if (call.name === "open_tree") return "read";
  // fstat and its like ask about a descriptor, not a name.
  if (call.inspects) return call.fd === undefined ? "look" : "other";
  if (call.is("unlink", "umount") || call.name === "delete_module") return "remove";
  if (call.changesNames || call.is("bind")) return "make";
  if (call.changesInode || call.is("mount")) return "alter";
  return call.is("exec") ? "run" : call.is("fork") ? "spawn" : "other";
}

/** A non-blocking connect reports its result through `getsockopt(SO_ERROR)`. */
export function connectionIn(event: CallEvent): { errno?: string } | undefined {
  if (event.call !== "getsockopt" || event.errno) return undefined;
  const call = callOf(event);
  return call.arg("optname").is("SO_ERROR") ? { errno: call.arg("optval").at(0).names[0] } : undefined;
}

export const attemptOf = memoizeLast((event: CallEvent): Readonly<Attempt> => {
  const { seq, why } = event, call = callOf(event), connection = connectionIn(event);
  const paths: string[] = [];
  for (const { path } of call.paths) if (path) paths.push(withoutTrailingSlash(path));
  return {
    seq,
    call: connection ? "connect" : call.name,
    intent: intentOf(call),
    errno: (connection ?? event).errno,
    paths,
    name: baseName(paths.at(-1) ?? ""),
    blame: why?.path && !why.candidates ? `${why.check} ${why.path}` : undefined,
  };
});

/** The program only asked whether a name is there, and it is not. */
export const isMiss = ({ intent, errno }: Attempt): boolean =>
  (errno === "ENOENT" || errno === "ENOTDIR") && (intent === "look" || intent === "read" || intent === "run");

/** `libz` for `libz.so.1`. */
export function stemOf(name: string): string {
  const dot = name.indexOf(".", 1);
  return dot < 0 ? name : name.slice(0, dot);
}

/** The mode that a chmod, or a call that creates a file, asked for, before the umask. */
export const requestedMode = (event: Event): number | undefined =>
  event.kind === "call" ? callOf(event).mode : undefined;
