/** Making inodes. */

import type { Context } from "../decide/context.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { type FileType, type Id, type Inode, type InodeFacts, need, type OpenFileFacts } from "../state/state.ts";
import { INTERNAL_FS, INTERNAL_MOUNT } from "../state/boot.ts";
import { both, either, hasBits, type Maybe, not, pick } from "../state/maybe.ts";
import { hasAcl, inheritedFacts } from "./acl.ts";
import { hasMappedOwners } from "./path.ts";
import { addName } from "./directories.ts";
import { imposedFacts } from "../fs/fat.ts";
import { maySetGroupId } from "./permissions.ts";
import * as C from "../abi/constants.ts";

/** A set-group-ID bit that was never seen is assumed absent, unless the log itself may have set it. */
function handsDownGroup({ mode, stamps, maybeSetGid }: Inode): Maybe {
  if (mode !== undefined) return hasBits(mode, C.S_ISGID);
  return stamps.mode || maybeSetGid ? undefined : false;
}

/** A new inode as the caller would make it in `dir`. Mirrors inode_init_owner and vfs_prepare_mode. */
export function newInodeFacts(ctx: Context, resolved: ResolvedPath, type: FileType, requested: number): InodeFacts {
  const dir = resolved.inode;
  const { credentials, fsContext: { umask }, meta: { time } } = ctx;
  const fs = need(ctx.state.fileSystems, resolved.mount.fs), inheritsGroup = handsDownGroup(dir);
  // Mounted so, every directory hands down its group, and none its set-group-ID bit.
  const bsdGroups = (fs.options?.grpid ?? fs.options?.bsdgroups) !== undefined, mapped = hasMappedOwners(resolved);
  let mode: number | undefined = requested;
  if (type === "directory") mode = pick(both(inheritsGroup, !bsdGroups), mode | C.S_ISGID, mode);
  else if (hasBits(mode, C.S_ISGID | C.S_IXGRP)) {
    mode = pick(either(not(inheritsGroup), maySetGroupId(credentials, dir.gid)), mode, mode & ~C.S_ISGID);
  }
  const inherited = type !== "symlink" && hasAcl(dir, "default") ? inheritedFacts(dir, type, mode) : undefined;
  if (inherited) mode = inherited.mode;
  else if (type !== "symlink") mode = mode === undefined || umask === undefined ? undefined : mode & ~umask;
  const facts: InodeFacts = {
    fs: dir.fs,
    type,
    mode,
    uid: mapped ? undefined : credentials.uid.fs,
    gid: mapped ? undefined : pick(either(inheritsGroup, bsdGroups), dir.gid, credentials.gid.fs),
    maybeSetGid: (mode === undefined && (requested > 0o777 || (type === "directory" && inheritsGroup !== false))) ||
      undefined,
    links: type === "directory" && dir.links !== 1 ? 2 : 1,
    size: type === "directory" ? undefined : 0,
    target: undefined,
    listed: type === "directory" || undefined,
    times: time === undefined ? undefined : { atime: time, mtime: time, ctime: time },
    attributes: (dir.attributes ?? 0) & (C.FS_NODUMP_FL | C.FS_NOATIME_FL) || undefined,
    extents: dir.extents && [],
  };
  if (resolved.fsType.ownerless) return { ...facts, ...imposedFacts(fs, type) };
  return inherited ? { ...facts, ...inherited } : facts;
}

/** Makes an inode under a new name. */
export function create(ctx: Context, entry: DirEntryRef, facts: InodeFacts): Id {
  const id = ctx.created = ctx.newId();
  ctx.emit("inode.created", id, facts);
  addName(ctx, entry, id);
  return id;
}

/** The name that Linux shows for a file made with O_TMPFILE. Only such a file may go from no links to one. */
export const temporaryName = (inode: number): string => `#${inode}`;

export type Purpose = Pick<InodeFacts, "subtype" | "process">;

export function internalInode(ctx: Context, type: FileType, mode: number, more?: Purpose): Id {
  const id = ctx.created = ctx.newId(), { uid, gid } = ctx.credentials;
  // Having no name in any directory, it goes with its last descriptor.
  ctx.emit("inode.created", id, { fs: INTERNAL_FS, type, mode, uid: uid.fs, gid: gid.fs, links: 0, size: 0, ...more });
  return id;
}

export function anonymousFile(ctx: Context, type: FileType, mode: number, more?: Purpose): OpenFileFacts {
  return { mount: INTERNAL_MOUNT, inode: internalInode(ctx, type, mode, more), flags: C.O_RDWR, offset: 0 };
}
