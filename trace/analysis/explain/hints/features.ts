/** The context of a failure, as the hints ask about it. */

import {
  fileOf,
  FLAG_GROUPS,
  hasBits,
  MS_NOEXEC,
  O_NOFOLLOW,
  pathOf,
  type ResolvedPath,
  type Seq,
  stampOf,
  walkedPath,
  type Why,
} from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { dirName, isWithin } from "../../../text/paths.ts";
import { attemptOf, type Intent } from "../../common/attempts.ts";
import { ancestry } from "../../common/task.ts";
import type { Aftermath } from "../aftermath.ts";
import { type CallContext, callerOf, isNamed, reasonsIn } from "../context.ts";
import type { Lookups } from "../investigate.ts";
import { callsBefore } from "../nearby.ts";
import { type ProgramFile, programFile } from "./interpreter.ts";
import { type TargetKind, targetKindOf } from "./target.ts";
import { checksIfForeign } from "./shared-directory.ts";

export interface Features {
  call: Call;
  intent: Intent;
  errno: string;
  /** The file that the call names (of two, the destination) and its directory. Both are `.` if the log has none. */
  path: string;
  dir: string;
  /** The first of two files. */
  source: string;
  /** Whether the call takes a path at all. */
  named: boolean;
  type?: string;
  target: TargetKind;
  /** The descriptor is open with O_DIRECT. */
  direct: boolean;
  /** The open file that a path such as /proc/self/fd/3 names, and whether it was opened with O_NOFOLLOW. */
  reopened?: { path: string; noFollow: boolean };
  /** A file that the process has open at or below the first path. */
  openBelow?: string;
  /** The process has just locked this descriptor with the other of `flock` and `fcntl`. */
  otherOwnLock: boolean;
  /** Its children go into a pid namespace that it made. */
  newPidNamespace: boolean;
  /** The log shows the file being made. */
  createdInLog: boolean;
  uid?: number;
  /** The program's name. */
  comm?: string;
  /** The model's checks that could give this errno. */
  checks: string[];
  /** Those that would, if the file were another user's in a directory such as /tmp. */
  checksIfForeign(type: "file" | "symlink"): string[];
  /** One of `checks` would refuse if a fact that the log lacks were so, with no assumption being wrong. */
  factMissing: boolean;
  /** The model had every fact, and expected something else. */
  unexpected: boolean;
  fsType?: string;
  noexec: boolean;
  /** A file on the way that has named ACL entries. */
  acl?: { path: string; entries?: string[]; at?: Seq };
  /** The events by which the process, or one above it, confined itself. */
  userNamespace?: Seq;
  seccomp?: Seq;
  landlock?: Seq;
  /** Whether systemd is among the processes above it. */
  service: boolean;
  program: ProgramFile;
}

/** How many calls of one name are searched for a sandbox's set-up. */
const RECENT = 200;

/** The last such call by the task, or by one above it before the child was made. */
function inheritedCall(
  { trace, state, task, event: { seq } }: CallContext,
  call: string,
  ...operations: string[]
): Seq | undefined {
  const ancestors = ancestry(state, task);
  const reaches = (pid: number, at: Seq) =>
    ancestors.some(({ id }, nth) => id === pid && at < (ancestors[nth - 1]?.born ?? seq));
  return callsBefore(trace, [call], seq).take(RECENT).find((event) =>
    !event.errno && reaches(event.pid, event.seq) &&
    (operations.length === 0 || callOf(event).arg(0).is(...operations))
  )?.seq;
}

/** Every known file that the call's walk passed, and those that it names. */
function filesTouched({ redecided, operands }: CallContext): ResolvedPath[] {
  const walked = redecided?.steps.flatMap(({ dir, found }) => found ? [dir, found] : [dir]) ?? [];
  return [...walked, ...operands.flatMap(({ resolved }) => resolved ?? [])];
}

/** A path for a command. Below a directory that the log does not name, the command has to be run there. */
export const commandPath = (path = ""): string =>
  path.startsWith("?/") ? `.${path.slice(1)}` : isNamed(path) ? path : ".";

