/**
 * What follows when a reference goes: the last descriptor closes the open file, the last open file frees a nameless
 * inode and lets go of its module. Mirrors fput, iput and module_put, so that no syscall has to.
 */

import { INTERNAL_MOUNT, ROOT_FS, ROOT_MOUNT } from "../state/boot.ts";
import { change, type Effect } from "../state/effects.ts";
import { plus } from "../state/maybe.ts";
import { detach, isInUse, mountsOn } from "../vfs/mounts.ts";
import { isOpenOn } from "../fs/nfs.ts";
import { type Id, type Inode, type Seq, type State, SYSTEM } from "../state/state.ts";

/** Applies one further effect at once. */
type Then = (effect: Effect) => void;

const inUse = (inode: Inode): boolean => inode.opens + inode.pins + inode.runners > 0;

function releaseInode(state: State, id: Id | undefined, then: Then): void {
  const inode = id === undefined ? undefined : state.inodes.get(id);
  if (!inode || inode.names.length > 0 || inUse(inode)) return;
  for (const shelf of [state.entries, state.absences]) {
    for (const name of [...shelf.of(inode.id).keys()]) then(change("link.forgotten", inode.id, undefined, name));
  }
  then(change(inode.links === 0 ? "inode.freed" : "inode.forgotten", inode.id));
}

function releaseFile(state: State, id: Id | undefined, then: Then): void {
  if (id !== undefined && state.files.get(id)?.descriptors === 0) then(change("file.closed", id));
}

function releaseTable(state: State, id: Id | undefined, then: Then): void {
  if (id === undefined || state.tables.get(id)?.users !== 0) return;
  for (const [fd, { file }] of [...state.descriptors.of(id)]) {
    then(change(file === undefined ? "fd.forgotten" : "fd.closed", id, undefined, fd));
  }
  then(change("table.freed", id));
}

function releaseWorkplace(state: State, id: Id | undefined, then: Then): void {
  if (id !== undefined && state.fsContexts.get(id)?.users === 0) then(change("workplace.freed", id));
}

/** A module that was removed by force is no longer there to be told. */
function releaseModule(state: State, id: Id | undefined, then: Then, visits = true): void {
  const module = id === undefined ? undefined : state.modules.get(id);
  if (!module || (module.refcount ?? 1) <= 0) return;
  then(change("module.put", module.id, plus(module.refcount, -1)));
  if (visits && state.profile.autoclean) then(change("module.marks", module.id, { ...module.marks, visited: true }));
}

/** An NFS client removes its stand-in for a deleted file at its last close. */
function releaseSillyName(state: State, id: Id, seq: Seq, then: Then): void {
  const { silly, links } = state.inodes.get(id) ?? {};
  if (!silly || isOpenOn(state, silly.client, id)) return;
  then(change("inode.silly", id));
  if (state.entries.get(silly.dir, silly.name)?.inode !== id) return;
  then(change("link.removed", silly.dir, { at: seq }, silly.name));
  then(change("inode.links", id, plus(links, -1)));
}

/** A detached mount goes with its last user. Mirrors mntput. */
function releaseMount(state: State, id: Id | undefined, then: Then): void {
  const mount = id === undefined || id === ROOT_MOUNT || id === INTERNAL_MOUNT ? undefined : state.mounts.get(id);
  if (!mount || mount.namespace !== SYSTEM || mount.point || isInUse(state, mount.id)) return;
  for (const child of mountsOn(state, mount.id)) detach(child.id, then);
  then(change("mount.freed", mount.id));
}

function releaseFileSystem(state: State, id: Id, then: Then): void {
  const fs = state.fileSystems.get(id);
  if (fs?.mounts !== 0 || id === ROOT_FS) return;
  if (!fs.kept) then(change("fs.freed", id));
  else if (fs.module !== undefined) then(change("fs.module", id));
}

/** The first namespace has processes that no trace shows. Any other ends with its last task. */
function releaseNamespace(state: State, id: Id | undefined, then: Then): void {
  if (id === undefined || id === ROOT_MOUNT) return;
  for (const { namespace, exit } of state.tasks.values()) if (namespace === id && !exit) return;
  for (const mount of [...state.mounts.values()]) if (mount.namespace === id) detach(mount.id, then);
}

function releaseSpot(state: State, spot: { inode?: Id; mount?: Id } | undefined, then: Then): void {
  releaseInode(state, spot?.inode, then);
  releaseMount(state, spot?.mount, then);
}

/** Draws the consequences of one applied effect, once all of its event's own changes are in. */
export function release(state: State, effect: Effect, seq: Seq, then: Then): void {
  switch (effect.type) {
    case "link.added":
    case "link.removed":
    case "link.absent":
    case "link.forgotten": {
      const inode = effect.from?.inode === undefined ? undefined : state.inodes.get(effect.from.inode);
      if (!inode || inode.names.length > 0) return;
      // Removing a name unmounts whatever other namespaces have on it.
      if (effect.type === "link.removed" || effect.type === "link.added") {
        inode.covers.forEach((id) => detach(id, then));
      }
      if (!inUse(inode)) return releaseInode(state, inode.id, then);
      if (effect.type === "link.forgotten" || !state.inodes.get(effect.id)) return;
      return then({
        ...change("inode.orphaned", inode.id, { dir: effect.id, name: `${effect.key}` }),
        origin: effect.origin,
      });
    }
    case "inode.freed":
    case "inode.forgotten":
      return releaseInode(state, effect.from?.orphanOf?.dir, then);
    case "inode.orphaned":
      return releaseInode(state, effect.from?.dir, then);
    case "inode.merged":
      return releaseInode(state, effect.id, then);
    case "fd.opened":
    case "fd.closed":
    case "fd.forgotten":
      return releaseFile(state, effect.from?.file, then);
    case "file.closed":
      releaseModule(state, effect.from?.module, then);
      releaseSillyName(state, effect.from!.inode, seq, then);
      return releaseSpot(state, effect.from, then);
    case "workplace.cwd":
    case "workplace.root":
    case "task.program":
      return releaseSpot(state, effect.from, then);
    case "workplace.freed":
      releaseSpot(state, effect.from?.cwd, then);
      return releaseSpot(state, effect.from?.root, then);
    case "task.table":
      return releaseTable(state, effect.from, then);
    case "task.workplace":
      return releaseWorkplace(state, effect.from, then);
    case "task.namespace":
      return releaseNamespace(state, effect.from, then);
    case "task.exited":
      return releaseNamespace(state, state.tasks.get(effect.id)?.namespace, then);
    case "task.reaped":
      releaseTable(state, effect.from?.table, then);
      releaseWorkplace(state, effect.from?.workplace, then);
      releaseNamespace(state, effect.from?.namespace, then);
      return releaseSpot(state, effect.from?.program, then);
    case "mount.point":
      return releaseInode(state, effect.from?.inode, then);
    case "mount.namespace":
      return releaseMount(state, effect.id, then);
    case "mount.freed":
      releaseInode(state, effect.from?.root, then);
      return releaseFileSystem(state, effect.from!.fs, then);
    case "fs.module":
      return releaseModule(state, effect.from, then);
    case "fs.freed":
      releaseInode(state, effect.from?.root, then);
      return releaseModule(state, effect.from?.module, then);
    case "module.freed":
      return effect.from?.uses?.forEach((id) => releaseModule(state, id, then, false));
  }
}
