/**
 * The path walk that every call shares. Mirrors Linux's fs/namei.c.
 *
 *   walkToParent   stops before the last component     unlink, mkdir, rename
 *   walkToLast     looks that up, following links      open
 *   walk           and insists that it exists          stat, chmod, chdir
 */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_SEARCH, S_ISVTX, S_IWOTH } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Ok, type Refusal, refuse } from "../decide/decision.ts";
import { opened } from "./descriptors.ts";
import { callerFact, settingFact } from "../decide/evidence.ts";
import type { Fact } from "../state/event.ts";
import { keyOf } from "../fs/types.ts";
import { lookUp, parentOf, type Want } from "./lookup.ts";
import { magicLink } from "./magic-links.ts";
import { both, either, hasBits, not, same } from "../state/maybe.ts";
import { byteLength, isUtf8, longerThan } from "../abi/filename.ts";
import { maySearch } from "./permissions.ts";
import { pathAt, throughMounts } from "./path.ts";
import { isSet } from "../state/sysctl.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { absenceFact, modeFact, ownerFact, targetFact, typeFact } from "./evidence.ts";
import { isDirectory, mustBeDirectory } from "./file-types.ts";

/** A string, or the bad address that was passed in its place. */
export type Path = string | number;

/** What a whole lookup shares, however many links it expands. */
interface LinkStack {
  links: ResolvedPath[];
  /** How many links are being expanded, and how many of those stand in mid-path. */
  depth: number;
  midPath: number;
}

/** The last component of a path, in the directory that the rest leads to. The name is empty for `/`. */
export interface LastComponent extends DirEntryRef, Ok {
  slash: boolean;
  trail: LinkStack;
  /** How many bytes of the whole path follow it, where the profile limits that. */
  rest: number;
  /** The link whose target this is. */
  link: ResolvedPath | undefined;
  /** Set once it was looked up: null if nothing is there. */
  found: ResolvedPath | null | undefined;
}

export const isDots = ({ name }: LastComponent): boolean => name === "" || name === "." || name === "..";

/** Copies a string from the caller. Mirrors getname. */
export function readPath(ctx: Context, path: Path): Refusal | undefined {
  if (typeof path !== "string") return refuse("EFAULT", "argument.address");
  if (path === "") return refuse("ENOENT", "path.empty");
  if (longerThan(path, ctx.profile.longestPath)) return refuse("ENAMETOOLONG", "path.tooLong");
}

export function walkToParent(ctx: Context, dirfd: number, path: Path): LastComponent | Refusal {
  const trail: LinkStack = { links: [], depth: 0, midPath: 0 };
  const searching = ctx.profile.searchDescriptors && opensSearch(ctx, dirfd, path);
  if (typeof searching === "object") return searching;
  const start = readPath(ctx, path) ?? startOf(ctx, dirfd, path as string);
  return start.refused ? start : descend(ctx, trail, start, path as string, undefined, searching);
}

export function walkToLast(
  ctx: Context,
  dirfd: number,
  path: Path,
  follow: boolean,
  want: Want,
): LastComponent | Refusal {
  const last = walkToParent(ctx, dirfd, path);
  return last.refused ? last : finish(ctx, last, follow, want);
}

/** Takes `AT_SYMLINK_NOFOLLOW` and `AT_EMPTY_PATH`. The place becomes the call's subject. */
export function walk(ctx: Context, dirfd: number, path: Path, flags = 0): ResolvedPath | Refusal {
  const place = path === "" && flags & AT_EMPTY_PATH
    ? placeOfDirfd(ctx, dirfd)
    : arrive(ctx, walkToLast(ctx, dirfd, path, !(flags & AT_SYMLINK_NOFOLLOW), "present"));
  if (!place.refused) ctx.subject = place;
  return place;
}

/** Goes on through the last component as if more followed, so that `last` ends at a directory. */
export function enter(ctx: Context, last: LastComponent): Refusal | undefined {
  const end = finish(ctx, last, true, "present"), place = arrive(ctx, end);
  if (place.refused) return place;
  Object.assign(last, end);
}

