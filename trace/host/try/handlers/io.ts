/** The calls that move or drop bytes. Reads and writes stop only for standard error, a fault, a probe or a capacity. */

import { fdget, fileOf, INTERNAL_FS, nameFromBytes, need, OK } from "../../../../kernel/mod.ts";
import { quote } from "../../../calls/values.ts";
import { vectorAt } from "../arguments.ts";
import { fdInfo, isMemoryFile } from "../disk.ts";
import { words } from "../libc.ts";
import { followCopies } from "../reopen.ts";
import type { Request } from "../request.ts";
import type { Operand } from "../tracee.ts";
import { seekDirectory } from "./directories.ts";

/** For each call that writes: the positions of its descriptor, and of its count unless it takes a vector. */
export const WRITES: Readonly<Record<string, { fd: number; count?: number }>> = {
  write: { fd: 0, count: 2 },
  pwrite64: { fd: 0, count: 2 },
  writev: { fd: 0 },
  pwritev: { fd: 0 },
  pwritev2: { fd: 0 },
  sendfile: { fd: 0, count: 3 },
  splice: { fd: 2, count: 4 },
  copy_file_range: { fd: 2, count: 4 },
};

/** How many of the bytes the log shows. */
const SHOWN = 32, SHOWN_OF_ERRORS = 1024, STANDARD_ERROR = 2;

function printData({ tracee }: Request, address: number, length: number): string {
  const limit = tracee.int(0) === STANDARD_ERROR ? SHOWN_OF_ERRORS : SHOWN;
  const bytes = tracee.memory.read(address, Math.max(0, Math.min(length, limit)));
  return bytes ? quote(nameFromBytes(bytes)) + (length > limit ? "..." : "") : `0x${address.toString(16)}`;
}

function showData(request: Request): void {
  const { tracee, name } = request, args = request.describe();
  if (name === "write" || name === "pwrite64") args[1] = printData(request, tracee.arg(1), tracee.arg(2));
  if (WRITES[name].count !== undefined) return;
  const pieces = vectorAt(tracee, 1).map(([at, length]) =>
    `{iov_base=${printData(request, at, length)}, iov_len=${length}}`
  );
  args.splice(1, 2, `[${pieces.join(", ")}]`, `${pieces.length}`);
}

/** The operands that make a write as short as the room that is left. */
function shortened({ name, tracee }: Request, room: number): Operand[] {
  const { count } = WRITES[name], operands: Operand[] = [];
  if (count !== undefined) return room < tracee.arg(count) ? (operands[count] = room, Array.from(operands)) : [];
  let left = room;
  const pieces = vectorAt(tracee, 1).flatMap(([at, length]) => [at, Math.min(length, (left -= length) + length)]);
  if (left >= 0) return [];
  return [undefined, words(...pieces.map((value) => Math.max(0, value)))];
}

export function write(request: Request): void {
  const { machine, session: { contents }, tracee, name, call } = request.model(), { state } = machine;
  showData(request);
  const fd = tracee.int(WRITES[name].fd),
    file = fileOf(state, tracee.tid, fd),
    inode = file && need(state.inodes, file.inode);
  if (inode?.type !== "file" || inode.fs === INTERNAL_FS) return request.observe();
  contents.sync(inode.id);
  const offset = fdInfo(tracee.tid, fd, "pos");
  if (offset !== file!.offset) machine.tx.learn("file.offset", file!.id, offset);
  if (!request.admit()) return;
  const { decision } = machine.preview(call), room = decision.outcome === "done" ? decision.ret ?? Infinity : Infinity;
  tracee.start(name, request.session.countsWrites ? shortened(request, room) : [], (count) => {
    request.record(count, { count });
    if (count > 0 && state.inodes.get(inode.id)) contents.accept(inode.id);
    tracee.answer(count);
  });
}

export const read = (request: Request): void => request.model().observe();

export function seek(request: Request): void {
  if (!seekDirectory(request)) request.observe();
}

/** truncate, ftruncate and fallocate, on the copy. */
export function resize(request: Request): void {
  const { session, tracee, name } = request.model(), { contents } = session, inode = request.admit()?.subject?.inode;
  if (!inode) return;
  if (inode.fs === INTERNAL_FS) {
    const isOwn = name !== "truncate" && isMemoryFile(tracee.tid, tracee.int(0));
    return isOwn ? request.finish(tracee.perform(name)) : request.deny("EPERM", "resizing one of the caller's streams");
  }
  const copy = contents.copy(inode, { empty: name === "truncate" && tracee.arg(1) === 0 });
  const result = typeof copy === "number" ? copy : tracee.perform(name, name === "truncate" ? copy : undefined);
  request.record(result);
  if (result === 0) contents.accept(inode.id);
  followCopies(session, tracee.tid);
  tracee.answer(result);
}

/** Nothing in the scratch folder is to outlast the run, so there is nothing to wait for. */
export function sync(request: Request): void {
  const { tracee, name } = request, fd = tracee.int(0);
  if (name === "sync") return request.finish(0);
  const inode = request.over(fd, (ctx) => {
    const handle = fdget(ctx, fd);
    return handle.refused ? handle : OK;
  }).admit()?.subject?.inode;
  if (!inode) return;
  return name === "syncfs" || inode.type === "file" || inode.type === "directory"
    ? request.finish(0)
    : request.fail("EINVAL");
}
