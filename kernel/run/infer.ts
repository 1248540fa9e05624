/** Turns the guesses that a recorded result has proved into effects: the weakest facts, and no more. */

import { O_NOFOLLOW, O_PATH } from "../abi/constants.ts";
import type { Answer, Context } from "../decide/context.ts";
import { placeholderHandle } from "../vfs/descriptors.ts";
import { absenceToForget } from "../vfs/directories.ts";
import { change, type EffectType, type EffectValues } from "../state/effects.ts";
import { placeholderAt } from "../vfs/lookup.ts";
import type { Transaction } from "./transaction.ts";
import { hasBits } from "../state/maybe.ts";
import { driverNamesFor } from "../module/refs.ts";
import { entriesOf, hasMappedOwners, isVolatile, pathAt, primaryName } from "../vfs/path.ts";
import { type Id, type Inode, type Module, need } from "../state/state.ts";
import { accessKey, hasCapability } from "../state/credentials.ts";
import { grantTo } from "../vfs/permissions.ts";
import { filesOn } from "../vfs/holders.ts";
import { moduleNamed } from "../module/modules.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

/** A server can act as any number of users. A file remembers the latest. */
const MAX_GRANTS = 8;

/** One answer being learned. `inode` is the file that it is about, as the state has it by now. */
interface Inference extends Answer {
  tx: Transaction;
  ctx: Context;
  inode: Inode;
  note<Type extends EffectType>(type: Type, id: Id, to?: EffectValues[Type], key?: string | number): void;
}

function presence({ ctx, tx, topic, resolved, inode: dir, detail, value, basis, note }: Inference): void {
  const name = detail as string, entry = ctx.state.entries.get(dir.id, name), stable = !isVolatile(resolved!);
  if (value) {
    if (entry) return;
    const inode = placeholderAt(ctx, dir.id, name);
    tx.reserve(ctx);
    note("inode.created", inode, { fs: dir.fs });
    note("link.added", dir.id, { inode, maybeLink: true }, name);
    if (dir.listed && name !== "..") note("inode.listed", dir.id, undefined);
  } else if (!stable || name === "..") {
    if (entry) note("link.forgotten", dir.id, undefined, name);
  } else if (!entry || basis === "known") {
    const oldest = absenceToForget(ctx.state, dir.id, name);
    if (oldest !== undefined) note("link.forgotten", dir.id, undefined, oldest);
    if (entry) note("inode.links", entry.inode!, undefined);
    note("link.absent", dir.id, topic === "resolves" ? { maybeLink: true } : {}, name);
  }
}

/** The name is its inode, not a link to it. */
export function confirmName(tx: Transaction, { parent, name, inode }: ResolvedPath): void {
  const entry = parent && tx.state.entries.get(parent.inode.id, name);
  if (!entry?.maybeLink || entry.inode !== inode.id) return;
  tx.learn("link.added", parent!.inode.id, { ...entry, maybeLink: undefined }, name);
  if (tx.state.entries.get(inode.id, "..")) tx.learn("link.forgotten", inode.id, undefined, "..");
}

/** The name is a link. What was learned through it is about where it leads. Gives the link's inode. */
export function revealLink(tx: Transaction, resolved: ResolvedPath): Inode {
  const { state } = tx, inode = need(state.inodes, resolved.inode.id);
  if (inode.type === "symlink") return inode;
  const blank = [inode.type, inode.mode, inode.size, inode.grants].every((fact) => fact === undefined) &&
    inode.opens === 0;
  if (blank || !resolved.parent) {
    tx.learn("inode.type", inode.id, "symlink");
    confirmName(tx, resolved);
    return inode;
  }
  const link = tx.newId();
  tx.learn("inode.created", link, { fs: inode.fs, type: "symlink" });
  tx.learn("link.added", link, { inode: inode.id, maybeLink: true }, "");
  tx.learn("link.added", resolved.parent.inode.id, { inode: link, at: resolved.entry?.at }, resolved.name);
  for (const file of filesOn(state, inode.id)) {
    if (hasBits(file.flags, O_PATH | O_NOFOLLOW)) tx.learn("file.inode", file.id, link);
  }
  return need(state.inodes, link);
}

const typed = (type: "directory" | "file") => ({ tx, resolved, inode, value, note }: Inference): void => {
  if (value && inode.type !== type) note("inode.type", inode.id, type);
  if (value && resolved!.unsure) confirmName(tx, resolved!);
  if (!value && inode.type === type && !resolved!.unsure) note("inode.type", inode.id, undefined);
};

function descriptor({ ctx, detail, value, note }: Inference): void {
  const fd = detail as number,
    table = ctx.task.table!,
    isOpen = ctx.state.descriptors.get(table, fd)?.file !== undefined;
  if (isOpen && !value) note("fd.closed", table, {}, fd);
  if (isOpen || !value) return;
  const { file, resolved } = placeholderHandle(ctx, fd);
  note("inode.created", file.inode, { fs: resolved.mount.fs });
  note("file.opened", file.id, { mount: file.mount, inode: file.inode });
  note("fd.opened", table, { file: file.id }, fd);
}

