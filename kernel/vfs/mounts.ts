/** The tree of mounts. A mount outside every namespace is detached, and lasts only while something uses it. */

import { ROOT_MOUNT } from "../state/boot.ts";
import { opensForWriting } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { change, type Effect } from "../state/effects.ts";
import type { Fact } from "../state/evidence.ts";
import { fact } from "../decide/evidence.ts";
import { labelOf } from "./d-path.ts";
import { isSpecial } from "./permissions.ts";
import { isRealName, pathOn, primaryName, refOf } from "./path.ts";
import {
  type Id,
  type Mount,
  type MountFacts,
  type Name,
  need,
  type OpenFile,
  type PathRef,
  stampOf,
  type State,
  SYSTEM,
} from "../state/state.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { descriptorFacts, programFact } from "./holders.ts";
import { mountTypeFact } from "./evidence.ts";

export const mountsOn = (state: State, parent: Id): Mount[] =>
  [...state.submounts.of(parent).keys()].sort((a, b) => a - b).map((id) => need(state.mounts, id));

/** A mount and all those below it, parents first. */
export const mountTree = (state: State, top: Mount): Mount[] => [
  top,
  ...mountsOn(state, top.id).flatMap((child) => mountTree(state, child)),
];

export function topOf(state: State, namespace: Id = ROOT_MOUNT): Mount | undefined {
  for (const mount of state.mounts.values()) if (mount.namespace === namespace && !mount.point) return mount;
}

export const rootRef = ({ id, root }: Mount): PathRef => ({ mount: id, inode: root });

/** Takes a mount out of its tree and its namespace. */
export function detach(id: Id, apply: (effect: Effect) => void): void {
  apply(change("mount.point", id));
  apply(change("mount.namespace", id, SYSTEM));
}

/** Whether an inode is known to be a directory itself or to lie below it. */
export function liesWithin(state: State, id: Id, dir: Id): boolean {
  const seen = new Set<Id>();
  for (let at: Id | undefined = id; at !== undefined && !seen.has(at);) {
    if (at === dir) return true;
    seen.add(at);
    const inode = state.inodes.get(at), primary = inode && primaryName(inode);
    at = primary && isRealName(primary.name) ? primary.dir : undefined;
  }
  return false;
}

function userFacts(ctx: Context, id: Id): Fact[] {
  const { state } = ctx, facts = descriptorFacts(state, (file) => file.mount === id);
  for (const task of state.tasks.values()) {
    const fsContext = task.workplace === undefined ? undefined : need(state.fsContexts, task.workplace);
    for (const field of ["cwd", "root"] as const) {
      if (fsContext?.[field].mount !== id) continue;
      const path = labelOf(state, fsContext[field]);
      facts.push(fact({ kind: "holder", by: field, pid: task.id, path }, stampOf(fsContext, field)));
    }
    if (task.program.mount === id) facts.push(programFact(task));
  }
  return [...facts, ...mountsOn(state, id).map((child) => mountTypeFact(ctx, child))];
}

export function mustBeIdle(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const { id } = resolved.mount, used = resolved.mount.users > 0 || ctx.state.submounts.of(id).size > 0;
  if (ctx.assume("mountIdle", undefined, id, used ? false : undefined, true)) return;
  return refuse("EBUSY", "mount.busy", resolved, () => userFacts(ctx, id));
}

/** Nothing may be open for writing through these mounts, nor, for a whole file system, be deleted but in use. */
export function mustHaveNoWriters(
  ctx: Context,
  resolved: ResolvedPath,
  scope: "mount" | "fileSystem",
): Refusal | undefined {
  const { state } = ctx, { id, fs } = resolved.mount, wholeFileSystem = scope === "fileSystem";
  const inTheWay = (file: OpenFile): boolean => {
    const inode = need(state.inodes, file.inode), writes = opensForWriting(file.flags ?? 0) && !isSpecial(inode);
    return wholeFileSystem ? inode.fs === fs && (writes || inode.links === 0) : file.mount === id && writes;
  };
  const busy = [...state.files.values()].some(inTheWay) ||
    (wholeFileSystem && [...state.inodes.values()].some((inode) => inode.fs === fs && inode.links === 0));
  if (ctx.assume("mountIdle", undefined, id, busy ? false : undefined, true)) return;
  return refuse("EBUSY", "mount.writers", resolved, () => descriptorFacts(state, inTheWay));
}

/** Updates the bind mounts of a file whose name was moved or removed. */
export function followBoundName(ctx: Context, file: ResolvedPath, next: Name | "removed"): void {
  if (file.inode.pins === 0) return;
  for (const { id, root, rootName } of ctx.state.mounts.values()) {
    const bound = typeof rootName === "object" && rootName.dir === file.parent?.inode.id && rootName.name === file.name;
    if (bound && root === file.inode.id) ctx.emit("mount.rootName", id, next);
  }
}

export function addMount(ctx: Context, facts: MountFacts): Id {
  const { fs, root, rootName, namespace, point, flags, client, cacheSeconds } = facts, id = ctx.newId();
  ctx.emit("mount.created", id, { fs, root, rootName, namespace, point, flags, client, cacheSeconds });
  return id;
}

/**
 * The path, if it is the root of a mount. A recording can prove it to be that of a mount that it never showed, which
 * then enters the state with what is known of the directory.
 */
export function mountRootAt(ctx: Context, resolved: ResolvedPath): ResolvedPath | Refusal {
  const { mount, inode } = resolved;
  if (inode.id === mount.root) return resolved;
  if (!ctx.assume("mount", resolved, "root", undefined, false)) return refuse("EINVAL", "mount.notRoot", resolved);
  const facts = { fs: mount.fs, root: inode.id, namespace: mount.namespace, point: refOf(resolved) };
  const unseen = pathOn(ctx.state, { ...facts, id: addMount(ctx, facts), born: 0, stamps: {}, users: 0 }, inode);
  return { ...unseen, parent: resolved.parent, name: resolved.name, unseenMount: true };
}

/** Copies a mount from the given inode down; with `recursive`, those below it too. Gives new ids by old. */
export function copyMounts(
  ctx: Context,
  from: PathRef,
  to: Pick<MountFacts, "namespace" | "point" | "rootName">,
  { recursive }: { recursive: boolean },
): Map<Id, Id> {
  const { state } = ctx, top = need(state.mounts, from.mount);
  const copies = new Map([[top.id, addMount(ctx, { ...top, root: from.inode, point: undefined, ...to })]]);
  const children = recursive ? mountsOn(state, top.id) : [];
  const below = children.filter(({ point }) =>
    from.inode === top.root || liesWithin(state, point!.through?.dir ?? point!.inode, from.inode)
  );
  for (const mount of below.flatMap((child) => mountTree(state, child))) {
    const point = { ...mount.point!, mount: copies.get(mount.point!.mount)! };
    copies.set(mount.id, addMount(ctx, { ...mount, namespace: to.namespace, point }));
  }
  return copies;
}
