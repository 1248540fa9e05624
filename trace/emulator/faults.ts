/** Deterministic fault injection: chosen calls fail instead of running, and so change nothing. */

import { posix } from "node:path";
import picomatch from "picomatch";
import { ALL_SYSCALLS, AT_FDCWD, fileOf, pathOf, resolvePath, type State, syscallInfo } from "../../kernel/mod.ts";
import { callOf } from "../calls/call.ts";
import { InputError } from "../io/input-error.ts";
import { baseName } from "../text/paths.ts";
import { knownErrno, unknownName } from "../text/suggest.ts";
import type { Call, Interceptor } from "./emulator.ts";

export interface FaultOptions {
  /**
   * Only the calls that name this path, as written or resolved, or use a descriptor that is open on it. It may be a
   * glob; one without a slash is for the last part of the path.
   */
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

const pathsOf = (call: Call, state: State): string[] => [...pathsIn(call, state)].filter((one) => one !== undefined);

const isGlob = (text: string): boolean => /[*?[{]/.test(text);

/** A name that only looks like a glob still matches itself. */
const globMatcher = (glob: string): (text: string) => boolean =>
  isGlob(glob) ? picomatch(glob, { dot: true, nonegate: true }) : (text) => text === glob;

/** Whether a call concerns `path`, which starts at the caller's directory unless it is absolute or a glob of names. */
function pathFilter(path: string): (call: Call, state: State) => boolean {
  const matches = globMatcher(path), isOfNames = isGlob(path) && !path.includes("/");
  if (isOfNames) return (call, state) => pathsOf(call, state).some((one) => matches(baseName(one)));
  if (path[0] === "/") return (call, state) => pathsOf(call, state).some((one) => matches(one));
  return (call, state) => {
    const resolved = (name: string) => resolvePath(state, call.pid, AT_FDCWD, name, { follow: false })?.path;
    const whole = resolved(path), cwd = resolved(".") ?? "/";
    return pathsOf(call, state).some((one) =>
      one === whole || matches(one) || one[0] === "/" && matches(posix.relative(cwd, one))
    );
  };
}

/** Makes the calls that `name`, which may be a glob, stands for fail with the errno `given`. */
export function fault(name: string, given: string, { path, nth }: FaultOptions): Interceptor {
  const names = ALL_SYSCALLS.map((one) => one.name), isNamed = globMatcher(syscallInfo(name)?.name ?? name);
  const calls = names.filter((one) => isNamed(one));
  if (calls.length === 0) throw new InputError(unknownName("call", name, names));
  const errno = knownErrno(given), concerns = path === undefined ? undefined : pathFilter(path);
  if (nth !== undefined && !(Number.isInteger(nth) && nth > 0)) throw new InputError("nth counts from 1");
  let seen = 0;
  const interceptor: Interceptor = (call, state) => {
    if (!calls.includes(syscallInfo(call.name)?.name ?? "") || concerns?.(call, state) === false) return undefined;
    return ++seen === nth || nth === undefined ? errno : undefined;
  };
  return Object.assign(interceptor, { calls });
}
