/** open: the model decides it, and the thread then really opens whatever holds the file's bytes. */

import * as C from "../../../../kernel/mod.ts";
import {
  type Context,
  fileOf,
  INTERNAL_FS,
  isVolatile,
  type OpenHow,
  type ResolvedPath,
  walkedPath,
} from "../../../../kernel/mod.ts";
import { positionOf } from "../arguments.ts";
import { deviceNumber, fdInfo, isMemoryFile, majorOf, minorOf, statIfThere } from "../disk.ts";
import { failure, syscall } from "../libc.ts";
import { underTask } from "../procfs.ts";
import { followCopies } from "../reopen.ts";
import type { Request } from "../request.ts";
import { descriptorOn } from "./stat.ts";

const { O_DIRECT, FASYNC: O_ASYNC } = C.FLAG_GROUPS.open;
/** The model has acted on these, or they make no sense for a copy. */
const MODEL_ONLY_FLAGS = C.O_CREAT | C.O_EXCL | C.O_NOFOLLOW | C.O_TMPFILE | C.O_NOATIME | O_DIRECT | O_ASYNC;

const MULTIPLEXER = deviceNumber(5, 2), TERMINAL_MAJOR = 136;

/** Opening any other device may move hardware, or have the kernel load a module. */
const HARMLESS_DEVICES: ReadonlyMap<number, string> = new Map([
  [deviceNumber(1, 3), "/dev/null"],
  [deviceNumber(1, 5), "/dev/zero"],
  [deviceNumber(1, 7), "/dev/full"],
  [deviceNumber(1, 8), "/dev/random"],
  [deviceNumber(1, 9), "/dev/urandom"],
  [deviceNumber(5, 0), "/dev/tty"],
  [MULTIPLEXER, "/dev/ptmx"],
]);

function flagsOf({ name, call: { inputs }, tracee }: Request): number {
  if (name === "creat") return C.O_CREAT | C.O_WRONLY | C.O_TRUNC;
  return name === "openat2" ? (inputs[2] as OpenHow).flags : tracee.int(positionOf(name, "open"));
}

export function open(request: Request): void {
  const { tracee, session: { contents } } = request;
  // Reads and writes are not seen, so the offset is unknown.
  const ctx = request.model().extend((ctx, decision) => {
    for (const effect of ctx.changes) if (effect.type === "file.opened") effect.to!.offset = undefined;
    return decision;
  }).admit();
  if (!ctx) return;
  const given = flagsOf(request), flags = given & ~MODEL_ONLY_FLAGS;
  if (ctx.created !== undefined) {
    const copy = contents.newName(), fd = tracee.perform("open", copy, flags | C.O_CREAT | C.O_EXCL, 0o700);
    const inode = request.record(fd, { fds: [fd] })?.inode;
    if (fd >= 0) contents.adopt(inode!, copy), contents.openedForWriting(inode!, tracee.tid);
    return tracee.answer(fd);
  }
  const file = ctx.subject!, { type, id, fs } = file.inode;
  if (given & C.O_PATH) return openAt(request, ".", given & (C.O_PATH | C.O_CLOEXEC));
  // The model answers all that is asked of a directory, so any real one will do.
  if (type === "directory") return openAt(request, request.machine.files.of(id).copy ?? ".", flags | C.O_DIRECTORY);
  if (fs === INTERNAL_FS) return openStream(request, file, flags);
  if (type === "file") return openRegular(request, file, flags);
  if (type !== "fifo") return openDevice(request, ctx, flags);
  // A real FIFO may have a process outside at its other end.
  const copy = contents.copy(file.inode);
  return typeof copy === "number" ? request.finish(copy) : openSlowly(request, copy, flags);
}

function openAt(request: Request, path: string, flags: number): void {
  const fd = request.tracee.perform("open", path, flags);
  request.finish(fd, { fds: [fd] });
}

/** For an open that may wait, as for the other end of a FIFO. The name may be gone by then. */
function openSlowly(request: Request, path: string, flags: number, then?: (fd: number) => void): void {
  const { machine, tracee, call } = request, subject = () => machine.preview(call).ctx.subject?.inode.id;
  const opened = subject();
  tracee.start("open", [path, flags], (fd) => {
    if (subject() !== opened) call.decide = undefined;
    request.record(fd, { fds: [fd] });
    machine.adopt(tracee.tid, fd);
    if (fd >= 0) then?.(fd);
    tracee.answer(fd);
  });
}

