/** One name in one directory: is it there, and what is it? */

import { INTERNAL_ROOT } from "../state/boot.ts";
import type { Context } from "../decide/context.ts";
import type { Maybe } from "../state/maybe.ts";
import { childPath, isAt, isRealName, isVolatile, pathAt, primaryName, throughMounts } from "./path.ts";
import { newInode } from "../state/records.ts";
import { type DirEntry, type Id, type Inode, need } from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

/** What the caller needs of a name: that it is there, that it is not, or neither. */
export type Want = "present" | "absent" | "likelyPresent" | "likelyAbsent";

export interface Lookup {
  /** Whether the caller follows a link that it finds. */
  follow: boolean;
  want: Want;
}

/** How every component but the last is looked up. */
export const ON_THE_WAY: Lookup = { follow: true, want: "present" };

const UNINSPECTED: DirEntry = { maybeLink: true };

/** The id of the placeholder inode behind a name that the state does not know. */
export const placeholderAt = (ctx: Context, dir: Id, name: string): Id => ctx.placeholderId(`${dir}/${name}`);

function isThere(
  ctx: Context,
  dir: ResolvedPath,
  name: string,
  follow: boolean,
  entry?: DirEntry,
  inode?: Inode,
): Maybe {
  if (isVolatile(dir)) return entry?.at ? true : undefined;
  // A name of unknown type may yet be a dangling link.
  if (entry) return follow && entry.maybeLink && !inode?.type && !inode?.grants && !inode?.opens ? undefined : true;
  if (dir.inode.listed && isRealName(name)) return false;
  const absence = ctx.state.absences.get(dir.inode.id, name);
  return absence && (follow || !absence.maybeLink) ? false : undefined;
}

/** What a name stands for, before any mount or link is followed. */
export function lookUp(
  ctx: Context,
  dir: ResolvedPath,
  name: string,
  { follow, want }: Lookup,
): ResolvedPath | undefined {
  const entry = ctx.state.entries.get(dir.inode.id, name), inode = entry && need(ctx.state.inodes, entry.inode);
  const known = isThere(ctx, dir, name, follow, entry, inode), topic = follow ? "resolves" : "exists";
  const needed = want === "present" || want === "absent";
  const there = needed
    ? ctx.ask(topic, dir, name, known, want === "present")
    : ctx.askEither(topic, dir, name, known, want === "likelyPresent");
  if (!there) return undefined;
  const found = inode ?? newInode(placeholderAt(ctx, dir.inode.id, name), { fs: dir.inode.fs });
  const resolved = childPath(dir, name, found, entry ?? UNINSPECTED);
  resolved.unsure = !follow && resolved.entry!.maybeLink === true;
  resolved.supposed = !needed && known === undefined;
  return resolved;
}

/** Where `..` leads. It stops at the root and climbs out of mounts. Mirrors follow_dotdot. */
export function parentOf(ctx: Context, start: ResolvedPath, root = ctx.fsContext.root): ResolvedPath | undefined {
  const { state } = ctx;
  let dir = start;
  for (; !isAt(dir, root) && dir.inode.id === dir.mount.root; dir = pathAt(state, dir.mount.point)) {
    if (!dir.mount.point) return throughMounts(state, start);
  }
  if (isAt(dir, root)) return throughMounts(state, start);
  const primary = primaryName(dir.inode), entry = primary && state.entries.get(primary.dir, primary.name);
  const named = primary && isRealName(primary.name) && primary.dir !== INTERNAL_ROOT;
  const certain = named && !(entry?.inode === dir.inode.id && entry.maybeLink);
  if (!certain) return lookUp(ctx, dir, "..", ON_THE_WAY);
  return throughMounts(state, pathAt(state, { mount: dir.mount.id, inode: primary.dir }));
}
