/** execve and execveat. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { commitCredentials } from "../task/credentials.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { sweepTable } from "../vfs/descriptors.ts";
import { hasBits } from "../state/maybe.ts";
import { lacksMountFlag, mayAccess } from "../vfs/permissions.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { allIds, capabilitiesAtExec, type Ids } from "../state/credentials.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { commOf, threadsOf } from "../task/lifecycle.ts";
import { mustBeRegular } from "../vfs/file-types.ts";
import { mustNotBeWritten } from "../vfs/holders.ts";
import { leaderOf } from "../state/process.ts";
import { isIntervalTimer } from "../task/timers.ts";

/** Mirrors do_open_execat and begin_new_exec. */
export function execveat(
  ctx: Context,
  dirfd: number,
  path: Path,
  argv: readonly string[] | undefined,
  flags: number,
): Decision {
  const resolved = onlyFlags(flags, C.AT_SYMLINK_NOFOLLOW | C.AT_EMPTY_PATH) ?? walk(ctx, dirfd, path, flags);
  if (resolved.refused) return resolved;
  const refusal = mustBeRegular(ctx, resolved, resolved.inode.type === "symlink" ? "ELOOP" : "EACCES") ??
    lacksMountFlag(ctx, resolved, "noexec") ?? mayAccess(ctx, resolved, C.X_OK) ??
    mustNotBeWritten(ctx, resolved) ?? hasInterpreter(ctx, resolved);
  if (refusal) return refusal;

  // A real kernel reports the end of each other thread separately.
  if (!ctx.external.tasks) {
    for (const thread of threadsOf(ctx.state, ctx.task)) if (thread !== ctx.task) ctx.emit("task.reaped", thread.id);
  }
  sweepTable(ctx, { unshare: true }, (_, descriptor) => descriptor.closeOnExec ? undefined : descriptor);
  assumeIdentity(ctx, resolved);
  dropOldProgram(ctx);
  const name = String(path), comm = commOf(name.slice(name.lastIndexOf("/") + 1) || resolved.name);
  ctx.emit("task.program", ctx.task.id, { comm, path: name, argv, inode: resolved.inode.id, mount: resolved.mount.id });
  return OK;
}

/** Mappings, handlers and POSIX timers go. Ignored signals, interval timers, limits and seccomp filters stay. */
function dropOldProgram(ctx: Context): void {
  const { id, memory, dispositions, timers = {} } = leaderOf(ctx.state, ctx.task), ignored = dispositions?.ignored;
  if (memory !== undefined) ctx.emit("task.memory", id);
  if (dispositions?.caught) ctx.emit("task.dispositions", id, ignored ? { ignored } : undefined);
  if (!Object.keys(timers).every(isIntervalTimer)) {
    ctx.emit("task.timers", id, Object.fromEntries(Object.entries(timers).filter(([name]) => isIntervalTimer(name))));
  }
}

/** Mirrors bprm_fill_uid. */
function assumeIdentity(ctx: Context, { inode, mount }: ResolvedPath): void {
  const { uid, gid, caps, noNewPrivileges, userNamespace } = ctx.credentials;
  const mode = noNewPrivileges || hasBits(mount.flags, C.MS_NOSUID) ? 0 : inode.mode ?? 0;
  const running = ({ real }: Ids, effective: number | undefined): Ids => ({ ...allIds(effective), real });
  const user = running(uid, mode & C.S_ISUID ? inode.uid : uid.effective);
  const group = running(gid, hasBits(mode, C.S_ISGID | C.S_IXGRP) ? inode.gid : gid.effective);
  if (mode & C.S_ISUID || hasBits(mode, C.S_ISGID | C.S_IXGRP)) ctx.cite("chmod.bit-meanings");
  // Root in a user namespace is whoever its map says, and an emulated one has no map.
  const insider = ctx.external.idMaps ? undefined : { effective: 0, permitted: 0, inheritable: 0 };
  const next = userNamespace ? insider : capabilitiesAtExec(user, caps?.inheritable);
  commitCredentials(ctx, { uid: user, gid: group, caps: next, keepCaps: undefined });
}

function hasInterpreter(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("interpreter", resolved, 0, undefined, true)) return refuse("ENOENT", "file.interpreter", resolved);
}
