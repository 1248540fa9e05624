/**
 * The path walk that every call shares. Mirrors Linux's fs/namei.c.
 *
 *   walkToParent   stops before the last component     unlink, mkdir, rename
 *   walkToLast     looks that up, following links      open
 *   walk           and requires that it exists          stat, chmod, chdir
 */

import { AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_SEARCH, RESOLVE, S_ISVTX, S_IWOTH } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Ok, type Refusal, refuse } from "../decide/decision.ts";
import { fdgetRaw, resolveFd } from "./descriptors.ts";
import type { PathRef } from "../state/state.ts";
import type { Fact } from "../state/evidence.ts";
import { entryKey } from "../fs/types.ts";
import { type Lookup, lookUp, ON_THE_WAY, parentOf, type Want } from "./lookup.ts";
import { magicLink } from "./magic-links.ts";
import { both, either, hasBits, not, same } from "../state/maybe.ts";
import { byteLength, isUtf8, longerThan } from "../abi/filename.ts";
import { lacksMountFlag, maySearch } from "./permissions.ts";
import { pathAt, refOf, throughMounts } from "./path.ts";
import { mayFollowLinks, mayJumpToRoot, mayStep, type Scope, SCOPED } from "./resolve.ts";
import type { DirEntryRef, ResolvedPath } from "../decide/resolved-path.ts";
import { absenceFact, protectionFacts, targetFact, typeFact } from "./evidence.ts";
import { isDirectory, mustBeDirectory, refuseByType } from "./file-types.ts";

/** A string, or the bad address that was passed in its place. */
export type Path = string | number;

/** What a whole lookup shares, however many links it expands. */
interface LinkStack extends Scope {
  links: ResolvedPath[];
  /** How many links are being expanded, and how many of those stand in mid-path. */
  depth: number;
  midPath: number;
}

/** The last component of a path, in the directory that the rest leads to. The name is empty for `/`. */
export interface LastComponent extends DirEntryRef, Ok {
  slash: boolean;
  stack: LinkStack;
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
  if (longerThan(path, ctx.profile.maxPath)) return refuse("ENAMETOOLONG", "path.tooLong");
}

export function walkToParent(ctx: Context, dirfd: number, path: Path, resolve = 0): LastComponent | Refusal {
  const stack: LinkStack = { links: [], depth: 0, midPath: 0, resolve, root: undefined };
  const searching = ctx.profile.searchDescriptors && opensSearch(ctx, dirfd, path);
  if (typeof searching === "object") return searching;
  const start = readPath(ctx, path) ?? startOf(ctx, stack, dirfd, path as string);
  return start.refused ? start : descend(ctx, stack, start, path as string, undefined, searching);
}

export function walkToLast(ctx: Context, dirfd: number, path: Path, how: Lookup, resolve = 0): LastComponent | Refusal {
  const last = walkToParent(ctx, dirfd, path, resolve);
  return last.refused ? last : finish(ctx, last, how);
}

/** Takes `AT_SYMLINK_NOFOLLOW` and `AT_EMPTY_PATH`. The file becomes the call's subject. */
export function walk(ctx: Context, dirfd: number, path: Path, flags = 0): ResolvedPath | Refusal {
  const resolved = path === "" && flags & AT_EMPTY_PATH
    ? resolveDirfd(ctx, dirfd)
    : mustBeFound(ctx, walkToLast(ctx, dirfd, path, { follow: !(flags & AT_SYMLINK_NOFOLLOW), want: "present" }));
  if (!resolved.refused) ctx.subject = resolved;
  return resolved;
}

/** As `walk`, for the newer calls: with `AT_EMPTY_PATH` the path may be NULL, and `O_PATH` will not do. */
export function walkOrFd(ctx: Context, dirfd: number, path: Path, flags: number): ResolvedPath | Refusal {
  if (!(flags & AT_EMPTY_PATH) || (path !== "" && path !== 0)) return walk(ctx, dirfd, path, flags);
  return dirfd === AT_FDCWD ? walk(ctx, dirfd, "", flags) : resolveFd(ctx, dirfd);
}

/** Goes on through the last component as if more followed, so that `last` ends at a directory. */
export function enter(ctx: Context, last: LastComponent): Refusal | undefined {
  const end = finish(ctx, last, ON_THE_WAY), resolved = mustBeFound(ctx, end);
  if (resolved.refused) return resolved;
  Object.assign(last, end);
}

/** What the last component names, without following a link or entering a mount. */
export function peek(ctx: Context, last: LastComponent, want: Want): ResolvedPath | undefined {
  if (last.found === undefined && isDots(last)) return step(ctx, last, { follow: false, want });
  if (last.found === undefined) {
    last.found = nameFits(ctx, last) ? null : lookUp(ctx, last.dir, last.name, { follow: false, want }) ?? null;
    note(ctx, last);
  }
  return last.found ?? undefined;
}

