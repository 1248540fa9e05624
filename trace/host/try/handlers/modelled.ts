/** The calls that the model alone decides. The real kernel never sees them. */

import { type CallEvent, type Context, nameToBytes } from "../../../../kernel/mod.ts";
import { CAPABILITIES_OF_32_BITS, exactTimes, positionOf } from "../arguments.ts";
import { MODULE_MAGIC } from "../contents.ts";
import { cString, failure, ints } from "../libc.ts";
import { type Handler, type Request, resultOf } from "../request.ts";

/** The bytes to put at the address in each argument. */
type Outputs = [at: number, bytes: Uint8Array][];

/** `after` runs on success. */
export function emulate(request: Request, after?: (event: CallEvent, ctx: Context) => Outputs | void): void {
  const ctx = request.admit(), { tracee } = request;
  if (!ctx) return;
  const event = request.commit();
  if (event.blocked) return void request.session.parked.set(tracee.tid, tracee);
  const outputs = event.errno ? undefined : after?.(event, ctx);
  const stored = !outputs || outputs.every(([at, bytes]) => tracee.memory.write(tracee.arg(at), bytes));
  tracee.answer(stored ? resultOf(event) : failure("EFAULT"));
}

export const modelled: Handler = (request) => emulate(request.model());

/** Whether a write clears a set-id bit depends on who made it. */
export function setIdentity(request: Request): void {
  request.session.contents.syncAll();
  modelled(request);
}

export const readlink: Handler = (request) =>
  emulate(request.model(), ({ output }) => [[positionOf(request.name, "text"), nameToBytes(output?.text ?? "")]]);

export const getcwd: Handler = (request) => emulate(request.model(), ({ output }) => [[0, cString(output!.text!)]]);

export const getIds: Handler = (request) =>
  emulate(request.model(), ({ output }) => output!.numbers!.map((id, at) => [at, ints(id!)]));

export const getgroups: Handler = (request) =>
  emulate(request.model(), ({ output }) => output && [[1, ints(...output.numbers as number[])]]);

const CAPABILITY_VERSIONS = [CAPABILITIES_OF_32_BITS, 0x20071026, 0x20080522];

export function capget(request: Request): void {
  const { tracee } = request, [version, pid] = tracee.memory.ints(tracee.arg(0), 2) ?? [];
  // The real kernel answers a question about versions, or about another process.
  if (!CAPABILITY_VERSIONS.includes(version) || !tracee.arg(1) || (pid && pid !== tracee.tid)) return tracee.resume();
  emulate(request.model(), ({ output }) => {
    const sets = output!.numbers as number[], high = sets.map((set) => Math.floor(set / 2 ** 32));
    return [[1, ints(...sets, ...version === CAPABILITIES_OF_32_BITS ? [] : high)]];
  });
}

export const setTimes: Handler = (request) =>
  emulate(request.model(), ({ inode }) => {
    const [atime, mtime] = exactTimes(request.tracee, positionOf(request.name, "times")) ?? [];
    const file = request.machine.files.of(inode ?? 0);
    if (typeof atime === "bigint") file.times = { ...file.times, atime };
    if (typeof mtime === "bigint") file.times = { ...file.times, mtime };
  });

export const mknod: Handler = (request) =>
  emulate(request.model(), ({ inode }) => {
    request.machine.files.of(inode!).rdev = request.tracee.int(positionOf(request.name, "device")) >>> 0;
  });

/** Solaris has no such calls, and today's programs have no older one to fall back on. */
export function moduleCall(request: Request): void {
  const { call, name } = request.model();
  if (name === "init_module") {
    const image = String(call.inputs[0]);
    request.model([image.startsWith(MODULE_MAGIC) ? image.slice(MODULE_MAGIC.length) : "", call.inputs[1]]);
  }
  if (request.machine.state.profile.lacks.has("init_module")) call.decide = undefined;
  // The call may sleep, and its second half is logged with the same arguments.
  request.describe();
  emulate(request);
}