/** What the last component names, without following a link or entering a mount. */
export function peek(ctx: Context, last: LastComponent, want: Want): ResolvedPath | undefined {
  if (last.found === undefined && isDots(last)) return step(ctx, last, false, want);
  if (last.found === undefined) {
    last.found = nameFits(ctx, last) ? null : lookUp(ctx, last.dir, last.name, false, want) ?? null;
    note(ctx, last);
  }
  return last.found ?? undefined;
}

export function nameFits(ctx: Context, slot: DirEntryRef): Refusal | undefined {
  if (longerThan(slot.name, ctx.profile.longestName)) return refuse("ENAMETOOLONG", "path.nameTooLong", slot);
  const { utf8Only } = slot.dir.fsType;
  if (utf8Only && !isUtf8(slot.name)) return refuse(utf8Only, "path.encoding", slot);
}

export function missing(ctx: Context, last: LastComponent): Refusal {
  const { dir, link, trail } = last;
  if (link) ctx.clause("link.dangling");
  // Nothing is looked up in a removed directory, so no name is too long for it.
  const misfit = dir.inode.links === 0 ? undefined : nameFits(ctx, last);
  return misfit ?? refuse("ENOENT", link ? "path.dangling" : "path.missing", link ?? last, () => {
    const movedHere = dir.entry?.at && dir.entry.at !== dir.inode.born ? [typeFact(ctx, dir)] : [];
    return [...linkFacts(ctx, trail), ...movedHere, absenceFact(ctx, last)];
  });
}

/** The place that a finished walk stands on. */
export function arrive(ctx: Context, last: LastComponent | Refusal): ResolvedPath | Refusal {
  if (last.refused) return last;
  if (!last.found) return missing(ctx, last);
  if (last.found.inode.type === "symlink") ctx.clause("link.itself");
  return (last.slash ? mustBeDirectory(ctx, last.found) : undefined) ?? last.found;
}

function placeOfDirfd(ctx: Context, dirfd: number): ResolvedPath | Refusal {
  if (dirfd === AT_FDCWD) return pathAt(ctx.state, ctx.fsContext.cwd);
  const handle = opened(ctx, dirfd);
  return handle.refused ? refuse("EBADF", "path.dirfd", undefined, handle.facts) : handle.place;
}

/** Solaris looks at the descriptor first. One opened with O_SEARCH had its search permission checked then. */
function opensSearch(ctx: Context, dirfd: number, path: Path): boolean | Refusal {
  if (dirfd === AT_FDCWD || typeof path !== "string" || path[0] === "/") return false;
  const handle = opened(ctx, dirfd);
  if (handle.refused) return refuse("EBADF", "path.dirfd", undefined, handle.facts);
  const searching = hasBits(handle.file.flags, O_SEARCH) === true;
  if (searching) ctx.clause("path.searchDescriptor");
  return searching;
}

function startOf(ctx: Context, dirfd: number, path: string): ResolvedPath | Refusal {
  if (path[0] === "/") return pathAt(ctx.state, ctx.fsContext.root);
  if (dirfd !== AT_FDCWD) ctx.clause("path.fromDirfd");
  const start = placeOfDirfd(ctx, dirfd);
  if (start.refused || isDirectory(ctx, start, true)) return start;
  return refuse("ENOTDIR", "path.dirfdNotDirectory", start, () => [typeFact(ctx, start)]);
}

/** The link whose target is being walked, and the length of what follows that link. */
interface Via {
  link: ResolvedPath;
  rest: number;
}

function lastOf(
  dir: ResolvedPath,
  given: string,
  slash: boolean,
  trail: LinkStack,
  via: Via | undefined,
  rest: number,
): LastComponent {
  const name = keyOf(dir.fsType, given), spelled = name === given ? undefined : given;
  return { dir, name, spelled, slash, trail, rest: rest + (via?.rest ?? 0), link: via?.link, found: undefined };
}

