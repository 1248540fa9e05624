/** The first process of a recording that noted it: its descriptors and, if it was running already, its threads. */

import { INTERNAL_FS, INTERNAL_MOUNT, ROOT, ROOT_FS, ROOT_MOUNT } from "../../kernel/state/boot.ts";
import { O_CLOEXEC, O_LARGEFILE, opensForWriting } from "../../kernel/abi/constants.ts";
import type { Machine } from "../../kernel/run/transaction.ts";
import { spotOf } from "../../kernel/vfs/path.ts";
import { type InodeFacts, need, type Spot } from "../../kernel/state/state.ts";
import { componentsOf, ensureDirectory, ensureName } from "./attach-path.ts";
import type { NotedDescriptor, NotedProcess } from "../formats/metadata.ts";

const DELETED = " (deleted)";

function nameless(machine: Machine, mount: number, facts: InodeFacts): Spot {
  const inode = machine.newId();
  machine.learn("inode.created", inode, facts);
  return { mount, inode };
}

function fileBehind(machine: Machine, { path, type, mode, uid, gid, links, size }: NotedDescriptor): Spot {
  const facts = { type, mode, uid, gid, links, size: type === "file" ? size : undefined };
  if (/^\w+:|^\/memfd:/.test(path)) {
    return nameless(machine, INTERNAL_MOUNT, { ...facts, fs: INTERNAL_FS, type: type ?? "anonymous", links: 0 });
  }
  const isDeleted = path.endsWith(DELETED);
  const names = componentsOf(isDeleted ? path.slice(0, -DELETED.length) : path);
  const name = names.pop();
  const dir = path[0] === "/" ? ensureDirectory(machine, ROOT, names) : undefined;
  if (!dir) return nameless(machine, ROOT_MOUNT, { ...facts, fs: ROOT_FS });
  if (name === undefined) return spotOf(dir);
  if (!isDeleted) return spotOf(ensureName(machine, dir, name, facts));
  return nameless(machine, dir.mount.id, { ...facts, fs: dir.inode.fs, orphanOf: { dir: dir.inode.id, name } });
}

/** /proc does not tell which descriptors share an offset, so none is known. */
export function addInherited(machine: Machine, pid: number, { descriptors, attached }: NotedProcess): void {
  const task = need(machine.state.tasks, pid);
  const spots = new Map<string, Spot>();
  for (const descriptor of descriptors) {
    const { fd, flags, identity, path, type } = descriptor;
    const closeOnExec = (flags & O_CLOEXEC) !== 0;
    // Those are the noting shell's own.
    if (closeOnExec && !attached) continue;
    const spot = spots.get(identity + path) ?? fileBehind(machine, descriptor);
    spots.set(identity + path, spot);
    const file = machine.newId();
    machine.learn("file.opened", file, { ...spot, flags: flags & ~(O_CLOEXEC | O_LARGEFILE) });
    machine.learn("fd.opened", task.table!, { file, closeOnExec }, fd);
    // Whoever opened it may still be writing to it.
    if (type === "file" && opensForWriting(flags) && !need(machine.state.inodes, spot.inode).unwatched) {
      machine.learn("inode.size", spot.inode, undefined);
      machine.learn("inode.unwatched", spot.inode, true);
    }
  }
  if (!attached) return;
  const { credentials, table, workplace, namespace } = task;
  const { program, threads, pids } = attached;
  machine.learn("task.program", pid, program);
  if (pids) machine.learn("task.pids", pid, pids);
  const shared = { tgid: pid, parent: pid, credentials, table, workplace, namespace, pids, program };
  for (const thread of new Set(threads)) machine.learn("task.spawned", thread, shared);
}
