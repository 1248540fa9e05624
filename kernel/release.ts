/**
 * What follows when a reference goes: the last descriptor closes the open file, the last open file frees a nameless
 * inode and lets go of its module. Mirrors fput, iput and module_put, so that no syscall has to.
 */

import { change, type Effect } from "./effects.ts";
import { plus } from "./maybe.ts";
import { type Id, type Inode, need, type State } from "./state.ts";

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
  if (id !== undefined && state.workplaces.get(id)?.users === 0) then(change("workplace.freed", id));
}

/** A module that was removed by force is no longer there to be told. */
function releaseModule(state: State, id: Id | undefined, then: Then): void {
  const module = id === undefined ? undefined : state.modules.get(id);
  if (module && module.refcount !== 0) then(change("module.put", module.id, plus(module.refcount, -1)));
}

/** Draws the consequences of one applied effect, once all of its event's own changes are in. */
export function release(state: State, effect: Effect, then: Then): void {
  switch (effect.type) {
    case "link.added":
    case "link.removed":
    case "link.absent":
    case "link.forgotten": {
      const inode = effect.from?.inode === undefined ? undefined : state.inodes.get(effect.from.inode);
      if (!inode || inode.names.length > 0) return;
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
      return releaseInode(state, effect.from?.inode, then);
    case "workplace.cwd":
    case "workplace.root":
    case "task.program":
    case "mount.point":
      return releaseInode(state, effect.from?.inode, then);
    case "workplace.freed":
      releaseInode(state, effect.from?.cwd.inode, then);
      return releaseInode(state, effect.from?.root.inode, then);
    case "task.table":
      return releaseTable(state, effect.from, then);
    case "task.workplace":
      return releaseWorkplace(state, effect.from, then);
    case "task.reaped":
      releaseTable(state, effect.from?.table, then);
      releaseWorkplace(state, effect.from?.workplace, then);
      return releaseInode(state, effect.from?.program.inode, then);
    case "mount.freed":
      releaseInode(state, effect.from?.root, then);
      releaseInode(state, effect.from?.point?.inode, then);
      if (state.fileSystems.get(effect.from!.fs) && need(state.fileSystems, effect.from!.fs).mounts === 0) {
        then(change("fs.freed", effect.from!.fs));
      }
      return;
    case "fs.freed":
      return releaseModule(state, effect.from?.module, then);
    case "module.freed":
      return effect.from?.uses?.forEach((id) => releaseModule(state, id, then));
  }
}
