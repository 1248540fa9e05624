/** One call with the state that it met: what every part of an explanation starts from. */

import type { Access } from "../../../kernel/abi/access.ts";
import { AT_FDCWD } from "../../../kernel/abi/constants.ts";
import type { ResolvedPath } from "../../../kernel/decide/resolved-path.ts";
import { fileOf, type Resolved, resolvePath } from "../../../kernel/run/query.ts";
import type { Credentials } from "../../../kernel/state/credentials.ts";
import type { CallEvent, Reason, Why } from "../../../kernel/state/event.ts";
import { factsOf } from "../../../kernel/state/evidence.ts";
import type { Maybe } from "../../../kernel/state/maybe.ts";
import type { FileType, Inode, State, Task } from "../../../kernel/state/state.ts";
import { joinPath, labelOf, pathOf } from "../../../kernel/vfs/d-path.ts";
import { pathAt } from "../../../kernel/vfs/path.ts";
import { permits } from "../../../kernel/vfs/permissions.ts";
import { syscallInfo } from "../../../kernel/abi/syscalls.ts";
import { callOf } from "../../calls/call.ts";
import { signatureOf } from "../../calls/signature.ts";
import { annotation, parseNumber, unquote } from "../../calls/values.ts";
import type { Trace } from "../../index/trace.ts";
import { type Rerun, rerun } from "../../redecide/redecide.ts";
import { Overlay } from "../common/overlay.ts";

/** A file that a call names, by path or by descriptor. */
export interface Operand {
  path: string;
  /** Set if the state knows a file there. */
  resolved?: ResolvedPath;
}

export interface CallContext {
  trace: Trace;
  event: CallEvent;
  /** The call's canonical name. */
  name: string;
  /** The state before the call. It is the context's own copy. */
  state: State;
  task?: Task;
  redecided?: Rerun;
  operands: Operand[];
  overlay: Overlay;
}

export const nameOf = ({ call }: CallEvent): string => signatureOf(call)?.name ?? call;

/** The positions of a call's path arguments. Of a call outside the model, strings that look like paths. */
export function pathPositions({ call, args }: CallEvent): number[] {
  const signature = signatureOf(call);
  if (!signature) return args.flatMap((arg, at) => /^"\.{0,2}\//.test(arg) ? [at] : []);
  const positions = signature.inputs.filter(({ kind }) => kind === "path").map(({ index }) => index);
  return signature.name.endsWith("_module")
    ? []
    : signature.name.startsWith("symlink")
    ? positions.slice(1)
    : positions;
}

/** The file that a `connect` or `bind` names. */
export const socketPath = ({ args }: CallEvent): string | undefined =>
  args[1]?.startsWith("{sa_family=") ? unquote(/sun_path=(".*")/.exec(args[1])?.[1] ?? "")?.text : undefined;

function openedAs(state: State, pid: number, arg: string): Operand | undefined {
  const file = fileOf(state, pid, parseNumber(arg) ?? -1), noted = annotation(arg);
  if (!file) return noted === undefined ? undefined : { path: noted };
  return { path: labelOf(state, file), resolved: pathAt(state, file) };
}

const operandAt = (found: Resolved | undefined, written: string): Operand => ({
  path: found?.path ?? written,
  resolved: found?.place,
});

function operandsOf(state: State, event: CallEvent): Operand[] {
  const { pid, args, call } = event, parameters = syscallInfo(call)?.parameters ?? [];
  const named = pathPositions(event).flatMap((at): Operand[] => {
    const path = unquote(args[at] ?? "")?.text;
    if (!path) return [];
    const dirfd = parameters[at - 1]?.kind === "dirfd" ? parseNumber(args[at - 1]) ?? AT_FDCWD : AT_FDCWD;
    const cwd = state.fsContexts.get(state.tasks.get(pid)?.workplace ?? NaN)?.cwd;
    const start = dirfd === AT_FDCWD ? cwd : fileOf(state, pid, dirfd);
    const written = path[0] === "/" ? path : joinPath((start && pathOf(state, start)) ?? "?", path);
    return [operandAt(resolvePath(state, pid, dirfd, path, false), written)];
  });
  const socket = socketPath(event);
  if (socket) return [operandAt(resolvePath(state, pid, AT_FDCWD, socket), socket)];
  if (named.length > 0) return named;
  if (call.startsWith("mmap")) return [openedAs(state, pid, args[4] ?? "") ?? []].flat();
  if (/^(flock|f(data)?sync|fstatfs(64)?|fadvise64)$/.test(call)) {
    return [openedAs(state, pid, args[0] ?? "") ?? []].flat();
  }
  return callOf(event).fds.flatMap(({ index }) => openedAs(state, pid, args[index]) ?? []);
}

export function callContextOf(
  trace: Trace,
  event: CallEvent,
  state: State = trace.stateAt(event.seq - 1),
): CallContext {
  const task = state.tasks.get(event.pid), redecided = rerun(state, event);
  return {
    trace,
    event,
    name: nameOf(event),
    state,
    task,
    redecided,
    operands: operandsOf(state, event),
    overlay: new Overlay(state),
  };
}

/** The access that a refused permission check asked for; none for any other check. */
export const accessNeeded = (reason: Reason): Access => factsOf(reason, "access")[0]?.access ?? 0;

/** Whether a file grants what a refused permission check asked for. */
export function permitsNeeded(caller: Credentials, inode: Inode, reason: Reason): Maybe {
  const [needed] = factsOf(reason, "access");
  return needed && permits(caller, inode, needed.access, needed.directory);
}

export const modeIn = (reason: Reason): number | undefined => factsOf(reason, "mode")[0]?.mode;

export const typeIn = (reason: Reason): FileType | undefined => factsOf(reason, "type")[0]?.type;

export const readsCredentials = (reason: Reason): boolean => factsOf(reason, "credentials").length > 0;

export const inodeAtFault = ({ state }: CallContext, { inode }: Reason): Inode | undefined =>
  state.inodes.get(inode ?? NaN);

/** The module that a refusal is about. */
export function moduleNameOf({ event }: CallContext, { facts }: Reason): string | undefined {
  const named = facts.flatMap((fact) => fact.kind !== "holder" && "module" in fact ? fact.module ?? [] : []);
  return named[0] ?? (event.call === "delete_module" ? unquote(event.args[0] ?? "")?.text : undefined);
}

export const reasonsIn = (why: Why): Reason[] => why.candidates ?? [why];

/** The credentials that the call was checked against. */
export const callerOf = ({ redecided, task }: CallContext): Credentials | undefined =>
  redecided?.ctx.credentials ?? task?.credentials;

/** `uid 1000`, `root` or `the caller`. */
export function whoIs(context: CallContext): string {
  const uid = callerOf(context)?.uid.fs;
  return uid === undefined ? "the caller" : uid === 0 ? "root" : `uid ${uid}`;
}

export { baseName, dirName } from "../../text/paths.ts";
export { counted, listed } from "../../text/words.ts";
