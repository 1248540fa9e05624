/** execve and execveat. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { commitCredentials } from "../task/credentials.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { sweepTable } from "../vfs/descriptors.ts";
import { hasBits } from "../state/maybe.ts";
import { lacksMountFlag, mayAccess } from "../vfs/permissions.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { allIds, capabilitiesAtExec, common, type Ids, inGroup, without } from "../state/credentials.ts";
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

const running = ({ real }: Ids, effective: number | undefined): Ids => ({ ...allIds(effective), real });

/** Mirrors bprm_fill_uid and cap_bprm_creds_from_file. */
function assumeIdentity(ctx: Context, { inode, mount }: ResolvedPath): void {
  const old = ctx.credentials, isForeign = mount.namespace !== ctx.task.namespace;
  const mode = old.noNewPrivileges || isForeign || hasBits(mount.flags, C.MS_NOSUID) ? 0 : inode.mode ?? 0;
  const setsUid = (mode & C.S_ISUID) !== 0, setsGid = hasBits(mode, C.S_ISGID | C.S_IXGRP);
  if (setsUid || setsGid) ctx.cite("chmod.bit-meanings");
  let uid = running(old.uid, setsUid ? inode.uid : old.uid.effective);
  let gid = running(old.gid, setsGid ? inode.gid : old.gid.effective);
  const changesId = uid.effective !== old.uid.effective || inGroup(old, gid.effective) === false;
  const ambient = changesId ? undefined : old.ambient;
  // Root in a user namespace is whoever its map says, and an emulated one has no map.
  const insider = ctx.external.idMaps ? undefined : { effective: 0, permitted: 0, inheritable: 0 };
  let caps = old.userNamespace ? insider : capabilitiesAtExec({ ...old, uid, ambient });
  const limit = old.noNewPrivileges ? old.caps?.permitted : undefined;
  if (caps && limit !== undefined && (changesId || without(caps.permitted, limit) !== 0)) {
    uid = allIds(uid.real);
    gid = allIds(gid.real);
    caps = { ...caps, effective: common(caps.effective, limit), permitted: common(caps.permitted, limit) };
  }
  // A saved id that was unknown is now known, which changes nothing that the task may do.
  const filled = (ids: Ids): Ids => ({ ...ids, saved: ids.saved ?? ids.effective });
  commitCredentials(ctx, { uid, gid, caps, ambient, keepCaps: undefined }, {
    uid: filled(old.uid),
    gid: filled(old.gid),
  });
}

function hasInterpreter(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("interpreter", resolved, 0, undefined, true)) return refuse("ENOENT", "file.interpreter", resolved);
}
