/** close, dup, pipe and fcntl: the real kernel does them, and the model follows. */

import {
  F_OFD_SETLK,
  F_OFD_SETLKW,
  F_SETLK,
  F_SETLKW,
  FCNTL,
  fileOf,
  FLAG_GROUPS,
  INTERNAL_FS,
  need,
} from "../../../../kernel/mod.ts";
import { fdStat } from "../disk.ts";
import { followCopies } from "../reopen.ts";
import type { Handler, Request } from "../request.ts";

/** For a call that cannot fail if the model allows it, so that one stop is enough. */
export function mirrored(request: Request): void {
  if (!request.admit()) return;
  request.commit();
  request.tracee.resume();
}

export const close: Handler = (request) => mirrored(request.model());

export function closeRange(request: Request): void {
  request.session.contents.syncAll();
  close(request);
}

export function duplicate(request: Request): void {
  const { tracee, name, machine, session } = request.model();
  if (!request.admit()) return;
  const replaced = name === "dup2" || name === "dup3" ? fileOf(machine.state, tracee.tid, tracee.int(1)) : undefined;
  if (replaced) session.contents.sync(replaced.inode);
  const fd = tracee.perform(name);
  request.finish(fd, { fds: [fd] });
}

export function pipe(request: Request): void {
  const { tracee, name } = request.model();
  if (!request.admit()) return;
  const result = tracee.perform(name);
  request.finish(result, { fds: tracee.memory.ints(tracee.arg(0), 2) });
}

/** A lock on the real file would hold up processes outside, so it is taken on a copy. */
export function lock(request: Request): void {
  const { machine, session, tracee } = request, { state } = machine, fd = tracee.int(0);
  machine.adopt(tracee.tid, fd);
  const file = fileOf(state, tracee.tid, fd), inode = file && need(state.inodes, file.inode);
  const isCallers = inode?.fs === INTERNAL_FS && inode.type !== "socket" && fdStat(tracee.tid, fd)?.links;
  if (isCallers || inode?.type === "char") {
    return request.deny("ENOLCK", "a lock on a device, a pipe or one of the caller's streams");
  }
  const copy = inode && inode.fs !== INTERNAL_FS ? session.contents.copy(inode) : "";
  if (typeof copy === "number") return request.finish(copy);
  if (followCopies(session, tracee.tid)) return tracee.restart();
  request.observe();
}

/** O_ASYNC on a terminal has its foreground group signalled, of which the caller may be a member. */
export function wouldSignalTerminal({ tracee }: Request): boolean {
  return fdStat(tracee.tid, tracee.int(0))?.type === "char";
}

const { FASYNC } = FLAG_GROUPS.open, F_SETOWN = 8, F_SETOWN_EX = 15, F_OWNER_PGRP = 2;

export function fcntl(request: Request): void {
  const { tracee, session } = request, command = tracee.int(1);
  switch (command) {
    case FCNTL.F_DUPFD:
    case FCNTL.F_DUPFD_CLOEXEC:
      return duplicate(request);
    case FCNTL.F_SETFL:
      if (tracee.int(2) & FASYNC && wouldSignalTerminal(request)) return request.notEmulated("O_ASYNC on a terminal");
      return request.model().observe();
    case FCNTL.F_SETFD:
      return mirrored(request.model());
    case F_SETLK:
    case F_SETLKW:
    case F_OFD_SETLK:
    case F_OFD_SETLKW:
      return lock(request);
    case F_SETOWN:
    case F_SETOWN_EX: {
      const [kind, owner] = command === F_SETOWN ? [0, tracee.int(2)] : tracee.memory.ints(tracee.arg(2), 2) ?? [];
      const isOwn = owner === 0 || (kind !== F_OWNER_PGRP && session.threads.has(owner));
      return isOwn ? request.observe() : request.deny("EPERM", "SIGIO for a process outside, or for a group");
    }
    default:
      return request.notEmulated(`fcntl ${command}`);
  }
}