/** Goes through every component but the last. `searched` exempts the start from the check. Mirrors link_path_walk. */
function descend(
  ctx: Context,
  trail: LinkStack,
  start: ResolvedPath,
  path: string,
  via?: Via,
  searched = false,
): LastComponent | Refusal {
  let dir = start, at = skipSlashes(path, 0);
  if (at === path.length) return lastOf(dir, "", false, trail, via, 0);
  while (true) {
    const denied = searched && dir === start ? undefined : maySearch(ctx, dir);
    if (denied) return denied;
    const separator = path.indexOf("/", at), end = separator < 0 ? path.length : separator;
    const next = skipSlashes(path, end), rest = ctx.profile.limitsExpansion ? byteLength(path.slice(end)) : 0;
    const last = lastOf(dir, path.slice(at, end), separator >= 0, trail, via, rest);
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
function finish(
  ctx: Context,
  first: LastComponent,
  follow: boolean,
  want: Want,
  final = true,
): LastComponent | Refusal {
  const { trail } = first, { depth, midPath } = trail;
  for (let last = first;;) {
    // open(O_CREAT) gives up at a trailing slash, before any lookup.
    if (want !== "present" && last.slash && !isDots(last)) return last;
    const follows = follow || last.slash, found = step(ctx, last, follows, want);
    if (!found || !follows || found.inode.type !== "symlink" || found.entry === undefined) {
      trail.depth = depth;
      trail.midPath = midPath;
      return follows && found?.entry?.maybeLink && ctx.assume("loop", found, 0, undefined, false)
        ? refuse("ELOOP", "path.loop", found)
        : last;
    }
    trail.midPath = midPath + Number(!final);
    if (final) ctx.clause("link.final");
    const next = mayFollow(ctx, last, found, final) ?? expand(ctx, last, found);
    if (next.refused) return next;
    next.slash ||= last.slash;
    last = next;
  }
}

/** The one step under every walk. */
function step(ctx: Context, last: LastComponent, follow: boolean, want: Want): ResolvedPath | undefined {
  const { dir, name } = last;
  let found: ResolvedPath | undefined;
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

function note(ctx: Context, { dir, name, found, trail }: LastComponent): void {
  ctx.options.steps?.push({ name, dir, found: found ?? undefined, depth: trail.depth });
}

/** Puts a link's target in its place. Where a link with an unknown target leads is its entry with the empty name. */
function expand(ctx: Context, { dir, trail, rest }: LastComponent, link: ResolvedPath): LastComponent | Refusal {
  const { target, uid } = link.inode, via = { link, rest };
  trail.depth++;
  if (target === undefined) return lastOf(link, "", false, trail, via, 0);
  if (ctx.profile.limitsExpansion && byteLength(target) + rest > ctx.profile.longestPath) {
    return refuse("ENAMETOOLONG", "path.expansion", link, () => linkFacts(ctx, trail));
  }
  ctx.clause("link.followed");
  if (target.startsWith("..")) ctx.clause("link.upwards");
  if (uid !== ctx.credentials.uid.fs) ctx.clause("link.foreign");
  return descend(ctx, trail, target[0] === "/" ? pathAt(ctx.state, ctx.fsContext.root) : dir, target || ".", via);
}

/** Mirrors pick_link and may_follow_link. */
function mayFollow(
  ctx: Context,
  { dir, trail }: LastComponent,
  link: ResolvedPath,
  final: boolean,
): Refusal | undefined {
  const { mostLinks, deepestLinks, chainsNest } = ctx.profile;
  if (trail.links.push(link) > mostLinks || (chainsNest ? trail.depth + 1 : trail.midPath) > deepestLinks) {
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

const linkFacts = (ctx: Context, { links }: LinkStack): Fact[] =>
  [...new Map(links.map((link) => [link.inode.id, link])).values()].map((link) => targetFact(ctx, link));
