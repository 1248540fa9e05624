/** Deterministic fault injection: chosen calls fail instead of running, and so change nothing. */

import { AT_FDCWD } from "../../kernel/abi/constants.ts";
import { fileOf, resolvePath } from "../../kernel/run/query.ts";
import { pathOf } from "../../kernel/vfs/d-path.ts";
import type { State } from "../../kernel/state/state.ts";
import { SYSCALLS } from "../../kernel/syscalls/table.ts";
import { signatureOf } from "../calls/signature.ts";
import { InputError } from "../io/input-error.ts";
import { knownErrno, unknownName } from "../text/suggest.ts";
import type { Call, Interceptor } from "./emulator.ts";

export interface FaultOptions {
  /** Only the calls that name this path, as written or resolved, or use a descriptor that is open on it. */
  path?: string;
  /** Only this one of the matching calls, counted from 1. By default all of them fail. */
  nth?: number;
}

function* pathsIn({ pid, signature, inputs }: Call, state: State): Iterable<string | undefined> {
  let dirfd = AT_FDCWD;
  for (const [nth, { kind }] of signature!.inputs.entries()) {
    const input = inputs[nth], file = kind === "fd" ? fileOf(state, pid, input as number) : undefined;
    if (kind === "dirfd") dirfd = input as number;
    if (file) yield pathOf(state, file);
    if (kind !== "path" || typeof input !== "string") continue;
    yield input;
    for (const follow of [false, true]) yield resolvePath(state, pid, dirfd, input, { follow })?.path;
  }
}

export function fault(name: string, given: string, { path, nth }: FaultOptions): Interceptor {
  const signature = signatureOf(name);
  if (!signature) throw new InputError(unknownName("call", name, Object.keys(SYSCALLS)));
  const errno = knownErrno(given);
  if (nth !== undefined && !(Number.isInteger(nth) && nth > 0)) throw new InputError("nth counts from 1");
  let seen = 0;
  return (call, state) => {
    if (call.signature?.name !== signature.name) return undefined;
    if (path !== undefined && ![...pathsIn(call, state)].includes(path)) return undefined;
    return ++seen === nth || nth === undefined ? errno : undefined;
  };
}
