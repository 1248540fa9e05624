/**
 * NFS, where each mount of an export is a client of its own. The server has the inodes and knows nothing of open
 * files: it checks every request afresh, and a client keeps attributes for a while.
 */

import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { type Id, need, type State } from "../state/state.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { filesOn } from "../vfs/holders.ts";
import { removedFact } from "../vfs/evidence.ts";
import { refuseByType } from "../vfs/file-types.ts";

/** The least times that Linux keeps attributes for, in seconds. */
const FILE_TIMEOUT = 3, DIRECTORY_TIMEOUT = 30;

export const isOpenOn = (state: State, client: Id, inode: Id): boolean =>
  filesOn(state, inode).some(({ mount }) => need(state.mounts, mount).client === client);

const hex = (number: number, digits: number): string => number.toString(16).padStart(digits, "0");

/**
 * A client that removes a file that it has open renames it instead, and removes that name at the last close. Gives
 * the name to add, if this is such a removal. Mirrors nfs_sillyrename.
 */
export function sillyRename(
  ctx: Context,
  dir: ResolvedPath,
  { inode, mount: { client } }: ResolvedPath,
): DirEntryRef | undefined {
  if (client === undefined || inode.silly || inode.type === "directory") return undefined;
  if (!isOpenOn(ctx.state, client, inode.id)) return undefined;
  const name = `.nfs${ctx.profile.guardsSillyNames ? hex(inode.id, 16) + hex(ctx.meta.seq, 8) : inode.id}`;
  ctx.emit("inode.silly", inode.id, { client, dir: dir.inode.id, name });
  return { dir, name };
}

export function mustNotBeSilly(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const { inode: { silly }, mount, name } = resolved;
  if (!ctx.profile.guardsSillyNames || !silly || silly.client !== mount.client || silly.name !== name) return;
  return refuseByType(ctx, resolved, "EBUSY", "nfs.silly");
}

/** A file that another client has removed is gone, open or not. */
export function mustBeOnServer(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const { inode, mount } = resolved;
  if (mount.client === undefined || inode.links !== 0) return;
  return refuse("ESTALE", "nfs.stale", resolved, () => [removedFact(ctx, resolved)]);
}

/** Called before a mode or owner changes: other clients go on seeing the old ones, as if they had just looked. */
export function leaveCached(ctx: Context, { inode, mount: { client } }: ResolvedPath): void {
  if (client === undefined) return;
  const { mode, uid, gid } = inode;
  ctx.emit("inode.cached", inode.id, { mode, uid, gid, changedBy: client, at: ctx.meta.time ?? 0 });
}

/** The file with the attributes that its client still has cached, if they are out of date. */
export function cachedView(ctx: Context, resolved: ResolvedPath): ResolvedPath | undefined {
  const { inode, mount: { client, cacheSeconds } } = resolved, { cached } = inode;
  if (!cached || client === undefined || client === cached.changedBy) return undefined;
  const seconds = cacheSeconds ?? (inode.type === "directory" ? DIRECTORY_TIMEOUT : FILE_TIMEOUT);
  if ((ctx.meta.time ?? 0) >= cached.at + seconds * 1e6) return undefined;
  return { ...resolved, inode: { ...inode, mode: cached.mode, uid: cached.uid, gid: cached.gid } };
}
