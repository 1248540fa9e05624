/** The builtin values, and the functions that take plain values. */

import { posix } from "node:path";
import { byteLength, errnoName, signalName, strerror, SYSCALL_NAMES } from "../../../kernel/mod.ts";
import type { Part } from "../../index/packed-block.ts";
import { INT64, integer, STRING, type Type, UINT32, UINT64 } from "../language/types.ts";
import { nanoseconds, strftime } from "./clock.ts";
import { ADDRESS_FUNCTIONS } from "./addresses.ts";
import { firstBytes } from "./args.ts";
import { STATE_FUNCTIONS, workingDirectory } from "./state-builtins.ts";
import { type Hit, toValue, type Trigger, type Value } from "./point.ts";
import { pointerTo, TASK_POINTER } from "./structs.ts";
import { callArgument, returnValue } from "./syscalls.ts";
import { cmdlineOf, commOf, idOf, parentOf, realIdOf } from "./tasks.ts";

export interface Builtin {
  type: Type;
  /** The kinds of probe that have it, unless all do. */
  only?: { on: Trigger["on"][]; hint: string };
  /** The part of events that it needs, unless the columns are enough. The state is made of `effects`. */
  reads?: Part;
  read(hit: Hit): Value;
}

const IN_CALL: Builtin["only"] = { on: ["enter", "return"], hint: "only a system call has it; tracepoints have args" };
const AT_RETURN: Builtin["only"] = { on: ["return"], hint: "attach to sys_exit, where the outcome is known" };

function parentPid(hit: Hit): Value {
  const parent = parentOf(hit, hit.task);
  return parent && idOf(hit, parent, "tgid");
}

function parentComm(hit: Hit): Value {
  const parent = parentOf(hit, hit.task);
  return parent && commOf(hit, parent);
}

/** A new task returns from a clone that it never entered, so that return has no duration. */
function duration({ outcome, time, world }: Hit): Value {
  if (time === undefined) return world.missing("how long calls take", "use strace -tt -T");
  return outcome!.time === undefined ? undefined : BigInt(Math.round(time - outcome!.time)) * 1000n;
}

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(Object.entries<Builtin>({
  pid: { type: UINT32, read: (hit) => idOf(hit, hit.task, "tgid") },
  tid: { type: UINT32, read: (hit) => idOf(hit, hit.task, "tid") },
  ppid: { type: UINT32, read: parentPid },
  uid: { type: UINT64, read: (hit) => realIdOf(hit, "uid") },
  gid: { type: UINT64, read: (hit) => realIdOf(hit, "gid") },
  comm: { type: STRING, read: (hit) => commOf(hit, hit.task) },
  pcomm: { type: STRING, read: parentComm },
  cmdline: { type: STRING, read: cmdlineOf },
  cwd: { type: STRING, reads: "effects", read: workingDirectory },
  curtask: { type: TASK_POINTER, read: (hit) => pointerTo(hit.task) },
  nsecs: { type: UINT64, read: (hit) => nanoseconds(hit) },
  elapsed: { type: UINT64, read: (hit) => nanoseconds(hit, hit.world.start) },
  probe: { type: STRING, read: ({ point }) => point.name },
  func: { type: STRING, read: ({ point }) => point.name.split(":").at(-1) },
  retval: { type: INT64, only: AT_RETURN, read: returnValue },
  duration: { type: UINT64, only: AT_RETURN, read: duration },
  ...Object.fromEntries([0, 1, 2, 3, 4, 5].map((index) => [
    `arg${index}`,
    { type: UINT64, only: IN_CALL, read: (hit: Hit) => (hit.point.argument ?? callArgument)(hit, index) },
  ])),
  seq: { type: INT64, read: ({ seq }) => BigInt(seq ?? 0) },
  line: { type: INT64, read: ({ line }) => BigInt(line ?? 0) },
  syscall: { type: STRING, only: IN_CALL, read: ({ call }) => call!.name },
  rule: { type: STRING, only: AT_RETURN, reads: "details", read: ({ outcome }) => outcome!.why?.rule ?? "" },
  culprit: { type: STRING, only: AT_RETURN, reads: "details", read: ({ outcome }) => outcome!.why?.path ?? "" },
  verdict: { type: STRING, only: AT_RETURN, reads: "details", read: ({ outcome }) => outcome!.verdict ?? "" },
}));

/** A `path` is a string, or a pointer to one. An `address` points to a sockaddr. */
export type Parameter = "integer" | "string" | "array" | "path" | "address";

/** It runs only if all of its arguments are known. */
export interface PlainFunction {
  forms: readonly Parameter[][];
  returns: Type;
  reads?: Part;
  run(hit: Hit, ...args: never[]): Value;
}

const asInt = (value: bigint): number => Number(BigInt.asIntN(32, value));

export const FUNCTIONS: ReadonlyMap<string, PlainFunction> = new Map(Object.entries<PlainFunction>({
  strncmp: {
    forms: [["string", "string", "integer"]],
    returns: UINT64,
    run: (_, a: string, b: string, size: bigint) =>
      toValue(firstBytes(a, Number(size)) !== firstBytes(b, Number(size))),
  },
  strcontains: {
    forms: [["string", "string"]],
    returns: integer(1, false),
    run: (_, text: string, part: string) => toValue(text.includes(part)),
  },
  strlen: { forms: [["path"]], returns: UINT64, run: (_, text: string) => BigInt(byteLength(text)) },
  basename: { forms: [["path"]], returns: STRING, run: (_, path: string) => posix.basename(path) || path.slice(0, 1) },
  dirname: { forms: [["path"]], returns: STRING, run: (_, path: string) => posix.dirname(path) },
  signal_name: { forms: [["integer"]], returns: STRING, run: (_, number: bigint) => signalName(asInt(number)) },
  strerror: { forms: [["integer"]], returns: STRING, run: (_, errno: bigint) => strerror(asInt(errno)) },
  errname: {
    forms: [["integer"]],
    returns: STRING,
    run: (_, errno: bigint) => errnoName(Math.abs(asInt(errno))) ?? String(asInt(errno)),
  },
  syscall_name: {
    forms: [["integer"]],
    returns: STRING,
    run: (_, number: bigint) => SYSCALL_NAMES.get(Number(number)) ?? String(number),
  },
  strftime: {
    forms: [["string", "integer"]],
    returns: STRING,
    run: (hit, format: string, nsecs: bigint) => strftime(hit, format, Number(BigInt.asUintN(64, nsecs) / 1000n)),
  },
  ...ADDRESS_FUNCTIONS,
  ...STATE_FUNCTIONS,
}));