function openRegular(request: Request, file: ResolvedPath, flags: number): void {
  const { session, machine: { files, facts }, tracee } = request, { contents } = session, { inode } = file;
  const real = files.of(inode.id), empty = (flags & C.O_TRUNC) !== 0, writes = empty || C.opensForWriting(flags);
  const text = isVolatile(file) && !real.copy && !writes ? facts.generated(real.disk!.path) : undefined;
  if (typeof text === "string") {
    const name = contents.newName();
    contents.write(name, text);
    openAt(request, name, flags);
    return void syscall("unlink", files.inScratch(name));
  }
  const attempt = (path: string | number) => typeof path === "number" ? path : tracee.perform("open", path, flags);
  // A file of /proc may never end, and has no bytes to keep.
  let fd = attempt(writes ? contents.copy(inode, { empty: empty || isVolatile(file) }) : contents.readable(inode));
  // Without capabilities, the program cannot open all that a caller who is root can.
  if (fd === failure("EACCES") && !isVolatile(file)) fd = attempt(contents.copy(inode));
  if (fd === failure("EACCES")) session.report(`the caller may not read ${real.disk?.path}`);
  // Such as a log of root's, to which the program only adds.
  if (fd === failure("EACCES") && !C.opensForReading(flags)) fd = attempt(contents.copy(inode, { zeros: true }));
  if (writes && isVolatile(file) && !underTask(request.machine.state, real.disk!.path)) {
    session.report(`what was written to ${real.disk!.path} had no effect`);
  }
  request.record(fd, { fds: [fd] });
  if (fd >= 0 && empty) contents.accept(inode.id);
  if (fd >= 0 && writes) contents.openedForWriting(inode.id, tracee.tid);
  followCopies(session, tracee.tid);
  tracee.answer(fd);
}

/** Such as /dev/stdout. Opening the caller's own file anew could empty it, so that is shared instead. */
function openStream(request: Request, { inode }: ResolvedPath, flags: number): void {
  const { machine, tracee } = request, fd = descriptorOn(machine.state, tracee.tid, inode.id);
  if (fd === undefined) return request.notEmulated("opening another process's pipe or stream");
  const writes = C.opensForWriting(flags) || flags & C.O_TRUNC, path = `/proc/self/fd/${fd}`;
  if (inode.type === "fifo" || !writes || isMemoryFile(tracee.tid, fd)) return openSlowly(request, path, flags);
  const duplicate = tracee.perform("fcntl", fd, flags & C.O_CLOEXEC ? C.FCNTL.F_DUPFD_CLOEXEC : C.FCNTL.F_DUPFD, 0);
  request.finish(duplicate, { fds: [duplicate] });
}

function isOwnTerminal({ session, machine }: Request, rdev: number): boolean {
  if (majorOf(rdev) !== TERMINAL_MAJOR) return false;
  return machine.state.files.get(session.terminals.get(minorOf(rdev)) ?? NaN) !== undefined ||
    [0, 1, 2].some((fd) => statIfThere(`/proc/self/fd/${fd}`)?.rdev === rdev);
}

function openDevice(request: Request, { state, subject }: Context, flags: number): void {
  const { session, tracee, machine } = request, { type, id, driver } = subject!.inode;
  const { rdev = 0 } = machine.files.of(id);
  if (driver !== undefined) return openAt(request, "/dev/null", flags);
  const path = HARMLESS_DEVICES.get(rdev) ?? (isOwnTerminal(request, rdev) ? `/dev/pts/${minorOf(rdev)}` : undefined);
  if (type !== "char" || !path) return request.deny("EACCES", `the device ${walkedPath(state, subject!)} is real`);
  if (rdev !== MULTIPLEXER) return openAt(request, path, flags);
  openSlowly(request, path, flags, (fd) => {
    session.terminals.set(fdInfo(tracee.tid, fd, "tty-index")!, fileOf(state, tracee.tid, fd)!.id);
  });
}