export function nameFits(ctx: Context, entry: DirEntryRef): Refusal | undefined {
  if (longerThan(entry.name, ctx.profile.maxName)) return refuse("ENAMETOOLONG", "path.nameTooLong", entry);
  const { utf8Only } = entry.dir.fsType;
  if (utf8Only && !isUtf8(entry.name)) return refuse(utf8Only, "path.encoding", entry);
}

export function refuseMissing(ctx: Context, last: LastComponent): Refusal {
  const { dir, link, stack } = last;
  if (link) ctx.clause("link.dangling");
  // Nothing is looked up in a removed directory, so no name is too long for it.
  const refusal = dir.inode.links === 0 ? undefined : nameFits(ctx, last);
  return refusal ?? refuse("ENOENT", link ? "path.dangling" : "path.missing", link ?? last, () => {
    const movedHere = dir.entry?.at && dir.entry.at !== dir.inode.born ? [typeFact(ctx, dir)] : [];
    return [...linkFacts(ctx, stack), ...movedHere, absenceFact(ctx, last)];
  });
}

/** The file that a finished walk found, which must exist. */
export function mustBeFound(ctx: Context, last: LastComponent | Refusal): ResolvedPath | Refusal {
  if (last.refused) return last;
  if (!last.found) return refuseMissing(ctx, last);
  if (last.found.inode.type === "symlink") ctx.clause("link.itself");
  return (last.slash ? mustBeDirectory(ctx, last.found) : undefined) ?? last.found;
}

function resolveDirfd(ctx: Context, dirfd: number): ResolvedPath | Refusal {
  if (dirfd === AT_FDCWD) return pathAt(ctx.state, ctx.fsContext.cwd);
  const handle = fdgetRaw(ctx, dirfd);
  return handle.refused ? refuse("EBADF", "path.dirfd", undefined, handle.facts) : handle.resolved;
}

/** Solaris looks at the descriptor first. One opened with O_SEARCH had its search permission checked then. */
function opensSearch(ctx: Context, dirfd: number, path: Path): boolean | Refusal {
  if (dirfd === AT_FDCWD || typeof path !== "string" || path[0] === "/") return false;
  const handle = fdgetRaw(ctx, dirfd);
  if (handle.refused) return refuse("EBADF", "path.dirfd", undefined, handle.facts);
  const searching = hasBits(handle.file.flags, O_SEARCH) === true;
  if (searching) ctx.clause("path.searchDescriptor");
  return searching;
}

const rootOf = (ctx: Context, scope: Scope): PathRef => scope.root ??= ctx.fsContext.root;

function startOf(ctx: Context, scope: Scope, dirfd: number, path: string): ResolvedPath | Refusal {
  if (path[0] === "/" && !(scope.resolve & RESOLVE.RESOLVE_IN_ROOT)) {
    return mayJumpToRoot(scope) ?? pathAt(ctx.state, rootOf(ctx, scope));
  }
  if (dirfd !== AT_FDCWD) ctx.clause("path.fromDirfd");
  const start = resolveDirfd(ctx, dirfd);
  if (start.refused) return start;
  if (scope.resolve & SCOPED) scope.root = refOf(start);
  if (isDirectory(ctx, start, { guess: true })) return start;
  return refuseByType(ctx, start, "ENOTDIR", "path.dirfdNotDirectory");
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
  stack: LinkStack,
  via: Via | undefined,
  rest: number,
): LastComponent {
  const name = entryKey(dir.fsType, given), spelled = name === given ? undefined : given;
  return { dir, name, spelled, slash, stack, rest: rest + (via?.rest ?? 0), link: via?.link, found: undefined };
}

/** Goes through every component but the last. `searched` exempts the start from the check. Mirrors link_path_walk. */
function descend(
  ctx: Context,
  stack: LinkStack,
  start: ResolvedPath,
  path: string,
  via?: Via,
  searched = false,
): LastComponent | Refusal {
  let dir = start, at = skipSlashes(path, 0);
  if (at === path.length) return lastOf(dir, "", false, stack, via, 0);
  const lastWalk = searched || stack.resolve ? undefined : ctx.options.lastWalk, links = stack.links.length;
  const walked = lastWalk?.find(ctx.credentials, start, path);
  if (walked) return lastOf(walked.end, path.slice(walked.prefix.length), false, stack, via, 0);
  while (true) {
    const denied = searched && dir === start ? undefined : maySearch(ctx, dir);
    if (denied) return denied;
    const separator = path.indexOf("/", at), end = separator < 0 ? path.length : separator;
    const next = skipSlashes(path, end), rest = ctx.profile.limitsExpansion ? byteLength(path.slice(end)) : 0;
    const last = lastOf(dir, path.slice(at, end), separator >= 0, stack, via, rest);
    if (next === path.length) {
      if (lastWalk && dir !== start && stack.links.length === links && !ctx.answers) {
        lastWalk.keep({ credentials: ctx.credentials, start, prefix: path.slice(0, at), end: dir });
      }
      return last;
    }
    const resolved = mustBeFound(ctx, finish(ctx, last, ON_THE_WAY, "middle"));
    if (resolved.refused) return resolved;
    dir = resolved;
    at = next;
  }
}

