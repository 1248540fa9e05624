/**
 * The path walk that every call shares. Mirrors Linux's fs/namei.c.
 *
 *   walkToParent   stops before the last component     unlink, mkdir, rename
 *   walkToLast     looks that up, following links      open
 *   walk           and insists that it exists          stat, chmod, chdir
 */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_ISVTX, S_IWOTH } from "./constants.ts";
import type { Context } from "./context.ts";
import { type Objection, type Refusal, refuse, type Slot, type Unrefused } from "./decision.ts";
import { opened } from "./descriptors.ts";
import { absenceFact, callerFact, modeFact, ownerFact, settingFact, targetFact, typeFact } from "./facts.ts";
import type { Fact } from "./event.ts";
import { isDirectory, lookUp, parentOf, type Want } from "./lookup.ts";
import { magicLink } from "./magic-links.ts";
import { both, either, hasBits, not, same } from "./maybe.ts";
import { longerThan } from "./names.ts";
import { maySearch } from "./permissions.ts";
import { type Place, placeAt, throughMounts } from "./places.ts";
import { isSet } from "./settings.ts";

/** A string, or the bad address that was passed in its place. */
export type Path = string | number;

/** What a whole lookup shares, however many links it expands. */
interface Trail {
  links: Place[];
  depth: number;
}

/** The last component of a path, in the directory that the rest leads to. The name is empty for `/`. */
export interface Last extends Slot, Unrefused {
  slash: boolean;
  trail: Trail;
  /** The link whose target this is. */
  link: Place | undefined;
  /** Set once it was looked up: null if nothing is there. */
  found: Place | null | undefined;
}

export const isDots = ({ name }: Last): boolean => name === "" || name === "." || name === "..";

/** Copies a string from the caller. Mirrors getname. */
export function readPath(ctx: Context, path: Path): Objection {
  if (typeof path !== "string") return refuse("EFAULT", "argument.address");
  if (path === "") return refuse("ENOENT", "path.empty");
  if (longerThan(path, ctx.profile.longestPath)) return refuse("ENAMETOOLONG", "path.tooLong");
}

export function walkToParent(ctx: Context, dirfd: number, path: Path): Last | Refusal {
  const start = readPath(ctx, path) ?? startOf(ctx, dirfd, path as string);
  return start.refused ? start : descend(ctx, { links: [], depth: 0 }, start, path as string, undefined);
}

export function walkToLast(ctx: Context, dirfd: number, path: Path, follow: boolean, want: Want): Last | Refusal {
  const last = walkToParent(ctx, dirfd, path);
  return last.refused ? last : finish(ctx, last, follow, want);
}

/** Takes `AT_SYMLINK_NOFOLLOW` and `AT_EMPTY_PATH`. The place becomes the call's subject. */
export function walk(ctx: Context, dirfd: number, path: Path, flags = 0): Place | Refusal {
  const place = path === "" && flags & AT_EMPTY_PATH
    ? placeOfDirfd(ctx, dirfd)
    : arrive(ctx, walkToLast(ctx, dirfd, path, !(flags & AT_SYMLINK_NOFOLLOW), "present"));
  if (!place.refused) ctx.subject = place;
  return place;
}

/** What the last component names, without following a link or entering a mount. */
export function peek(ctx: Context, last: Last, want: Want): Place | undefined {
  if (last.found === undefined) {
    last.found = nameFits(ctx, last) ? null : lookUp(ctx, last.dir, last.name, false, want) ?? null;
    note(ctx, last);
  }
  return last.found ?? undefined;
}

export function nameFits(ctx: Context, slot: Slot): Objection {
  if (longerThan(slot.name, ctx.profile.longestName)) return refuse("ENAMETOOLONG", "path.nameTooLong", slot);
}

export function missing(ctx: Context, last: Last): Refusal {
  const { dir, link, trail } = last;
  return nameFits(ctx, last) ?? refuse("ENOENT", link ? "path.dangling" : "path.missing", link ?? last, () => {
    const movedHere = dir.entry?.at && dir.entry.at !== dir.inode.born ? [typeFact(ctx, dir)] : [];
    return [...linkFacts(ctx, trail), ...movedHere, absenceFact(ctx, last)];
  });
}

export function mustBeDirectory(ctx: Context, place: Place): Objection {
  if (!isDirectory(ctx, place, true)) {
    return refuse("ENOTDIR", "path.notDirectory", place, () => [typeFact(ctx, place)]);
  }
}

/** The place that a finished walk stands on. */
export function arrive(ctx: Context, last: Last | Refusal): Place | Refusal {
  if (last.refused) return last;
  if (!last.found) return missing(ctx, last);
  return (last.slash ? mustBeDirectory(ctx, last.found) : undefined) ?? last.found;
}

function placeOfDirfd(ctx: Context, dirfd: number): Place | Refusal {
  if (dirfd === AT_FDCWD) return placeAt(ctx.state, ctx.workplace.cwd);
  const handle = opened(ctx, dirfd);
  return handle.refused ? refuse("EBADF", "path.dirfd", undefined, handle.facts) : handle.place;
}

