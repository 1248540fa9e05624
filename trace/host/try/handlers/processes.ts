/** The calls that name a process. Only the program's own are within reach. */

import { CLONE } from "../../../../kernel/mod.ts";
import { FORBIDDEN_CLONES } from "../allow-list.ts";
import { fdInfo, readText } from "../disk.ts";
import { failure, syscall } from "../libc.ts";
import type { Handler, Request } from "../request.ts";
import { emulate } from "./modelled.ts";

/** A child that has ended is no longer traced, but its parent may still name it. */
function isOwn({ session: { threads } }: Request, pid: number): boolean {
  if (threads.has(pid)) return true;
  const parent = /\) Z (\d+) [^)]*$/.exec(readText(`/proc/${pid}/stat`))?.[1];
  return threads.has(Number(parent));
}

function refuseOutsider(request: Request, pid: number): void {
  if (pid <= 0 || syscall("kill", pid, 0) === failure("ESRCH")) return request.fail("ESRCH");
  request.deny("EPERM", `${request.name} of pid ${pid}, which is outside the program`);
}

/** A group may have members outside, the supervisor among them, so that sends the signal to each of the program's. */
function killMany(request: Request, pid: number, signal: number): void {
  const { tracee, session } = request, group = pid === 0 ? syscall("getpgid", tracee.tid) : -pid;
  const members = [...session.threads.values()].map((thread) => thread.tracee)
    .filter(({ tid, tgid }) => tid === tgid && (pid === -1 ? tgid !== tracee.tgid : syscall("getpgid", tid) === group));
  if (!request.admit()) return;
  const results = members.map(({ tid }) => syscall("kill", tid, signal));
  request.finish(Math.max(failure("ESRCH"), ...results) === 0 ? 0 : results[0] ?? failure("ESRCH"));
}

/** kill, tkill and tgkill. The model decides whether the sender's identity allows it. */
export function kill(request: Request): void {
  const { tracee, name } = request, at = name === "tgkill" ? 1 : 0, pid = tracee.int(at), signal = tracee.int(at + 1);
  if (name === "kill" && pid <= 0) return killMany(request, pid, signal);
  if (!isOwn(request, pid)) {
    return signal === 0 && pid > 0 ? request.finish(syscall("kill", pid, 0)) : refuseOutsider(request, pid);
  }
  if (!request.model().admit()) return;
  if (at) request.describe()[0] = `${tracee.int(0)}`;
  // The sender may not live to see the result.
  request.record(0);
  tracee.resume();
}

/** For a call whose argument `at` is a pid, or 0 for the caller. */
export const onOwnProcess = (at: number): Handler => (request) => {
  const pid = request.tracee.int(at);
  return pid === 0 || isOwn(request, pid) ? request.observe() : refuseOutsider(request, pid);
};

/** setpriority and ioprio_set, whose first argument is `process` unless they mean a group or a user. */
export const setPriority = (process: number): Handler => (request) =>
  request.tracee.int(0) === process
    ? onOwnProcess(1)(request)
    : request.notEmulated(`${request.name} of a group or user`);

export const prlimit: Handler = (request) => request.tracee.arg(2) === 0 ? request.observe() : onOwnProcess(0)(request);

export function pidfdSendSignal(request: Request): void {
  const { tracee } = request, pid = fdInfo(tracee.tid, tracee.int(0), "Pid");
  if (pid === undefined) return request.fail("EBADF");
  if (tracee.int(3) !== 0) return request.notEmulated("pidfd_send_signal with flags");
  return isOwn(request, pid) ? request.observe() : refuseOutsider(request, pid);
}

/** A clone that succeeds is logged when the real kernel reports its child. */
export function clone(request: Request): void {
  const { tracee, name } = request;
  if (name === "clone" && tracee.int(0) & FORBIDDEN_CLONES) {
    return request.notEmulated("clone into a namespace, or untraced,");
  }
  if (request.admit()) tracee.resume();
}

export function unshare(request: Request): void {
  const emulated = CLONE.CLONE_NEWNS | CLONE.CLONE_FS;
  return request.tracee.int(0) & ~emulated
    ? request.notEmulated("unshare of more than mounts")
    : emulate(request.model());
}
