/** Making a file system, finding one that exists, and changing its options. Mirrors fs/super.c. */

import type { Context } from "../decide/context.ts";
import { type Ok, type Refusal, refuse } from "../decide/decision.ts";
import { holdFileSystemDriver } from "../module/refs.ts";
import { fact } from "../decide/evidence.ts";
import { imposedFacts } from "../fs/fat.ts";
import { FILE_SYSTEM_TYPES, fileSystemType } from "../fs/types.ts";
import { mustHaveNoWriters } from "./mounts.ts";
import { fitsUnder, LIMIT_OPTIONS, quantity } from "../fs/quota.ts";
import {
  type FileSystem,
  type FileSystemFacts,
  type Id,
  type InodeFacts,
  type MountFacts,
  type MountOptions,
  need,
} from "../state/state.ts";
import type { FileSystemType } from "../state/fs-type.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

/** `size=8k,noac` as `{ size: "8k", noac: "" }`. */
export const parseOptions = (list: string): MountOptions =>
  Object.fromEntries(list.split(",").filter(Boolean).map((one) => [one.split("=")[0], one.replace(/^[^=]*=?/, "")]));

/** Of `ro` and `rw`, the later one counts. */
function asksReadOnly(options: MountOptions): boolean | undefined {
  const last = Object.keys(options).findLast((name) => name === "ro" || name === "rw");
  return last === undefined ? undefined : last === "ro";
}

export function mustBeKnownType(ctx: Context, type: string | undefined): Refusal | undefined {
  if (ctx.external.fileSystems || FILE_SYSTEM_TYPES.has(type ?? "")) return;
  return refuse("ENODEV", "fs.unknown", undefined, () => [fact({ kind: "fsType", type })]);
}

/** Those that the mount call itself reads. */
const COMMON_OPTIONS = ["source", "ro", "rw", "sync", "async", "dirsync", "lazytime", "nolazytime", "mand", "nomand"];

function isValidOption({ options }: FileSystemType, name: string, value: string): boolean {
  if (options && !options.includes(name) && !COMMON_OPTIONS.includes(name)) return false;
  if (name === "mode" || name === "umask") return /^[0-7]+$/.test(value);
  return ![...LIMIT_OPTIONS, "uid", "gid", "actimeo"].includes(name) || quantity(value.replace(/%$/, "")) !== undefined;
}

/** Options that the model has no use for are kept unread. */
function mustBeValidOptions(ctx: Context, type: string | undefined, options: MountOptions): Refusal | undefined {
  const bad = Object.keys(options).find((name) => !isValidOption(fileSystemType(type), name, options[name]));
  if (bad === undefined || ctx.external.fileSystems) return;
  const facts = () => [fact({ kind: "fsOption", option: bad, given: options[bad] })];
  return refuse("EINVAL", "fs.option", undefined, facts);
}

/** What a mount takes from the file system that it shows. */
export type Superblock = Pick<MountFacts, "fs" | "root" | "client" | "cacheSeconds"> & Ok;

function isDurable(type: string | undefined): boolean {
  const { backing } = fileSystemType(type);
  return backing === "disk" || backing === "server";
}

/** A disk or an export is the same file system wherever it is mounted. */
function existing({ state }: Context, type: string | undefined, source: string | undefined): FileSystem | undefined {
  if (!isDurable(type)) return undefined;
  for (const fs of state.fileSystems.values()) {
    if (fs.root !== undefined && fs.type === type && fs.source === source) return fs;
  }
}

/** A FAT mount takes the owner and the mask of whoever makes it. */
function withDefaults(
  { credentials: { uid, gid }, fsContext: { umask } }: Context,
  options: MountOptions,
): MountOptions {
  if (uid.real === undefined || gid.real === undefined || umask === undefined) return options;
  return { uid: `${uid.real}`, gid: `${gid.real}`, umask: umask.toString(8), ...options };
}

/** Among options, it stands for those that a recording does not show. */
export const CUT_SHORT = "...";

function rootFacts(ctx: Context, fs: FileSystemFacts): Partial<InodeFacts> {
  const { backing, rootMode = 0o755, ownerless } = fileSystemType(fs.type), { mode, uid, gid } = fs.options ?? {};
  const empty = fs.counted ? { links: 2, listed: true, extents: [] } : undefined;
  if (ownerless) return { ...empty, ...imposedFacts(fs, "directory") };
  if (!empty) return {};
  const unmapped = ctx.external.idMaps && ctx.credentials.userNamespace;
  const isCut = CUT_SHORT in (fs.options ?? {});
  const owner = (given: string | undefined, own: number | undefined) =>
    unmapped ? undefined : given ? Number(given) : isCut ? undefined : backing === "memory" ? own : 0;
  return {
    ...empty,
    mode: mode ? parseInt(mode, 8) & 0o7777 : isCut ? undefined : rootMode,
    uid: owner(uid, ctx.credentials.uid.fs),
    gid: owner(gid, ctx.credentials.gid.fs),
  };
}

