/** Deterministic fault injection: chosen calls fail instead of running, and so change nothing. */

import { AT_FDCWD } from "../../kernel/abi/constants.ts";
import { fileOf, resolvePath } from "../../kernel/run/query.ts";
import { pathOf } from "../../kernel/vfs/d-path.ts";
import type { State } from "../../kernel/state/state.ts";
import { ALL_SYSCALLS, syscallInfo } from "../../kernel/abi/syscalls.ts";
import { callOf } from "../calls/call.ts";
import { InputError } from "../io/input-error.ts";
import { knownErrno, unknownName } from "../text/suggest.ts";
import type { Call, Interceptor } from "./emulator.ts";

export interface FaultOptions {
  /** Only the calls that name this path, as written or resolved, or use a descriptor that is open on it. */
  path?: string;
  /** Only this one of the matching calls, counted from 1. By default all of them fail. */
  nth?: number;
}

function* pathsIn({ pid, name, args, signature, inputs }: Call, state: State): Iterable<string | undefined> {
  const pathOfFd = (fd: number): string | undefined => {
    const file = fileOf(state, pid, fd);
    return file && pathOf(state, file);
  };
  if (!signature) return yield* callOf({ name, args }).fds.map(({ fd }) => pathOfFd(fd));
  let dirfd = AT_FDCWD;
  for (const [nth, { kind }] of signature.inputs.entries()) {
    const input = inputs[nth];
    if (kind === "dirfd") dirfd = input as number;
    if (kind === "fd") yield pathOfFd(input as number);
    if (kind !== "path" || typeof input !== "string") continue;
    yield input;
    for (const follow of [false, true]) yield resolvePath(state, pid, dirfd, input, { follow })?.path;
  }
}

function concerns(call: Call, state: State, path: string): boolean {
  const whole = path[0] === "/" ? path : resolvePath(state, call.pid, AT_FDCWD, path, { follow: false })?.path ?? path;
  return [...pathsIn(call, state)].some((one) => one === path || one === whole);
}

export function fault(name: string, given: string, { path, nth }: FaultOptions): Interceptor {
  const info = syscallInfo(name);
  if (!info) throw new InputError(unknownName("call", name, ALL_SYSCALLS.map((one) => one.name)));
  const errno = knownErrno(given);
  if (nth !== undefined && !(Number.isInteger(nth) && nth > 0)) throw new InputError("nth counts from 1");
  let seen = 0;
  const interceptor: Interceptor = (call, state) => {
    if (syscallInfo(call.name) !== info || (path !== undefined && !concerns(call, state, path))) return undefined;
    return ++seen === nth || nth === undefined ? errno : undefined;
  };
  return Object.assign(interceptor, { calls: [info.name] });
}
