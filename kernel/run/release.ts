/**
 * What follows when a reference goes: the last descriptor closes the open file, the last open file frees a nameless
 * inode and lets go of its module. Mirrors fput, iput and module_put, so that no syscall has to.
 */

import { INTERNAL_MOUNT, ROOT_FS, ROOT_MOUNT } from "../state/boot.ts";
import { change, type Effect } from "../state/effects.ts";
import { plus } from "../state/maybe.ts";
import { detach, mountsOn } from "../vfs/mounts.ts";
import { afterClose, afterLastClose } from "../ipc/release.ts";
import { isOpenOn } from "../fs/nfs.ts";
import { type Id, type Inode, type Seq, type State, SYSTEM } from "../state/state.ts";

/** Applies one further effect at once. */
type Apply = (effect: Effect) => void;

const inUse = (inode: Inode): boolean => inode.opens + inode.pins + inode.runners > 0;

function releaseInode(state: State, id: Id | undefined, apply: Apply): void {
  const inode = id === undefined ? undefined : state.inodes.get(id);
  if (!inode || inode.names.length > 0 || inUse(inode)) return;
  for (const names of [state.entries, state.absences]) {
    for (const name of [...names.of(inode.id).keys()]) apply(change("link.forgotten", inode.id, undefined, name));
  }
  apply(change(inode.links === 0 ? "inode.freed" : "inode.forgotten", inode.id));
}

function releaseFile(state: State, id: Id | undefined, apply: Apply): void {
  if (id !== undefined && state.files.get(id)?.descriptors === 0) apply(change("file.closed", id));
}

function releaseTable(state: State, id: Id | undefined, apply: Apply): void {
  if (id === undefined || state.tables.get(id)?.users !== 0) return;
  for (const [fd, { file }] of [...state.descriptors.of(id)]) {
    apply(change(file === undefined ? "fd.forgotten" : "fd.closed", id, undefined, fd));
  }
  apply(change("table.freed", id));
}

function releaseFsContext(state: State, id: Id | undefined, apply: Apply): void {
  if (id !== undefined && state.fsContexts.get(id)?.users === 0) apply(change("workplace.freed", id));
}

function releaseMemory(state: State, id: Id | undefined, apply: Apply): void {
  if (id === undefined || state.mappers.of(id).size > 0) return;
  for (const start of [...state.mappings.of(id).keys()]) apply(change("mapping.removed", id, undefined, start));
}

/** A module that was removed by force may be gone before its references are. */
function releaseModule(state: State, id: Id | undefined, apply: Apply, { visits = true } = {}): void {
  const module = id === undefined ? undefined : state.modules.get(id);
  if (!module || (module.refcount ?? 1) <= 0) return;
  apply(change("module.put", module.id, plus(module.refcount, -1)));
  if (visits && state.profile.autoclean) apply(change("module.marks", module.id, { ...module.marks, visited: true }));
}

/** An NFS client removes the .nfsXXXX name of a deleted file at its last close. */
function releaseSillyName(state: State, id: Id, seq: Seq, apply: Apply): void {
  const { silly, links } = state.inodes.get(id) ?? {};
  if (!silly || isOpenOn(state, silly.client, id)) return;
  apply(change("inode.silly", id));
  if (state.entries.get(silly.dir, silly.name)?.inode !== id) return;
  apply(change("link.removed", silly.dir, { at: seq }, silly.name));
  apply(change("inode.links", id, plus(links, -1)));
}

/** A detached mount goes with its last user. Mirrors mntput. */
function releaseMount(state: State, id: Id | undefined, apply: Apply): void {
  const mount = id === undefined || id === ROOT_MOUNT || id === INTERNAL_MOUNT ? undefined : state.mounts.get(id);
  if (!mount || mount.namespace !== SYSTEM || mount.point || mount.users > 0) return;
  for (const child of mountsOn(state, mount.id)) detach(child.id, apply);
  apply(change("mount.freed", mount.id));
}

function releaseFileSystem(state: State, id: Id, apply: Apply): void {
  const fs = state.fileSystems.get(id);
  if (fs?.mounts !== 0 || id === ROOT_FS) return;
  if (!fs.kept) apply(change("fs.freed", id));
  else if (fs.module !== undefined) apply(change("fs.module", id));
}