/** A module was there all along, or the kernel loaded it by itself. Mounts and devices of its name are assumed to hold it. */
export function learnModule(tx: Transaction, name: string, { opaque = true, id = tx.newId() } = {}): Module {
  const { state } = tx;
  tx.learn("module.loaded", id, { name, state: "live", opaque: opaque || undefined });
  for (const fs of state.fileSystems.values()) {
    if (fs.type === name && fs.module === undefined) tx.learn("fs.module", fs.id, id);
  }
  for (const file of state.files.values()) {
    const { fsType, inode } = pathAt(state, file),
      device = fsType.magicLinks === "dev" ? primaryName(inode)?.name : undefined;
    if (device && file.module === undefined && driverNamesFor(device).includes(name)) {
      tx.learn("file.module", file.id, id);
    }
  }
  return need(state.modules, id);
}

/** It has an init function but no exit function. */
export function learnPermanent(tx: Transaction, { id, name = "?", image }: Module): void {
  if (image?.removable !== false) tx.learn("module.image", id, { name, depends: [], removable: false });
}

function loaded({ ctx, tx, detail, value, note }: Inference): void {
  const name = detail as string, module = moduleNamed(ctx.state, name);
  if (module && !value) note("module.freed", module.id);
  if (module || !value) return;
  const id = ctx.placeholderId(name);
  tx.reserve(ctx);
  learnModule(tx, name, { id });
}

/** The result contradicts the module's reference count. */
function wrongRefcount({ ctx, detail, value, note }: Inference): void {
  const module = moduleNamed(ctx.state, detail as string);
  if (module?.refcount !== undefined) note("module.refcount", module.id, value ? undefined : 0);
}

const INFERENCES: Partial<Record<Answer["topic"], (inference: Inference) => void>> = {
  exists: presence,
  resolves: presence,
  directory: typed("directory"),
  regular: typed("file"),
  open: descriptor,
  closed: descriptor,
  loaded,
  modules: loaded,
  moduleIdle: wrongRefcount,
  moduleUnneeded: wrongRefcount,

  moduleExit({ ctx, tx, detail, value }) {
    const module = moduleNamed(ctx.state, detail as string);
    if (module && !value) learnPermanent(tx, module);
  },

  symlink({ tx, resolved, inode, value, note }) {
    if (value) revealLink(tx, resolved!);
    else if (inode.type === "symlink") note("inode.type", inode.id, undefined);
    else confirmName(tx, resolved!);
  },

  empty({ ctx, inode, value, note }) {
    for (const [name] of value ? [...entriesOf(ctx.state, inode)] : []) {
      note("link.forgotten", inode.id, undefined, name);
    }
    if ((inode.listed ?? false) !== value) note("inode.listed", inode.id, value || undefined);
  },

  permits({ ctx, resolved, inode, detail, value, basis, note }) {
    if (isVolatile(resolved!) || hasMappedOwners(resolved!)) return;
    const key = accessKey(ctx.credentials), access = detail as number;
    const { allowed, denied } = grantTo(ctx.credentials, inode) ?? { allowed: 0, denied: 0 },
      doubtful = access & ~allowed;
    // A refusal of several bits at once does not say which was missing.
    if (!value && (doubtful === 0 || doubtful & (doubtful - 1))) return;
    const grant = value
      ? { allowed: allowed | access, denied: denied & ~access }
      : { allowed, denied: denied | doubtful };
    const others = Object.entries(inode.grants ?? {}).filter(([other]) => other !== key).slice(1 - MAX_GRANTS);
    note("inode.grants", inode.id, Object.fromEntries([...others, [key, grant]]));
    if (basis === "known" && inode.mode !== undefined) note("inode.mode", inode.id, undefined);
  },

  owner({ ctx: { credentials }, resolved, inode, value, basis, note }) {
    if (hasMappedOwners(resolved!)) return;
    const uid = value && hasCapability(credentials, "CAP_FOWNER") === false ? credentials.uid.fs : undefined;
    if (basis === "known") note("inode.uid", inode.id, undefined);
    else if (uid !== undefined) note("inode.uid", inode.id, uid);
  },
};

/** Applies the facts that follow from these answers. An answer that overturned a known fact repairs it. */
export function learn(tx: Transaction, ctx: Context, answers: Iterable<Answer>): void {
  tx.reserve(ctx);
  for (const answer of answers) {
    const infer = answer.basis === "guessed" || answer.overridden ? INFERENCES[answer.topic] : undefined;
    const inode = answer.resolved && tx.state.inodes.get(answer.resolved.inode.id);
    if (!infer || (answer.resolved && !inode)) continue;
    const origin = answer.basis === "known" ? "repaired" : "learned";
    const note: Inference["note"] = (type, id, to, key) => tx.applyNew(change(type, id, to, key), origin);
    infer({ ...answer, tx, ctx, inode: inode!, note });
  }
}
