/** Attaching, moving and restricting mounts: what mount(2) and the newer mount calls share. */

import type { Context } from "../decide/context.ts";
import { type Decision, OK, type Refusal, refuse } from "../decide/decision.ts";
import { type FileType, SYSTEM } from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { mountRootAt, mountTree, mustHaveNoWriters } from "./mounts.ts";
import { mustNotBeRemoved } from "./directories.ts";
import { needsCapability } from "./permissions.ts";
import { pointAt, throughMounts } from "./path.ts";
import { same } from "../state/maybe.ts";
import { refuseByType } from "./file-types.ts";
import * as C from "../abi/constants.ts";

/** The flags that the state keeps of a mount. */
export const RESTRICTIONS = C.MS_RDONLY | C.MS_NOSUID | C.MS_NODEV | C.MS_NOEXEC | C.MS_NOSYMFOLLOW;

export const mayMount = (ctx: Context): Refusal | undefined => needsCapability(ctx, "CAP_SYS_ADMIN");

/** Mirrors check_mnt. */
export const mustBeAttached = (ctx: Context, resolved: ResolvedPath): Refusal | undefined =>
  resolved.mount.namespace === ctx.task.namespace || ctx.external.mounts
    ? undefined
    : refuse("EINVAL", "mount.foreign", resolved);

/** A directory goes on a directory, and anything else on anything else. Mirrors graft_tree. */
export function mustMatchType(
  ctx: Context,
  type: FileType | undefined,
  point: ResolvedPath,
  errno: string,
): Refusal | undefined {
  if (same(same(type, "directory"), same(point.inode.type, "directory")) !== false) return;
  return refuseByType(ctx, point, errno, "mount.kind");
}

/** Mirrors d_unlinked. */
export function mustBeNamed(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  return resolved.mount.rootName === "removed"
    ? refuse("ENOENT", "file.removed", resolved)
    : mustNotBeRemoved(ctx, resolved);
}

/** Mirrors lock_mount. */
export function mustBeMounted(ctx: Context, point: ResolvedPath): Refusal | undefined {
  const detached = point.mount.namespace === SYSTEM &&
    ctx.assume("mount", point, "detached", undefined, !ctx.external.mounts);
  return mustBeNamed(ctx, point) ?? (detached ? refuse("ENOENT", "mount.foreign", point) : undefined);
}

export const mayCover = (ctx: Context, point: ResolvedPath): Refusal | undefined =>
  mustBeMounted(ctx, point) ?? mustBeAttached(ctx, point);

/** Moves a mount with all that is on it, or attaches a detached one. Mirrors do_move_mount. */
export function move(
  ctx: Context,
  from: ResolvedPath,
  resolved: ResolvedPath,
  { mayBeDetached = false } = {},
): Decision {
  const point = throughMounts(ctx.state, resolved), top = mountRootAt(ctx, from);
  if (top.refused) return top;
  const detachedSource = mayBeDetached && top.mount.namespace === SYSTEM;
  const refusal = mustMatchType(ctx, top.inode.type, point, "EINVAL") ?? mayCover(ctx, point) ??
    (detachedSource ? undefined : mustBeAttached(ctx, top)) ?? mustBeNamed(ctx, top);
  if (refusal) return refusal;
  const tree = mountTree(ctx.state, top.mount), { namespace } = point.mount;
  if (tree.includes(point.mount)) return refuse("ELOOP", "mount.intoItself", top);
  ctx.emit("mount.point", top.mount.id, pointAt(point));
  for (const mount of tree) if (mount.namespace !== namespace) ctx.emit("mount.namespace", mount.id, namespace);
  return OK;
}

export function restrict(ctx: Context, resolved: ResolvedPath, flags: number | undefined): Refusal | undefined {
  const { mount } = resolved, becomesReadOnly = (flags ?? 0) & ~(mount.flags ?? 0) & C.MS_RDONLY;
  if (flags !== mount.flags) ctx.emit("mount.flags", mount.id, flags);
  return becomesReadOnly ? mustHaveNoWriters(ctx, resolved, "mount") : undefined;
}
