/** Back-references: who refers to a record. Reducers count a reference in (+1) and out (-1) as facts change. */

import { opensForReading, opensForWriting } from "../abi/constants.ts";
import { blocksIn } from "./extents.ts";
import { queueOf } from "./sleep.ts";
import type * as S from "./state.ts";
import { need } from "./collections.ts";

export type Step = 1 | -1;

function countSpace(state: S.State, { fs: id, uid, type, links = 1, extents }: S.Inode, step: Step): void {
  const fs = extents && state.fileSystems.get(id);
  if (!fs) return;
  const { [`${uid}`]: old = { inodes: 0, links: 0, blocks: 0 }, ...others } = fs.used;
  const usage = {
    inodes: old.inodes + step,
    links: old.links + (type === "directory" ? 0 : step * Math.max(0, links - 1)),
    blocks: old.blocks + step * blocksIn(extents),
  };
  fs.used = usage.inodes === 0 ? others : { ...others, [`${uid}`]: usage };
}

export function inode(state: S.State, inode: S.Inode, step: Step): void {
  // An orphan keeps its directory alive, as a dentry does its parent: `..` still leads there.
  if (inode.orphanOf) need(state.inodes, inode.orphanOf.dir).pins += step;
  countSpace(state, inode, step);
}

export function fileSystem(state: S.State, { root }: S.FileSystem, step: Step): void {
  if (root !== undefined) need(state.inodes, root).pins += step;
}

export function descriptor(state: S.State, id: S.Id, fd: number, old?: S.Descriptor, next?: S.Descriptor): void {
  if (old?.file !== undefined) {
    need(state.files, old.file).descriptors--;
    state.fileDescriptors.put(old.file, `${id} ${fd}`, undefined);
  }
  if (next?.file !== undefined) {
    need(state.files, next.file).descriptors++;
    state.fileDescriptors.put(next.file, `${id} ${fd}`, [id, fd]);
  }
  const table = need(state.tables, id);
  if (next?.file === undefined) table.lowestFree = Math.min(table.lowestFree, fd);
  else while (state.descriptors.get(id, table.lowestFree)?.file !== undefined) table.lowestFree++;
}

function useMount(state: S.State, id: S.Id | undefined, step: Step): void {
  const mount = id === undefined ? undefined : state.mounts.get(id);
  if (mount) mount.users += step;
}

export function file(state: S.State, file: S.OpenFile, step: Step): void {
  const inode = need(state.inodes, file.inode);
  inode.opens += step;
  useMount(state, file.mount, step);
  state.inodeFiles.put(file.inode, file.id, step > 0 || undefined);
  if (file.flags !== undefined && opensForReading(file.flags)) inode.readers += step;
  if (file.flags !== undefined && opensForWriting(file.flags)) inode.writers += step;
}

export function fsContext(state: S.State, { cwd, root }: S.FsContext, step: Step): void {
  need(state.inodes, cwd.inode).pins += step;
  need(state.inodes, root.inode).pins += step;
  useMount(state, cwd.mount, step);
  useMount(state, root.mount, step);
}

export function task(state: S.State, task: S.Task, step: Step): void {
  const isIn = step > 0 || undefined;
  if (task.table !== undefined) {
    need(state.tables, task.table).users += step;
    state.tableUsers.put(task.table, task.id, isIn);
  }
  if (task.workplace !== undefined) need(state.fsContexts, task.workplace).users += step;
  if (task.program.inode !== undefined) need(state.inodes, task.program.inode).runners += step;
  useMount(state, task.program.mount, step);
  if (task.group !== undefined) state.groups.put(task.group, task.id, isIn);
  if (!task.exit) state.namespaces.put(task.namespace, task.id, isIn);
  if (task.memory !== undefined) state.mappers.put(task.memory, task.id, step > 0 || undefined);
  if (task.parent !== undefined) state.children.put(task.parent, task.id, isIn);
  if (task.sleep) sleeper(state, task, step);
}

export function sleeper(state: S.State, { id, tgid, sleep }: S.Task, step: Step): void {
  if (sleep?.module !== undefined) state.waiters.put(sleep.module, id, step > 0 || undefined);
  for (const awaited of sleep?.objects ?? []) {
    const queue = queueOf(awaited, tgid);
    if (queue !== undefined) state.waiters.put(queue, id, step > 0 || undefined);
  }
}

export function mount(state: S.State, mount: S.Mount, step: Step): void {
  need(state.fileSystems, mount.fs).mounts += step;
  need(state.inodes, mount.root).pins += step;
  if (!mount.point) return;
  state.submounts.put(mount.point.mount, mount.id, step > 0 || undefined);
  const covered = need(state.inodes, mount.point.inode);
  covered.pins += step;
  covered.covers = step < 0
    ? covered.covers.filter((id) => id !== mount.id)
    : [...covered.covers, mount.id].sort((a, b) => a - b);
}
