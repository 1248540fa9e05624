/** A descriptor that was opened for reading is on the real file. Once that has a copy, the descriptor moves there. */

import { need, O_CLOEXEC, O_NONBLOCK, O_PATH, SEEK_CUR, SEEK_SET } from "../../../kernel/mod.ts";
import { fdStat, isSameFile, statIfThere } from "./disk.ts";
import type { Session } from "./session.ts";

/** The thread must stand at a call. True if it was made to run others, so that its own must be answered or restarted. */
export function followCopies({ machine: { state, files }, contents, threads }: Session, tid: number): boolean {
  const thread = threads.get(tid)!;
  if (thread.generation === contents.generation) return false;
  thread.generation = contents.generation;
  const { tracee } = thread, moved = new Map<number, number>();
  for (const [fd, { file: id, closeOnExec }] of state.descriptors.of(need(state.tasks, tracee.tid).table!)) {
    const file = id === undefined ? undefined : need(state.files, id), copy = file && files.of(file.inode).copy;
    if (!copy || file.flags! & O_PATH) continue;
    if (isSameFile(fdStat(tracee.tid, fd), statIfThere(files.inScratch(copy)))) continue;
    // Duplicates go on sharing their offset.
    if (!moved.has(file.id)) {
      const fresh = tracee.perform("open", copy, O_CLOEXEC | file.flags! & O_NONBLOCK);
      tracee.perform("lseek", fresh, tracee.perform("lseek", fd, 0, SEEK_CUR), SEEK_SET);
      moved.set(file.id, fresh);
    }
    tracee.perform("dup3", moved.get(file.id), fd, closeOnExec ? O_CLOEXEC : 0);
  }
  for (const fresh of moved.values()) tracee.perform("close", fresh);
  return moved.size > 0;
}