/** The first namespace has processes that no trace shows. Any other ends with its last task. */
function releaseNamespace(state: State, id: Id | undefined, apply: Apply): void {
  if (id === undefined || id === ROOT_MOUNT || state.namespaces.of(id).size > 0) return;
  for (const mount of [...state.mounts.values()]) if (mount.namespace === id) detach(mount.id, apply);
}

function releasePath(state: State, ref: { inode?: Id; mount?: Id } | undefined, apply: Apply): void {
  releaseInode(state, ref?.inode, apply);
  releaseMount(state, ref?.mount, apply);
}

/** Releases what one applied effect left unreferenced. Runs after all of its event's own changes. */
export function release(state: State, effect: Effect, seq: Seq, apply: Apply): void {
  switch (effect.type) {
    case "link.added":
    case "link.removed":
    case "link.absent":
    case "link.forgotten": {
      const inode = effect.from?.inode === undefined ? undefined : state.inodes.get(effect.from.inode);
      if (!inode || inode.names.length > 0) return;
      // Removing a name unmounts whatever other namespaces have on it.
      if (effect.type === "link.removed" || effect.type === "link.added") {
        inode.covers.forEach((id) => detach(id, apply));
      }
      if (!inUse(inode)) return releaseInode(state, inode.id, apply);
      if (effect.type === "link.forgotten" || !state.inodes.get(effect.id)) return;
      return apply({
        ...change("inode.orphaned", inode.id, { dir: effect.id, name: `${effect.key}` }),
        origin: effect.origin,
      });
    }
    case "inode.freed":
    case "inode.forgotten":
      return releaseInode(state, effect.from?.orphanOf?.dir, apply);
    case "inode.orphaned":
      return releaseInode(state, effect.from?.dir, apply);
    case "inode.merged":
      return releaseInode(state, effect.id, apply);
    case "fd.opened":
    case "fd.closed":
    case "fd.forgotten":
      afterClose(state, effect.id, effect.from?.file, apply);
      return releaseFile(state, effect.from?.file, apply);
    case "file.closed":
      afterLastClose(state, effect.id, effect.from!, apply);
      releaseModule(state, effect.from?.module, apply);
      releaseSillyName(state, effect.from!.inode, seq, apply);
      return releasePath(state, effect.from, apply);
    case "workplace.cwd":
    case "workplace.root":
    case "task.program":
      return releasePath(state, effect.from, apply);
    case "workplace.freed":
      releasePath(state, effect.from?.cwd, apply);
      return releasePath(state, effect.from?.root, apply);
    case "task.table":
      return releaseTable(state, effect.from, apply);
    case "task.workplace":
      return releaseFsContext(state, effect.from, apply);
    case "task.memory":
      return releaseMemory(state, effect.from, apply);
    case "mapping.removed":
      return releaseInode(state, effect.from?.inode, apply);
    case "task.namespace":
      return releaseNamespace(state, effect.from, apply);
    case "task.exited":
      return releaseNamespace(state, state.tasks.get(effect.id)?.namespace, apply);
    case "task.reaped":
      releaseTable(state, effect.from?.table, apply);
      releaseMemory(state, effect.from?.memory, apply);
      releaseFsContext(state, effect.from?.workplace, apply);
      releaseNamespace(state, effect.from?.namespace, apply);
      return releasePath(state, effect.from?.program, apply);
    case "mount.point":
      return releaseInode(state, effect.from?.inode, apply);
    case "mount.namespace":
      return releaseMount(state, effect.id, apply);
    case "mount.freed":
      releaseInode(state, effect.from?.root, apply);
      return releaseFileSystem(state, effect.from!.fs, apply);
    case "fs.module":
      return releaseModule(state, effect.from, apply);
    case "fs.freed":
      releaseInode(state, effect.from?.root, apply);
      return releaseModule(state, effect.from?.module, apply);
    case "module.freed":
      return effect.from?.uses?.forEach((id) => releaseModule(state, id, apply, { visits: false }));
  }
}
