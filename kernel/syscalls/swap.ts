/** swapon and swapoff. Swapping is not modelled, only that a swap file cannot be removed or changed. */

import { AT_FDCWD } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, refuse } from "../decide/decision.ts";
import { needsCapability } from "../vfs/permissions.ts";
import { type Path, walk } from "../vfs/walk.ts";

const setSwap = ({ on }: { on: boolean }) => (ctx: Context, path: Path): Decision => {
  const resolved = needsCapability(ctx, "CAP_SYS_ADMIN") ?? walk(ctx, AT_FDCWD, path);
  if (resolved.refused) return resolved;
  const { id, type, swap = false } = resolved.inode;
  if (!ctx.external.contents && (swap === on || type !== "file")) {
    return refuse(swap ? "EBUSY" : "EINVAL", "argument.invalid", resolved);
  }
  ctx.emit("inode.swap", id, on || undefined);
  return OK;
};

export const swapon = setSwap({ on: true });
export const swapoff = setSwap({ on: false });
