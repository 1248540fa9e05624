/** The first process, with the descriptors and threads that `record` noted of it. */

import {
  INTERNAL_FS,
  INTERNAL_MOUNT,
  need,
  O_CLOEXEC,
  O_LARGEFILE,
  opensForWriting,
  type PathRef,
  refOf,
  ROOT,
  type Transaction,
} from "../../kernel/mod.ts";
import { componentsOf, ensureDirectory, ensureName } from "./attach-path.ts";
import type { NotedDescriptor, NotedProcess } from "../formats/metadata.ts";
import { type Inherited, introduce, unknownInode } from "./tasks.ts";

const DELETED = " (deleted)";

function fileBehind(tx: Transaction, { path, type, mode, uid, gid, links, size }: NotedDescriptor): PathRef {
  const facts = { type, mode, uid, gid, links, size: type === "file" ? size : undefined };
  if (/^\w+:|^\/memfd:/.test(path)) {
    return unknownInode(tx, { ...facts, fs: INTERNAL_FS, type: type ?? "anonymous", links: 0 }, INTERNAL_MOUNT);
  }
  const isDeleted = path.endsWith(DELETED);
  const names = componentsOf(isDeleted ? path.slice(0, -DELETED.length) : path);
  const name = names.pop();
  const dir = path[0] === "/" ? ensureDirectory(tx, ROOT, names) : undefined;
  if (!dir) return unknownInode(tx, facts);
  if (name === undefined) return refOf(dir);
  if (!isDeleted) return refOf(ensureName(tx, dir, name, facts));
  return unknownInode(tx, { ...facts, fs: dir.inode.fs, orphanOf: { dir: dir.inode.id, name } }, dir.mount.id);
}

export function addFirstProcess(tx: Transaction, pid: number, inherited: Inherited, noted?: NotedProcess): void {
  const { descriptors = [], attached } = noted ?? {};
  introduce(tx, pid, inherited, descriptors.length === 0);
  const task = need(tx.state.tasks, pid);
  const refs = new Map<string, PathRef>();
  for (const descriptor of descriptors) {
    const { fd, flags, identity, path, type } = descriptor;
    const closeOnExec = (flags & O_CLOEXEC) !== 0;
    // These belong to the shell that listed the descriptors.
    if (closeOnExec && !attached) continue;
    const ref = refs.get(identity + path) ?? fileBehind(tx, descriptor);
    refs.set(identity + path, ref);
    // /proc does not tell which descriptors share an offset, so each gets its own open file, at an unknown one.
    const file = tx.newId();
    tx.learn("file.opened", file, { ...ref, flags: flags & ~(O_CLOEXEC | O_LARGEFILE) });
    tx.learn("fd.opened", task.table!, { file, closeOnExec }, fd);
    // Whoever opened it may still be writing to it.
    if (type === "file" && opensForWriting(flags) && !need(tx.state.inodes, ref.inode).unwatched) {
      tx.learn("inode.size", ref.inode, undefined);
      tx.learn("inode.unwatched", ref.inode, true);
    }
  }
  if (!attached) return;
  const { credentials, table, workplace, namespace } = task;
  const { program, threads, pids } = attached;
  tx.learn("task.program", pid, program);
  if (pids) tx.learn("task.pids", pid, pids);
  const shared = { tgid: pid, parent: pid, credentials, table, workplace, namespace, pids, program };
  for (const thread of new Set(threads)) tx.learn("task.spawned", thread, shared);
}
