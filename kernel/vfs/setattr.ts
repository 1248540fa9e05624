/** Changing a file's mode or size. Mirrors fs/attr.c. */

import type { Context } from "../decide/context.ts";
import { type Decision, OK, type Refusal, refuse } from "../decide/decision.ts";
import { type Maybe, pick } from "../state/maybe.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { S_ISGID, S_ISVTX } from "../abi/constants.ts";
import { deallocate } from "../fs/quota.ts";
import { forgetGrants, modifyContent, setMode, updateCtime } from "./inodes.ts";
import { hasCapability } from "../state/credentials.ts";
import { lacksAttribute, maySetGroupId, mayWriteMount, mustOwn } from "./permissions.ts";
import { leaveCached, mustBeOnServer } from "../fs/nfs.ts";
import { mustNotBeLink } from "./file-types.ts";
import { storableMode } from "../fs/fat.ts";
import { unsupported } from "./directories.ts";

/** Mirrors chmod_common and notify_change. */
export function changeMode(ctx: Context, resolved: ResolvedPath, given: number | undefined): Decision {
  const { allOnesKeepsMode, barsChmod } = ctx.profile;
  const mode = given && (allOnesKeepsMode && (given & 0xffff) === 0xffff ? resolved.inode.mode : given & 0o7777);
  return mayWriteMount(ctx, resolved) ?? lacksAttribute(ctx, resolved, barsChmod) ?? mustNotBeLink(ctx, resolved) ??
    mustOwn(ctx, resolved) ?? mustBeOnServer(ctx, resolved) ?? canHold(ctx, resolved, mode) ??
    storeMode(ctx, resolved, mode);
}

function canHold(ctx: Context, resolved: ResolvedPath, mode = 0): Refusal | undefined {
  if (resolved.fsType.ownerless && mode & ~0o777) return unsupported(ctx, resolved, "set-id and sticky bits");
}

/** A bit that the caller may not set is silently dropped. */
function dropBit(
  ctx: Context,
  asked: number | undefined,
  bit: number,
  mayKeep: Maybe,
  rule: string,
): number | undefined {
  const mode = asked && pick(mayKeep, asked, asked & ~bit);
  if (mode !== asked && mode !== undefined) ctx.cite(rule);
  return mode;
}

function storeMode(ctx: Context, resolved: ResolvedPath, asked: number | undefined): Decision {
  const { inode, fsType } = resolved, { credentials, profile } = ctx;
  let mode = dropBit(ctx, asked, S_ISGID, maySetGroupId(credentials, inode.gid), "chmod.clears-sgid");
  if (fsType.reservesSticky || (profile.reservesStickyFiles && inode.type !== "directory")) {
    mode = dropBit(ctx, mode, S_ISVTX, hasCapability(credentials, "CAP_SYS_ADMIN"), "chmod.sticky-restricted");
  }
  leaveCached(ctx, resolved);
  setMode(ctx, inode, fsType.ownerless ? storableMode(ctx, resolved, mode) : mode);
  forgetGrants(ctx, inode);
  updateCtime(ctx, inode);
  return OK;
}

export function noFollowUnsupported(ctx: Context): Refusal {
  ctx.clause("chmod.noFollow");
  return refuse("EOPNOTSUPP", "call.noFollow");
}

export function resize(ctx: Context, resolved: ResolvedPath, size: number): Decision {
  if (size <= (resolved.inode.size ?? Infinity)) deallocate(ctx, resolved, size);
  modifyContent(ctx, resolved.inode, size);
  return OK;
}
