/** sendmsg and sendmmsg, which may carry an address and descriptors. */

import { fileOf, INTERNAL_MOUNT, need, SOL_SOCKET } from "../../../../kernel/mod.ts";
import { required } from "../arguments.ts";
import { fdPath, readLink } from "../disk.ts";
import { getWord, setWord, viewOf } from "../libc.ts";
import { followCopies } from "../reopen.ts";
import type { Request } from "../request.ts";
import { addressAt, route, run } from "./sockets.ts";

/** Byte offsets in `struct msghdr`. */
const HEADER = { size: 56, name: 0, nameLength: 8, control: 32, controlLength: 40 };
const CONTROL_HEADER = 16, MAX_CONTROL = 4096, SCM_RIGHTS = 1;

function descriptorsIn({ tracee }: Request, header: DataView): number[] {
  const length = Math.min(Math.max(0, getWord(header, HEADER.controlLength)), MAX_CONTROL), fds: number[] = [];
  const control = viewOf(required(tracee.memory.read(getWord(header, HEADER.control), length)));
  for (let at = 0; at + CONTROL_HEADER <= length;) {
    const end = Math.min(at + Math.max(CONTROL_HEADER, getWord(control, at)), length);
    const rights = control.getInt32(at + 8, true) === SOL_SOCKET && control.getInt32(at + 12, true) === SCM_RIGHTS;
    for (at += CONTROL_HEADER; rights && at + 4 <= end; at += 4) fds.push(control.getInt32(at, true));
    at = end + 7 & ~7;
  }
  return fds;
}

/** The receiver's descriptor is known by its real path, so a directory first needs one of its own. */
function notePassed({ machine: { state, files }, session, tracee }: Request, fd: number): void {
  const file = fileOf(state, tracee.tid, fd);
  if (!file || file.mount === INTERNAL_MOUNT) return;
  const inode = need(state.inodes, file.inode);
  if (inode.type === "directory") session.contents.copy(inode);
  followCopies(session, tracee.tid);
  session.contents.passedOn(inode.id);
  const path = readLink(fdPath(tracee.tid, fd));
  if (path !== undefined && path !== files.scratch) files.passed.set(path, file);
}

/** Of several messages only the first is sent, which a caller of sendmmsg must allow for anyway. */
export function sendMessage(request: Request): void {
  const { tracee, name } = request, address = tracee.arg(1);
  const header = required(tracee.memory.read(address, HEADER.size)), view = viewOf(header);
  const pointer = getWord(view, HEADER.name), length = view.getUint32(HEADER.nameLength, true);
  const operands = name === "sendmmsg" ? [undefined, undefined, Math.min(1, tracee.int(2) >>> 0)] : [];
  const real = pointer && length ? route(request, addressAt(request, pointer, length)[0]) : !!request.admit();
  if (!real) return;
  for (const fd of descriptorsIn(request, view)) notePassed(request, fd);
  if (real === true) return run(request, operands);
  // The header is the program's, so it is put back afterwards.
  const changed = header.slice();
  setWord(viewOf(changed), HEADER.name, tracee.placed(real));
  viewOf(changed).setUint32(HEADER.nameLength, real.length, true);
  if (!tracee.memory.write(address, changed)) return request.fail("EFAULT");
  tracee.start(name, operands, (result) => {
    tracee.memory.write(address, header.subarray(0, HEADER.nameLength + 4));
    request.finish(result);
  });
}
