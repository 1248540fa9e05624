/** One call with the state that it met: what every part of an explanation starts from. */

import { AT_FDCWD } from "../../../kernel/abi/constants.ts";
import type { Credentials } from "../../../kernel/task/credentials.ts";
import type { CallEvent, Event, Reason, Why } from "../../../kernel/state/event.ts";
import { fileOf, resolvePath } from "../../../kernel/run/query.ts";
import { joinPath, labelOf, pathOf } from "../../../kernel/vfs/d-path.ts";
import { pathAt, type ResolvedPath } from "../../../kernel/vfs/path.ts";
import type { State, Task } from "../../../kernel/state/state.ts";
import { signatureOf } from "../../calls/signature.ts";
import { annotation, parseNumber, unquote } from "../../formats/strace/values.ts";
import type { Trace } from "../../index/trace.ts";
import { type Rerun, rerun } from "../../redecide/redecide.ts";
import { Overlay } from "../common/overlay.ts";
import type { Mark } from "./explanation.ts";

/** A file that a call names, by path or by descriptor. */
export interface Operand {
  path: string;
  /** Set if the state knows a file there. */
  place?: ResolvedPath;
}

export interface CallContext {
  trace: Trace;
  event: CallEvent;
  /** The call's canonical name. */
  name: string;
  /** The state before the call. It is the scene's own. */
  state: State;
  task?: Task;
  again?: Rerun;
  operands: Operand[];
  edits: Overlay;
}

export const markOf = ({ seq, line }: Event): Mark => ({ seq, line: line ?? null });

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
  return { path: labelOf(state, file), place: pathAt(state, file) };
}

function operandsOf(state: State, event: CallEvent): Operand[] {
  const { pid, args, call } = event, parameters = signatureOf(call)?.syscall.parameters ?? [];
  const named = pathPositions(event).flatMap((at): Operand[] => {
    const path = unquote(args[at] ?? "")?.text;
    if (!path) return [];
    const dirfd = parameters[at - 1] === "dirfd" ? parseNumber(args[at - 1]) ?? AT_FDCWD : AT_FDCWD;
    const cwd = state.fsContexts.get(state.tasks.get(pid)?.workplace ?? NaN)?.cwd;
    const start = dirfd === AT_FDCWD ? cwd : fileOf(state, pid, dirfd);
    const written = path[0] === "/" ? path : joinPath((start && pathOf(state, start)) ?? "?", path);
    return [resolvePath(state, pid, dirfd, path, false) ?? { path: written }];
  });
  const socket = socketPath(event);
  if (socket) return [resolvePath(state, pid, AT_FDCWD, socket) ?? { path: socket }];
  if (named.length > 0) return named;
  if (call.startsWith("mmap")) return [openedAs(state, pid, args[4] ?? "") ?? []].flat();
  if (/^(flock|f(data)?sync|fstatfs(64)?|fadvise64)$/.test(call)) {
    return [openedAs(state, pid, args[0] ?? "") ?? []].flat();
  }
  return parameters.flatMap((kind, at) => /fd$/.test(kind) ? openedAs(state, pid, args[at] ?? "") ?? [] : []);
}

export function callContextOf(
  trace: Trace,
  event: CallEvent,
  state: State = trace.stateAt(event.seq - 1),
): CallContext {
  const task = state.tasks.get(event.pid), again = rerun(state, event);
  return {
    trace,
    event,
    name: nameOf(event),
    state,
    task,
    again,
    operands: operandsOf(state, event),
    edits: new Overlay(state),
  };
}

export const factOf = ({ facts }: Reason, name: string, of?: string): string | undefined =>
  facts.find((fact) => fact.name === name && (of === undefined || fact.of === of))?.value;

/** The read, write and execute bits that a refused permission check asked for. */
export function accessNeeded(reason: Reason): number {
  const needs = factOf(reason, "needs") ?? "";
  return (/read/.test(needs) ? 4 : 0) | (/write/.test(needs) ? 2 : 0) | (/search|execute/.test(needs) ? 1 : 0);
}

export const reasonsIn = (why: Why): Reason[] => why.candidates ?? [why];

/** The credentials that the call was checked against. */
export const callerOf = ({ again, task }: CallContext): Credentials | undefined =>
  again?.ctx.credentials ?? task?.credentials;

/** `uid 1000`, `root` or `the caller`. */
export function whoIs(scene: CallContext): string {
  const uid = callerOf(scene)?.uid.fs;
  return uid === undefined ? "the caller" : uid === 0 ? "root" : `uid ${uid}`;
}

export { baseName, dirName } from "../../text/paths.ts";
export { counted, listed } from "../../text/words.ts";
