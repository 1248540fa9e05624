/** Emulated pipes and FIFOs. One has no capacity, and its size is the number of bytes in it. */

import type { Context } from "../decide/context.ts";
import { type Decision, done, refuse, sleep } from "../decide/decision.ts";
import type { Handle } from "../vfs/descriptors.ts";
import type { Id } from "../state/state.ts";
import { hasBits, plus } from "../state/maybe.ts";
import { mayWriteMount } from "../vfs/permissions.ts";
import { setSize, updateMtime } from "../vfs/inodes.ts";
import * as C from "../abi/constants.ts";

export function hasReader({ state }: Context, inode: Id): boolean {
  for (const file of state.files.values()) if (file.inode === inode && C.opensForReading(file.flags ?? 0)) return true;
  return false;
}

export function readPipe(ctx: Context, { file, resolved }: Handle, count: number): Decision {
  const { size = 0, writers } = resolved.inode;
  if (size === 0 && writers > 0 && count > 0) {
    return hasBits(file.flags, C.O_NONBLOCK)
      ? refuse("EAGAIN", "pipe.empty", resolved)
      : sleep({ state: "S", on: "pipe", objects: [{ kind: "input", fd: 0, inode: file.inode }] });
  }
  setSize(ctx, resolved.inode, Math.max(0, size - count));
  return done(Math.min(size, count));
}

export function writePipe(ctx: Context, { resolved }: Handle, count: number): Decision {
  if (count > 0 && !hasReader(ctx, resolved.inode.id)) return refuse("EPIPE", "pipe.broken", resolved);
  setSize(ctx, resolved.inode, plus(resolved.inode.size, count));
  if (count > 0 && !mayWriteMount(ctx, resolved)) updateMtime(ctx, resolved.inode);
  return done(count);
}
