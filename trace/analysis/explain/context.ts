/** One call with the state that it met: what every part of an explanation starts from. */

import {
  type Access,
  AT_FDCWD,
  type CallEvent,
  type Credentials,
  factsOf,
  fileOf,
  type FileType,
  type Inode,
  joinPath,
  labelOf,
  type Maybe,
  pathAt,
  type PathLookup,
  pathOf,
  permits,
  type Reason,
  resolvePath,
  type State,
  type Task,
  type Why,
} from "../../../kernel/mod.ts";
import { type Call, callOf, type FdOperand, type PathOperand } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { redecide, type Redecision } from "../../redecide/redecide.ts";
import { Overlay } from "../common/overlay.ts";
import { fsContextOf } from "../common/task.ts";

export interface CallContext {
  trace: Trace;
  event: CallEvent;
  call: Call;
  /** The state before the call. It is the context's own copy. */
  state: State;
  task?: Task;
  redecided?: Redecision;
  /** The files that it names, by path or by descriptor. */
  operands: PathLookup[];
  /** Changes to `state`: facts from other sources, or a fix on trial. */
  overlay: Overlay;
}

function openedAs(state: State, pid: number, { fd, annotation }: FdOperand): PathLookup[] {
  const file = fileOf(state, pid, fd);
  if (file) return [{ path: labelOf(state, file), resolved: pathAt(state, file) }];
  return annotation === undefined ? [] : [{ path: annotation }];
}

/** `?` stands for a starting directory that the log does not name. */
function namedAs(state: State, pid: number, { dirfd, path }: PathOperand, follow: boolean): PathLookup {
  const found = resolvePath(state, pid, dirfd, path, { follow });
  if (found) return found;
  const start = dirfd === AT_FDCWD ? fsContextOf(state, { pid })?.cwd : fileOf(state, pid, dirfd);
  return { path: path[0] === "/" ? path : joinPath((start && pathOf(state, start)) ?? "?", path) };
}

function operandsOf(state: State, pid: number, call: Call): PathLookup[] {
  const paths = call.paths.filter(({ path }) => path !== ""), isSocket = call.address !== undefined;
  return paths.length > 0
    ? paths.map((operand) => namedAs(state, pid, operand, isSocket))
    : call.fds.flatMap((operand) => openedAs(state, pid, operand));
}

export function callContextOf(trace: Trace, event: CallEvent): CallContext {
  const state = trace.stateAt(event.seq - 1), call = callOf(event), task = state.tasks.get(event.pid);
  const operands = operandsOf(state, event.pid, call);
  return { trace, event, call, state, task, redecided: redecide(state, event), operands, overlay: new Overlay(state) };
}

/** Whether a command can use this path: it is not below an unknown directory, nor the label of a pipe or socket. */
export const isNamed = (path: string): boolean => path[0] === "/" || path[0] === ".";

/** The access that a refused permission check asked for; none for any other check. */
export const accessNeeded = (reason: Reason): Access => factsOf(reason, "access")[0]?.access ?? 0;

/** Whether a file grants what a refused permission check asked for. */
export function permitsNeeded(caller: Credentials, inode: Inode, reason: Reason): Maybe {
  const [needed] = factsOf(reason, "access");
  return needed && permits(caller, inode, needed.access, needed);
}

export const modeIn = (reason: Reason): number | undefined => factsOf(reason, "mode")[0]?.mode;

export const typeIn = (reason: Reason): FileType | undefined => factsOf(reason, "type")[0]?.type;

export const readsCredentials = (reason: Reason): boolean => factsOf(reason, "credentials").length > 0;

export const inodeAtFault = ({ state }: CallContext, { inode }: Reason): Inode | undefined =>
  state.inodes.get(inode ?? NaN);

/** The module that a refusal is about. */
export function moduleNameOf({ call }: CallContext, { facts }: Reason): string | undefined {
  const named = facts.flatMap((fact) => fact.kind !== "holder" && "module" in fact ? fact.module ?? [] : []);
  return named[0] ?? call.module;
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
