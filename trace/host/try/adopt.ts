/** Descriptors that the model did not hand out: the standard streams, sockets, and those passed over a socket. */

import {
  fileOf,
  INTERNAL_FS,
  INTERNAL_MOUNT,
  need,
  O_CLOEXEC,
  O_LARGEFILE,
  type PathRef,
  type Transaction,
} from "../../../kernel/mod.ts";
import { fdInfo, fdPath, fdStat, isMemoryFile, isSameFile, readLink } from "./disk.ts";
import type { Files } from "./files.ts";

/** Learns a descriptor that the model lacks, if the thread really has it. Gives what the real kernel calls its file. */
export function learnDescriptor(tx: Transaction, files: Files, tid: number, fd: number): string | undefined {
  const { state } = tx, stat = fd < 0 || fileOf(state, tid, fd) ? undefined : fdStat(tid, fd);
  if (!stat) return undefined;
  const { table, credentials } = need(state.tasks, tid), label = readLink(fdPath(tid, fd)) ?? "?";
  const duplicate = [0, 1].find((other) => other < fd && fd <= 2 && isSameFile(stat, fdStat(tid, other)));
  let ref: PathRef | undefined = duplicate === undefined ? files.passed.get(label) : fileOf(state, tid, duplicate);
  if (!ref || !state.inodes.get(ref.inode) || !state.mounts.get(ref.mount)) {
    const { type, mode, gid } = stat;
    ref = { mount: INTERNAL_MOUNT, inode: tx.newId() };
    // Whoever the program is in the model, its streams are its own.
    tx.learn("inode.created", ref.inode, { fs: INTERNAL_FS, type, mode, uid: credentials.uid.fs, gid, links: 0 });
  }
  const real = fdInfo(tid, fd, "flags") ?? 0, file = tx.newId();
  // A memfd is open for writing and may yet be run, which the model would refuse if it knew.
  const flags = isMemoryFile(tid, fd) ? undefined : real & ~(O_CLOEXEC | O_LARGEFILE);
  tx.learn("file.opened", file, { mount: ref.mount, inode: ref.inode, flags });
  tx.learn("fd.opened", table!, { file, closeOnExec: (real & O_CLOEXEC) !== 0 }, fd);
  return label;
}