function skipSlashes(path: string, from: number): number {
  while (from < path.length && path.charCodeAt(from) === 0x2f) from++;
  return from;
}

/** Looks a component up and, while it is a link to follow, goes on to the last component of its target. */
function finish(
  ctx: Context,
  first: LastComponent,
  how: Lookup,
  position: "middle" | "final" = "final",
): LastComponent | Refusal {
  const { stack } = first, { depth, midPath } = stack, final = position === "final";
  for (let last = first;;) {
    // open(O_CREAT) gives up at a trailing slash, before any lookup.
    if (how.want !== "present" && last.slash && !isDots(last)) return last;
    const follows = how.follow || last.slash, found = step(ctx, last, { follow: follows, want: how.want });
    const barred = found && stack.resolve ? mayStep(stack, last.dir, last.name, found) : undefined;
    if (barred) return barred;
    if (!found || !follows || found.inode.type !== "symlink" || found.entry === undefined) {
      stack.depth = depth;
      stack.midPath = midPath;
      return follows && found?.entry?.maybeLink && ctx.assume("loop", found, 0, undefined, false)
        ? mayFollowLinks(stack, found) ?? refuse("ELOOP", "path.loop", found)
        : last;
    }
    stack.midPath = midPath + Number(!final);
    if (final) ctx.clause("link.final");
    const next = mayFollow(ctx, last, found, final) ?? mayFollowLinks(stack, found) ??
      lacksMountFlag(ctx, found, "nosymfollow") ?? expand(ctx, last, found);
    if (next.refused) return next;
    next.slash ||= last.slash;
    last = next;
  }
}

/** The one step under every walk. */
function step(ctx: Context, last: LastComponent, how: Lookup): ResolvedPath | undefined {
  const { dir, name } = last;
  let found: ResolvedPath | undefined;
  if (name === "." || (name === "" && dir.inode.type !== "symlink")) found = dir;
  else if (name === "..") found = parentOf(ctx, dir, rootOf(ctx, last.stack));
  else if (!nameFits(ctx, last)) {
    found = (how.follow && dir.fsType.magicLinks ? magicLink(ctx, dir, name) : undefined) ??
      lookUp(ctx, dir, name, how);
    found &&= throughMounts(ctx.state, found);
  }
  last.found = found ?? null;
  note(ctx, last);
  return found;
}

function note(ctx: Context, { dir, name, found, stack }: LastComponent): void {
  ctx.options.steps?.push({ name, dir, found: found ?? undefined, depth: stack.depth });
}

/** Puts a link's target in its place. Where a link with an unknown target leads is its entry with the empty name. */
function expand(ctx: Context, { dir, stack, rest }: LastComponent, link: ResolvedPath): LastComponent | Refusal {
  const { target, uid } = link.inode, via = { link, rest };
  stack.depth++;
  if (target === undefined) return lastOf(link, "", false, stack, via, 0);
  if (ctx.profile.limitsExpansion && byteLength(target) + rest > ctx.profile.maxPath) {
    return refuse("ENAMETOOLONG", "path.expansion", link, () => linkFacts(ctx, stack));
  }
  ctx.clause("link.followed");
  if (target.startsWith("..")) ctx.clause("link.upwards");
  if (uid !== ctx.credentials.uid.fs) ctx.clause("link.foreign");
  if (target[0] !== "/") return descend(ctx, stack, dir, target || ".", via);
  return mayJumpToRoot(stack, link) ?? descend(ctx, stack, pathAt(ctx.state, rootOf(ctx, stack)), target, via);
}

/** Mirrors pick_link and may_follow_link. */
function mayFollow(
  ctx: Context,
  { dir, stack }: LastComponent,
  link: ResolvedPath,
  final: boolean,
): Refusal | undefined {
  const { maxLinks, maxLinkDepth, chainsNest } = ctx.profile;
  if (stack.links.push(link) > maxLinks || (chainsNest ? stack.depth + 1 : stack.midPath) > maxLinkDepth) {
    const newest = stack.links.reduce((a, b) => (b.entry?.at ?? 0) > (a.entry?.at ?? 0) ? b : a);
    return refuse("ELOOP", "path.loop", newest, () => linkFacts(ctx, stack));
  }
  const { uid } = link.inode, trusted = either(same(uid, ctx.credentials.uid.fs), same(uid, dir.inode.uid));
  const exposed = final && both(hasBits(dir.inode.mode, S_ISVTX | S_IWOTH), not(trusted));
  const key = "fs.protected_symlinks";
  if (exposed === false || !ctx.assume("setting", link, 0, exposed, false) || !ctx.isSet(key)) return;
  return refuse("EACCES", "path.protectedSymlink", link, () => protectionFacts(ctx, dir, link, key));
}

const linkFacts = (ctx: Context, { links }: LinkStack): Fact[] =>
  [...new Map(links.map((link) => [link.inode.id, link])).values()].map((link) => targetFact(ctx, link));