/** An emulated /proc has only the way to a task's open files. */
function fillProc(ctx: Context, fs: Id, root: Id): void {
  ["self", "fd"].reduce((dir, name) => {
    const inode = ctx.newId();
    ctx.emit("inode.created", inode, { fs, type: "directory", mode: 0o555, uid: 0, gid: 0, links: 2, listed: true });
    ctx.emit("link.added", dir, { inode, at: ctx.meta.seq }, name);
    return inode;
  }, root);
}

function createFileSystem(ctx: Context, given: FileSystemFacts): Superblock {
  const { backing, ownerless, magicLinks } = fileSystemType(given.type), fs = ctx.newId(), root = ctx.newId();
  const facts: FileSystemFacts = {
    ...given,
    options: ownerless ? withDefaults(ctx, given.options ?? {}) : given.options,
    // A real disk can be rewritten while it is not mounted, and holds files that a recording has not shown.
    kept: (isDurable(given.type) && !ctx.external.fileSystems) || undefined,
    counted: backing === "memory" || !ctx.external.fileSystems || undefined,
  };
  ctx.emit("fs.created", fs, facts);
  const unseen = !facts.counted || undefined;
  ctx.emit("inode.created", root, { fs, type: "directory", ...rootFacts(ctx, facts), unseen });
  ctx.emit("fs.root", fs, root);
  if (magicLinks === "proc" && !ctx.external.fileSystems) fillProc(ctx, fs, root);
  return { fs, root };
}

/** The file system that a new mount shows. Mirrors vfs_get_tree. */
export function getTree(ctx: Context, type: string | undefined, options: MountOptions): Superblock | Refusal {
  const refusal = mustBeKnownType(ctx, type) ?? mustBeValidOptions(ctx, type, options);
  if (refusal) return refusal;
  const { source, ...rest } = options, found = existing(ctx, type, source), readOnly = asksReadOnly(options);
  const module = found?.mounts ? found.module : holdFileSystemDriver(ctx, type);
  if (typeof module === "object") return module;
  const remote = fileSystemType(type).backing === "server" && !ctx.external.fileSystems;
  if (found && !found.mounts) {
    ctx.emit("fs.module", found.id, module);
    ctx.emit("fs.readOnly", found.id, !remote && readOnly);
  }
  const tree = found
    ? { fs: found.id, root: found.root! }
    : createFileSystem(ctx, { type, source, options: rest, readOnly: !remote && readOnly, module });
  if (!remote) return tree;
  return { ...tree, client: ctx.newId(), cacheSeconds: "noac" in options ? 0 : quantity(options.actimeo ?? "") };
}

/** A tmpfs that was told to have no limit keeps no count, and so cannot be given one later. */
const addsLimit = ({ options: old = {} }: FileSystem, options: MountOptions): boolean =>
  ["size", "nr_inodes"].some((name) => quantity(old[name] ?? "") === 0 && quantity(options[name]) !== 0);

/** Mirrors reconfigure_super. */
export function reconfigure(ctx: Context, resolved: ResolvedPath, changes: MountOptions): Refusal | undefined {
  const fs = need(ctx.state.fileSystems, resolved.mount.fs), readOnly = asksReadOnly(changes) ?? fs.readOnly ?? false;
  const limits = Object.entries(changes).filter(([name]) => LIMIT_OPTIONS.includes(name));
  const options = { ...fs.options, ...Object.fromEntries(limits) };
  const refusal = mustBeValidOptions(ctx, fs.type, changes) ??
    (readOnly && !fs.readOnly ? mustHaveNoWriters(ctx, resolved, "fileSystem") : undefined);
  if (refusal) return refusal;
  if (limits.length > 0) {
    const fits = ctx.external.fileSystems ||
      (fs.counted && !addsLimit(fs, options) && fitsUnder(ctx, resolved, options));
    if (!fits) return refuse("EINVAL", "fs.option", resolved);
    ctx.emit("fs.options", fs.id, options);
  }
  // The file system of a mount that was never seen is not the one that the state has above it.
  if (readOnly !== (fs.readOnly ?? false) && !resolved.unseenMount) ctx.emit("fs.readOnly", fs.id, readOnly);
}
