/** Descriptors that the model did not hand out: the standard streams, sockets, and those passed over a socket. */

import { O_CLOEXEC, O_LARGEFILE } from "../../../kernel/abi/constants.ts";
import { fileOf } from "../../../kernel/run/query.ts";
import { INTERNAL_FS, INTERNAL_MOUNT } from "../../../kernel/state/boot.ts";
import type { Id, PathRef } from "../../../kernel/state/state.ts";
import { fdInfo, fdPath, isSameFile, readLink, statIfThere } from "./disk.ts";
import type { Machine } from "./machine.ts";

/** The file behind a real path, if some open file is on it. */
function openOn({ state, files }: Machine, path: string | undefined): PathRef | undefined {
  if (path?.[0] !== "/") return undefined;
  for (const file of state.files.values()) if (files.pathOf(files.of(file.inode)) === path) return file;
}

/** Tells the model of a descriptor that it lacks, if the thread really has it. */
export function adoptDescriptor(machine: Machine, tid: number, fd: number): void {
  const { state } = machine;
  const stat = fd < 0 || fileOf(state, tid, fd) ? undefined : statIfThere(fdPath(tid, fd));
  if (!stat) return;
  const flags = fdInfo(tid, fd, "flags") ?? 0, label = readLink(fdPath(tid, fd)), table = state.tasks.get(tid)!.table!;
  machine.note(`descriptor ${fd} is ${label}`, tid, (tx) => {
    const twin = [0, 1, 2].find((other) => other < fd && fd <= 2 && isSameFile(stat, statIfThere(fdPath(tid, other))));
    const known = (twin === undefined ? undefined : fileOf(state, tid, twin)) ?? openOn(machine, label);
    const inode: Id = known?.inode ?? tx.newId(), file = tx.newId(), { type, mode, uid, gid } = stat;
    // Whoever the program is in the model, its own streams are its own.
    const owner = state.tasks.get(tid)!.credentials;
    if (!known) {
      tx.learn("inode.created", inode, { fs: INTERNAL_FS, type, mode, uid: owner.uid.fs ?? uid, gid, links: 0 });
    }
    tx.learn("file.opened", file, {
      mount: known?.mount ?? INTERNAL_MOUNT,
      inode,
      flags: flags & ~(O_CLOEXEC | O_LARGEFILE),
    });
    tx.learn("fd.opened", table, { file, closeOnExec: (flags & O_CLOEXEC) !== 0 }, fd);
  });
}