function startOf(ctx: Context, dirfd: number, path: string): Place | Refusal {
  if (path[0] === "/") return placeAt(ctx.state, ctx.workplace.root);
  const start = placeOfDirfd(ctx, dirfd);
  if (start.refused || isDirectory(ctx, start, true)) return start;
  return refuse("ENOTDIR", "path.dirfdNotDirectory", start, () => [typeFact(ctx, start)]);
}

/** Goes through every component but the last. Mirrors link_path_walk. */
function descend(ctx: Context, trail: Trail, start: Place, path: string, link: Place | undefined): Last | Refusal {
  let dir = start, at = skipSlashes(path, 0);
  if (at === path.length) return { dir, name: "", slash: false, trail, link, found: undefined };
  while (true) {
    const denied = maySearch(ctx, dir);
    if (denied) return denied;
    const separator = path.indexOf("/", at), end = separator < 0 ? path.length : separator;
    const next = skipSlashes(path, end);
    const last: Last = { dir, name: path.slice(at, end), slash: separator >= 0, trail, link, found: undefined };
    if (next === path.length) return last;
    const place = arrive(ctx, finish(ctx, last, true, "present", false));
    if (place.refused) return place;
    dir = place;
    at = next;
  }
}

function skipSlashes(path: string, from: number): number {
  while (path.charCodeAt(from) === 0x2f) from++;
  return from;
}

/** Looks a component up and, while it is a link to follow, goes on to the last component of its target. */
function finish(ctx: Context, first: Last, follow: boolean, want: Want, final = true): Last | Refusal {
  const { trail } = first, depth = trail.depth;
  for (let last = first;;) {
    // open(O_CREAT) gives up at a trailing slash, before any lookup.
    if (want !== "present" && last.slash && !isDots(last)) return last;
    const follows = follow || last.slash, found = step(ctx, last, follows, want);
    if (!found || !follows || found.inode.type !== "symlink" || found.entry === undefined) {
      trail.depth = depth;
      return follows && found?.entry?.maybeLink && ctx.assume("loop", found, 0, undefined, false)
        ? refuse("ELOOP", "path.loop", found)
        : last;
    }
    const next = mayFollow(ctx, last, found, final) ?? expand(ctx, last, found);
    if (next.refused) return next;
    next.slash ||= last.slash;
    last = next;
  }
}

/** The one step under every walk. */
function step(ctx: Context, last: Last, follow: boolean, want: Want): Place | undefined {
  const { dir, name } = last;
  let found: Place | undefined;
  if (name === "." || (name === "" && dir.inode.type !== "symlink")) found = dir;
  else if (name === "..") found = parentOf(ctx, dir);
  else if (!nameFits(ctx, last)) {
    found = (follow && dir.fsType.magicLinks ? magicLink(ctx, dir, name) : undefined) ??
      lookUp(ctx, dir, name, follow, want);
    found &&= throughMounts(ctx.state, found);
  }
  last.found = found ?? null;
  note(ctx, last);
  return found;
}

function note(ctx: Context, { dir, name, found, trail }: Last): void {
  ctx.inquiry.steps?.push({ name, dir, found: found ?? undefined, depth: trail.depth });
}

/** Puts a link's target in its place. Where a link with an unknown target leads is its entry with the empty name. */
function expand(ctx: Context, { dir, trail }: Last, link: Place): Last | Refusal {
  const { target } = link.inode;
  trail.depth++;
  if (target === undefined) return { dir: link, name: "", slash: false, trail, link, found: undefined };
  return descend(ctx, trail, target[0] === "/" ? placeAt(ctx.state, ctx.workplace.root) : dir, target, link);
}

/** Mirrors pick_link and may_follow_link. */
function mayFollow(ctx: Context, { dir, trail }: Last, link: Place, final: boolean): Objection {
  if (trail.links.push(link) > ctx.profile.mostLinks) {
    const newest = trail.links.reduce((a, b) => (b.entry?.at ?? 0) > (a.entry?.at ?? 0) ? b : a);
    return refuse("ELOOP", "path.loop", newest, () => linkFacts(ctx, trail));
  }
  const { uid } = link.inode, trusted = either(same(uid, ctx.credentials.uid.fs), same(uid, dir.inode.uid));
  const exposed = final && both(hasBits(dir.inode.mode, S_ISVTX | S_IWOTH), not(trusted));
  if (exposed === false || !ctx.assume("setting", link, 0, exposed, false) || !isSet(ctx, "fs.protected_symlinks")) {
    return;
  }
  return refuse("EACCES", "path.protectedSymlink", link, () => [
    ownerFact(ctx, link),
    modeFact(ctx, dir),
    ownerFact(ctx, dir),
    settingFact(ctx, "fs.protected_symlinks"),
    callerFact(ctx),
  ]);
}

const linkFacts = (ctx: Context, { links }: Trail): Fact[] =>
  [...new Map(links.map((link) => [link.inode.id, link])).values()].map((link) => targetFact(ctx, link));
