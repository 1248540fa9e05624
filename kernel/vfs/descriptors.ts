/** From a descriptor to its open file, and the handing out of numbers. */

import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, type Ok, type Refusal, refuse } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { hasBits } from "../state/maybe.ts";
import { childPath, isRealName, pathAt, pathOn, primaryName } from "./path.ts";
import { newFile, newInode } from "../state/records.ts";
import { type Descriptor, type Id, need, type OpenFile, type OpenFileFacts, type State } from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

export interface Handle extends Ok {
  fd: number;
  descriptor: Descriptor;
  file: OpenFile;
  resolved: ResolvedPath;
}

export function fileOf(state: State, pid: number, fd: number): OpenFile | undefined {
  const table = state.tasks.get(pid)?.table,
    file = table === undefined ? undefined : state.descriptors.get(table, fd)?.file;
  return file === undefined ? undefined : need(state.files, file);
}

const refuseClosed = (fd: number, descriptor: Descriptor | undefined): Refusal =>
  refuse("EBADF", "fd.closed", undefined, () => [fact({ kind: "fdClosed", fd }, descriptor?.at)]);

/** Any open descriptor. */
export function fdgetRaw(ctx: Context, fd: number): Handle | Refusal {
  const { state } = ctx, table = need(state.tables, ctx.task.table), descriptor = state.descriptors.get(table.id, fd);
  const free = table.complete || fd < 0 ? false : undefined;
  // A filtered log hides the calls that open a closed number again.
  const open = descriptor && descriptor.file === undefined
    ? ctx.assume("closed", undefined, fd, free, false)
    : ctx.ask("open", undefined, fd, descriptor ? true : free, true);
  if (!open) return refuseClosed(fd, descriptor);
  if (descriptor?.file !== undefined) {
    const file = need(state.files, descriptor.file);
    return { fd, descriptor, file, resolved: resolveFile(state, file) };
  }
  return placeholderHandle(ctx, fd);
}

/** With O_PATH and O_NOFOLLOW, a name that may be a link was opened as whatever it is. */
function resolveFile(state: State, file: OpenFile): ResolvedPath {
  const resolved = pathAt(state, file), { inode } = resolved;
  if (!hasBits(file.flags, C.O_PATH | C.O_NOFOLLOW)) return resolved;
  const primary = primaryName(inode), entry = primary && state.entries.get(primary.dir, primary.name);
  if (!entry?.maybeLink || entry.inode !== inode.id || !isRealName(primary!.name)) return resolved;
  const dir = pathAt(state, { mount: file.mount, inode: primary!.dir });
  return { ...childPath(dir, primary!.name, inode, entry), unsure: true };
}

/** A descriptor that the state does not know is open on a file of which nothing is known. */
export function placeholderHandle(ctx: Context, fd: number): Handle {
  const mount = need(ctx.state.mounts, ctx.fsContext.root.mount);
  const inode = newInode(ctx.placeholderId(`inode of ${fd}`), { fs: mount.fs });
  const file = newFile(ctx.placeholderId(`file of ${fd}`), { mount: mount.id, inode: inode.id });
  return { fd, descriptor: { file: file.id }, file, resolved: pathOn(ctx.state, mount, inode) };
}

export function mustBeOpenFor(
  ctx: Context,
  handle: Handle,
  use: string,
  allows: (flags: number) => boolean,
): Refusal | undefined {
  const { fd, file: { flags, born }, resolved } = handle;
  if (ctx.ask("usable", resolved, use, flags === undefined ? undefined : allows(flags), true)) return;
  return refuse("EBADF", "fd.mode", resolved, () => [fact({ kind: "fdMode", fd, use }, born)]);
}

const isReal = (flags: number): boolean => !(flags & C.O_PATH);

/** A descriptor that is more than an O_PATH one. Its file becomes the call's subject. */
export function fdget(ctx: Context, fd: number, use = "use", allows = isReal): Handle | Refusal {
  const handle = fdgetRaw(ctx, fd);
  if (handle.refused) return handle;
  ctx.subject = handle.resolved;
  return mustBeOpenFor(ctx, handle, use, allows) ?? handle;
}

/** The lowest free number from `least` on, unless the call's `nth` new descriptor was observed. */
export function nextFd(ctx: Context, least = 0, nth = 0): number {
  const observed = ctx.observed.fds?.[nth];
  if (observed !== undefined) return observed;
  const table = need(ctx.state.tables, ctx.task.table);
  let fd = Math.max(least, table.lowestFree);
  while (ctx.state.descriptors.get(table.id, fd)?.file !== undefined) fd++;
  return fd;
}

export function install(ctx: Context, fd: number, file: Id, closeOnExec: boolean | undefined): number {
  ctx.emit("fd.opened", ctx.task.table!, { file, closeOnExec, at: ctx.meta.seq }, fd);
  return fd;
}

/** Opens a file under a new descriptor. */
export function openFile(ctx: Context, facts: OpenFileFacts, closeOnExec?: boolean, fd = nextFd(ctx)): number {
  const id = ctx.newId();
  ctx.emit("file.opened", id, facts);
  return install(ctx, fd, id, closeOnExec);
}

export function closeFd(ctx: Context, fd: number): void {
  ctx.emit("fd.closed", ctx.task.table!, { at: ctx.meta.seq }, fd);
}

/** A new table with the same open descriptors, less those that `change` maps to nothing. Mirrors dup_fd. */
export function copyTable(ctx: Context, change = (_: number, kept: Descriptor): Descriptor | undefined => kept): Id {
  const old = need(ctx.state.tables, ctx.task.table), id = ctx.newId();
  ctx.emit("table.created", id, { complete: old.complete });
  for (const [fd, descriptor] of ctx.state.descriptors.of(old.id)) {
    const copy = descriptor.file === undefined ? undefined : change(fd, descriptor);
    if (copy) ctx.emit("fd.opened", id, copy, fd);
  }
  return id;
}

/** Closes or changes many descriptors at once; with `unshare`, in a table that the caller has to itself. */
export function sweepTable(
  ctx: Context,
  { unshare }: { unshare: boolean },
  change: (fd: number, descriptor: Descriptor) => Descriptor | undefined,
): void {
  const table = need(ctx.state.tables, ctx.task.table);
  if (unshare && table.users > 1) return ctx.emit("task.table", ctx.task.id, copyTable(ctx, change));
  for (const [fd, descriptor] of ctx.state.descriptors.of(table.id)) {
    const next = descriptor.file === undefined ? descriptor : change(fd, descriptor);
    if (!next) closeFd(ctx, fd);
    else if (next !== descriptor) ctx.emit("fd.flags", table.id, next, fd);
  }
}

export const forReading = (ctx: Context, fd: number): Handle | Refusal => fdget(ctx, fd, "reading", C.opensForReading);

export const forWriting = (ctx: Context, fd: number): Handle | Refusal => fdget(ctx, fd, "writing", C.opensForWriting);

export function setCloseOnExec(ctx: Context, { fd, descriptor }: Handle, closeOnExec: boolean): Decision {
  if (descriptor.closeOnExec !== closeOnExec) ctx.emit("fd.flags", ctx.task.table!, { ...descriptor, closeOnExec }, fd);
  return OK;
}

export function resolveFd(ctx: Context, fd: number): ResolvedPath | Refusal {
  const handle = fdget(ctx, fd);
  return handle.refused ? handle : handle.resolved;
}