const hasAcl = ({ inode: { acl } }: ResolvedPath): boolean => acl === "access" || acl === "both";

function reopenedBy({ state, event, call }: CallContext): Features["reopened"] {
  const [, fd] = /^\/proc\/self\/fd\/(\d+)$/.exec(call.paths[0]?.path ?? "") ?? [];
  const file = fileOf(state, event.pid, Number(fd));
  return file && { path: commandPath(pathOf(state, file)), noFollow: hasBits(file.flags, O_NOFOLLOW) === true };
}

const openFilesOf = ({ state, task }: CallContext): string[] =>
  [...state.descriptors.of(task?.table ?? NaN).values()].flatMap(({ file }) => {
    const open = state.files.get(file ?? NaN);
    return open && state.inodes.get(open.inode)?.type !== "directory" ? pathOf(state, open) ?? [] : [];
  });

export function featuresOf(
  context: CallContext,
  why: Why | undefined,
  aftermath: Aftermath,
  seen: Lookups,
  live: boolean,
): Features {
  const { state, event, call, operands, task } = context;
  const { intent, paths } = attemptOf(event);
  const [source, path] = [operands[0], operands.at(-1)].map((one) => commandPath(one?.path));
  const files = filesTouched(context);
  const last = files.at(-1);
  const mounted = (seen.get(path) ?? seen.get(dirName(path)))?.snapshot.mount;
  const guarded = files.findLast(hasAcl);
  const aclPath = guarded ? walkedPath(state, guarded) : "";
  return {
    call,
    intent,
    errno: event.errno ?? "",
    path,
    dir: dirName(path),
    source,
    named: paths.length > 0,
    type: operands[0]?.resolved?.inode.type,
    target: targetKindOf(call, path, operands.at(-1)?.resolved?.inode.type),
    direct: hasBits(fileOf(state, event.pid, call.fd ?? NaN)?.flags, FLAG_GROUPS.open.O_DIRECT) === true,
    reopened: reopenedBy(context),
    newPidNamespace: task?.pids === "childrenInside",
    createdInLog: Boolean(operands[0]?.resolved?.inode.born),
    uid: callerOf(context)?.uid.fs,
    comm: task?.program.comm,
    checks: why ? reasonsIn(why).map(({ check }) => check) : [],
    checksIfForeign: (type) => checksIfForeign(context, path, type),
    factMissing: why !== undefined && why.basis !== "assumed",
    unexpected: !why && event.verdict !== "passed",
    fsType: mounted?.type ?? state.fileSystems.get(last?.mount.fs ?? NaN)?.type,
    noexec: mounted?.options.includes("noexec") ?? hasBits(last?.mount.flags, MS_NOEXEC) === true,
    acl: guarded &&
      { path: aclPath, entries: seen.get(aclPath)?.snapshot.aclEntries, at: stampOf(guarded.inode, "acl") },
    userNamespace: task?.credentials.userNamespace,
    // These search the trace, and few errnos need them.
    get seccomp() {
      return inheritedCall(context, "seccomp", "SECCOMP_SET_MODE_STRICT", "SECCOMP_SET_MODE_FILTER") ??
        inheritedCall(context, "prctl", "PR_SET_SECCOMP");
    },
    get openBelow() {
      return openFilesOf(context).find((open) => isWithin(open, source));
    },
    get otherOwnLock() {
      const [last] = callsBefore(context.trace, [call.name === "flock" ? "fcntl" : "flock"], event.seq, RECENT)
        .filter((other) => other.pid === event.pid && callOf(other).fd === call.fd && callOf(other).lock).take(1);
      return last?.ret === 0 && callOf(last).lock?.type !== "unlock";
    },
    get landlock() {
      return inheritedCall(context, "landlock_restrict_self");
    },
    service: ancestry(state, task).slice(1).some(({ program }) => program.comm === "systemd"),
    program: intent === "run"
      ? { ...programFile(context, aftermath, live), absent: why !== undefined && !why.basis }
      : { exists: false },
  };
}
