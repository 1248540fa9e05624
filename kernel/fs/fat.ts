/** File systems that store neither owners nor modes, only a read-only mark. Mirrors fs/fat/file.c. */

import type { Context } from "../decide/context.ts";
import { type FileSystemFacts, type FileType, type InodeFacts, need } from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

const WRITE_BITS = 0o222;

/** What the mount's options make of every file. */
export function imposedFacts(
  { options = {} }: FileSystemFacts,
  type?: FileType,
): Pick<InodeFacts, "mode" | "uid" | "gid"> {
  const mask = options[type === "directory" ? "dmask" : "fmask"] ?? options.umask;
  // /proc/mounts lists the masks always, and the ids unless they are root's.
  const id = (given: string | undefined) => given === undefined && mask === undefined ? undefined : Number(given ?? 0);
  return {
    mode: mask === undefined ? undefined : 0o777 & ~parseInt(mask, 8),
    uid: id(options.uid),
    gid: id(options.gid),
  };
}

/** A file can lose or regain all its write bits. Any other change is silently ignored. */
export function storableMode(
  ctx: Context,
  { inode, mount }: ResolvedPath,
  asked: number | undefined,
): number | undefined {
  const full = imposedFacts(need(ctx.state.fileSystems, mount.fs), inode.type).mode;
  if (full === undefined || asked === undefined) return undefined;
  const mode = asked & full;
  return mode === full || (mode === (full & ~WRITE_BITS) && inode.type !== "directory") ? mode : inode.mode;
}
