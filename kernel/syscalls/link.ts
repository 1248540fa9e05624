/** link and linkat. */

import * as C from "../abi/constants.ts";
import { toAccess } from "../abi/access.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, onlyFlags, type Refusal, refuse } from "../decide/decision.ts";
import { fdgetRaw } from "../vfs/descriptors.ts";
import { addName, mayCreateName, mayStore, mustShareMount, supports } from "../vfs/directories.ts";
import { settingFact } from "../decide/evidence.ts";
import { setLinks, updateCtime } from "../vfs/inodes.ts";
import { both, either, hasBits, not, plus, same } from "../state/maybe.ts";
import { mayAlter, mayWriteDirectory, needsCapability, ownsOrMayAct, permits } from "../vfs/permissions.ts";
import { type Path, readPath, walk, walkToParent } from "../vfs/walk.ts";
import { accessFacts } from "../vfs/evidence.ts";
import { isDirectory, refuseByType } from "../vfs/file-types.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { temporaryName } from "../vfs/create.ts";

/** Mirrors do_linkat and vfs_link. */
export function linkat(
  ctx: Context,
  oldDirfd: number,
  oldPath: Path,
  newDirfd: number,
  newPath: Path,
  flags: number,
): Decision {
  const lookup = (flags & C.AT_EMPTY_PATH) | (flags & C.AT_SYMLINK_FOLLOW ? 0 : C.AT_SYMLINK_NOFOLLOW);
  const source = onlyFlags(flags, C.AT_SYMLINK_FOLLOW | C.AT_EMPTY_PATH) ??
    (flags & C.AT_EMPTY_PATH ? mayLinkFrom(ctx, oldDirfd, oldPath) : undefined) ?? walk(ctx, oldDirfd, oldPath, lookup);
  if (source.refused) return source;
  const last = walkToParent(ctx, newDirfd, newPath);
  if (last.refused) return last;
  const refusal = mayCreateName(ctx, last) ?? mustShareMount(ctx, source, last.dir) ?? mayLinkTo(ctx, source) ??
    mayWriteDirectory(ctx, last.dir) ?? mayAlter(ctx, source) ?? supports(ctx, last.dir, "hard links") ??
    mustBeLinkable(ctx, source) ?? mayStore(ctx, last, { links: source.inode.links === 0 ? 0 : 1 });
  if (refusal) return refusal;
  const { inode, unsure } = source;
  addName(ctx, last, inode.id, unsure || undefined);
  setLinks(ctx, inode, unsure ? undefined : plus(inode.links, 1));
  if (inode.orphanOf) ctx.emit("inode.orphaned", inode.id, undefined);
  updateCtime(ctx, inode);
  return OK;
}

/** The descriptor must date from the caller's present credentials. Mirrors LOOKUP_LINKAT_EMPTY in path_init. */
function mayLinkFrom(ctx: Context, dirfd: number, path: Path): Refusal | undefined {
  if (dirfd === C.AT_FDCWD || (path !== "" && (readPath(ctx, path) || String(path)[0] === "/"))) return;
  const handle = fdgetRaw(ctx, dirfd), processBorn = ctx.state.tasks.get(ctx.task.tgid)?.born ?? 0;
  if (handle.refused || handle.file.born >= Math.max(ctx.credentials.renewed ?? 0, processBorn)) return;
  const refusal = needsCapability(ctx, "CAP_DAC_READ_SEARCH");
  return refusal && { ...refusal, errno: "ENOENT" };
}

function mustBeLinkable(ctx: Context, source: ResolvedPath): Refusal | undefined {
  const { id, links, orphanOf } = source.inode;
  if (isDirectory(ctx, source, { guess: false })) return refuseByType(ctx, source, "EPERM", "file.isDirectory");
  if (links === 0 && orphanOf?.name !== temporaryName(id)) return refuse("ENOENT", "file.removed", source);
}

/** Mirrors may_linkat and safe_hardlink_source. */
function mayLinkTo(ctx: Context, source: ResolvedPath): Refusal | undefined {
  const { inode } = source, setId = either(hasBits(inode.mode, C.S_ISUID), hasBits(inode.mode, C.S_ISGID | C.S_IXGRP));
  const writable = !((inode.attributes ?? 0) & C.FS_IMMUTABLE_FL) &&
    permits(ctx.credentials, inode, toAccess(C.R_OK | C.W_OK));
  const harmless = both(both(same(inode.type, "file"), not(setId)), writable);
  const safe = ctx.ask("mayLink", source, 0, either(ownsOrMayAct(ctx.credentials, inode), harmless), true);
  if (safe || !ctx.isSet("fs.protected_hardlinks")) return;
  return refuse("EPERM", "file.protectedHardlink", source, () => [
    ...accessFacts(ctx, source),
    settingFact(ctx, "fs.protected_hardlinks"),
  ]);
}
