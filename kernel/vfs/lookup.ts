/** One name in one directory: is it there, and what is it? */

import { INTERNAL_ROOT } from "../state/boot.ts";
import type { Context } from "../decide/context.ts";
import { type Maybe, same } from "../state/maybe.ts";
import { childPlace, homeOf, isAt, isRealName, isVolatile, type Place, placeAt, throughMounts } from "./path.ts";
import { newInode } from "../state/records.ts";
import { type Entry, type Id, type Inode, need } from "../state/state.ts";

/** What the caller needs of a name: that it is there, that it is not, or neither. */
export type Want = "present" | "absent" | "likelyPresent" | "likelyAbsent";

const UNINSPECTED: Entry = { maybeLink: true };

/** The id of the inode imagined behind a name that the state does not know. */
export const imaginedAt = (ctx: Context, dir: Id, name: string): Id => ctx.imagine(`${dir}/${name}`);

function isThere(ctx: Context, dir: Place, name: string, follow: boolean, entry?: Entry, inode?: Inode): Maybe {
  if (isVolatile(dir)) return entry?.at ? true : undefined;
  // A name of unknown type may yet be a dangling link.
  if (entry) return follow && entry.maybeLink && !inode?.type && !inode?.grants && !inode?.opens ? undefined : true;
  if (dir.inode.listed && isRealName(name)) return false;
  const absence = ctx.state.absences.get(dir.inode.id, name);
  return absence && (follow || !absence.maybeLink) ? false : undefined;
}

/** The place behind a name, before any mount or link is followed. `follow` says whether the caller will follow links. */
export function lookUp(ctx: Context, dir: Place, name: string, follow: boolean, want: Want): Place | undefined {
  const entry = ctx.state.entries.get(dir.inode.id, name), inode = entry && need(ctx.state.inodes, entry.inode);
  const known = isThere(ctx, dir, name, follow, entry, inode), topic = follow ? "resolves" : "exists";
  const needed = want === "present" || want === "absent";
  const there = needed
    ? ctx.ask(topic, dir, name, known, want === "present")
    : ctx.suppose(topic, dir, name, known, want === "likelyPresent");
  if (!there) return undefined;
  const found = inode ?? newInode(imaginedAt(ctx, dir.inode.id, name), { fs: dir.inode.fs }, 0),
    way = entry ?? UNINSPECTED;
  const place = childPlace(dir, name, found, way, !follow && way.maybeLink === true);
  place.supposed = !needed && known === undefined;
  return place;
}

/** Where `..` leads. It stops at the caller's root and climbs out of mounts. Mirrors follow_dotdot. */
export function parentOf(ctx: Context, start: Place): Place | undefined {
  const { state } = ctx;
  let dir = start;
  for (; !isAt(dir, ctx.workplace.root) && dir.inode.id === dir.mount.root; dir = placeAt(state, dir.mount.point)) {
    if (!dir.mount.point) return throughMounts(state, start);
  }
  if (isAt(dir, ctx.workplace.root)) return throughMounts(state, start);
  const home = homeOf(dir.inode), entry = home && state.entries.get(home.dir, home.name);
  const named = home && isRealName(home.name) && home.dir !== INTERNAL_ROOT;
  const certain = named && !(entry?.inode === dir.inode.id && entry.maybeLink);
  if (!certain) return lookUp(ctx, dir, "..", true, "present");
  return throughMounts(state, placeAt(state, { mount: dir.mount.id, inode: home.dir }));
}

export function isDirectory(ctx: Context, place: Place, hope: boolean): boolean {
  const known = same(place.inode.type, "directory");
  return ctx.ask("directory", place, 0, known && place.unsure ? undefined : known, hope);
}

export const isLink = (ctx: Context, place: Place, hope: boolean): boolean =>
  ctx.ask("symlink", place, 0, place.unsure ? undefined : place.inode.type === "symlink", hope);

export const isRegular = (ctx: Context, place: Place): boolean =>
  ctx.ask("regular", place, 0, same(place.inode.type, "file"), true);
