/** A task's methods: from the arguments that a program gives to the inputs of a call. */

import {
  type Address,
  AF_UNIX,
  byteLength,
  type CallEvent,
  type Context,
  O_CLOEXEC,
  SOCK_CLOEXEC,
  SOCK_STREAM,
  syscallInfo,
  type SYSCALLS,
} from "../../kernel/mod.ts";
import type { Signature } from "../calls/signature.ts";
import { InputError } from "../io/input-error.ts";
import { counted } from "../text/words.ts";
import * as is from "./arguments.ts";

type Syscalls = typeof SYSCALLS;
type OrBytes<Inputs> = { [At in keyof Inputs]: string extends Inputs[At] ? Inputs[At] | Uint8Array : Inputs[At] };

type Methods = {
  [Name in keyof Syscalls]: Syscalls[Name]["decide"] extends (ctx: Context, ...inputs: infer Inputs) => unknown
    ? (...inputs: OrBytes<Inputs>) => CallEvent
    : never;
};

type Text = string | Uint8Array;
type Path = Text | number;
type Strings = readonly string[];

/** The calls as their manuals have them, where the model has no use for some argument; and `socketpair` as released. */
interface OtherForms {
  init_module(name: Path, length: number, parameters: Text): CallEvent;
  execve(path: Path, argv: Strings, envp: Strings): CallEvent;
  execveat(dirfd: number, path: Path, argv: Strings, envp: Strings, flags: number): CallEvent;
  tgkill(tgid: number, tid: number, signal: number): CallEvent;
  statx(dirfd: number, path: Path, flags: number, mask: number): CallEvent;
  setxattr(path: Path, name: Text, value: Text, size: number, flags: 0): CallEvent;
  lsetxattr(path: Path, name: Text, value: Text, size: number, flags: 0): CallEvent;
  fsetxattr(fd: number, name: Text, value: Text, size: number, flags: 0): CallEvent;
  socket(family: number, type: number, protocol: number): CallEvent;
  socketpair(family: number, type: number, protocol: number): CallEvent;
  socketpair(closeOnExec?: boolean): CallEvent;
  sendto(fd: number, data: Text, count: number, flags: number, address: Text | Address): CallEvent;
  epoll_create1(flags: number): CallEvent;
  pidfd_open(pid: number, flags: 0): CallEvent;
}

/**
 * A method for each call, named as the syscall, taking its input arguments in the same order. It returns the call's
 * event: a refusal is a result, never an exception.
 */
export type Task = { readonly pid: number } & OtherForms & Methods;

type Form = (...given: unknown[]) => unknown[];

/** For a call whose longer form has an argument at `index` that the model has no use for. */
const without = (index: number, length: number): Form => (...given) =>
  given.length >= length ? given.toSpliced(index, 1) : given;

const withValue: Form = (file, name, value = "", size, ...rest) => {
  return [file, name, value, size ?? byteLength(is.bytes(value, "the attribute's value")), ...rest];
};
const withoutValue: Form = (file, name) => [file, name];

/** The calls that can be written in more ways than their rows of the table say. */
const FORMS: Readonly<Partial<Record<string, Form>>> = {
  init_module: without(1, 3),
  execveat: without(3, 5),
  tgkill: without(0, 3),
  preadv: without(2, 4),
  pwritev: without(2, 4),
  pwritev2: without(2, 5),
  preadv2: without(2, 4),
  finit_module: (fd, parameters = "", ...rest) => [fd, parameters, ...rest],
  fsconfig: (fd, command, key, value, ...rest) => [fd, command, key ?? "", value ?? "", ...rest],
  readlink: (path, size = 4096, ...rest) => [path, size, ...rest],
  readlinkat: (dirfd, path, size = 4096, ...rest) => [dirfd, path, size, ...rest],
  getcwd: (size = 4096, ...rest) => [size, ...rest],
  getpgid: (pid = 0, ...rest) => [pid, ...rest],
  getsid: (pid = 0, ...rest) => [pid, ...rest],
  futimesat: (dirfd, path, times) => [dirfd, path, times],
  setxattr: withValue,
  lsetxattr: withValue,
  fsetxattr: withValue,
  removexattr: withoutValue,
  lremovexattr: withoutValue,
  fremovexattr: withoutValue,
  socketpair: (first = false, ...rest) =>
    typeof first === "boolean" ? [AF_UNIX, SOCK_STREAM | (first ? SOCK_CLOEXEC : 0)] : [first, ...rest],
  epoll_create1: (flags = false, ...rest) => [typeof flags === "number" ? (flags & O_CLOEXEC) !== 0 : flags, ...rest],
};

const { integer, optional, struct, arrayOf, time } = is;

/** It ends at a NUL, as in C. */
const cString: is.Check<string> = (given, what) => {
  const text = is.bytes(given, what), end = text.indexOf("\0");
  return end < 0 ? text : text.slice(0, end);
};

/** A number is an address. */
const path: is.Check = (given, what) => given === null ? 0 : Number.isInteger(given) ? given : cString(given, what);

const flagBits = is.whole("a number, such as constants joined with |");
/** No flags, if they are left out. */
const flags: is.Check = (given, what) => given === undefined ? 0 : flagBits(given, what);

const either = (isFirst: (given: unknown) => boolean, first: is.Check, second: is.Check): is.Check => (given, what) =>
  (isFirst(given) ? first : second)(given, what);
const isNumber = (given: unknown): boolean => typeof given === "number";

const newTime = either(
  isNumber,
  time,
  is.satisfying('microseconds, "now" or "omit"', (given) => ["now", "omit", "invalid"].includes(given as string)),
);
const timerSetting = struct({ value: time }, { interval: time });

/** By the kinds of the table of system calls. Any other kind is a set of flags. */
const CHECKS: Readonly<Partial<Record<string, is.Check>>> = {
  ...Object.fromEntries(
    "int fd dirfd id signal vector messageHeader address fcntl ioctl prctl resource flock epollOperation"
      .split(" ").map((kind) => [kind, integer]),
  ),
  mode: is.mode,
  fileMode: is.mode,
  path,
  name: path,
  text: is.bytes,
  data: is.bytes,
  options: is.bytes,
  textOrInt: either(isNumber, integer, cString),
  cloexec: is.boolean,
  duration: time,
  timeout: optional(time),
  position: optional(integer),
  sigevent: optional(integer),
  ids: optional(arrayOf(integer)),
  fdSet: optional(arrayOf(integer)),
  argv: optional(arrayOf(cString)),
  times: optional((given, what) =>
    Array.isArray(given) && given.length === 2 ? arrayOf(newTime)(given, what) : is.wrong(given, what, "two times")
  ),
  socketPath: optional(
    either(is.isObject, struct({}, { host: is.string, port: integer, path: cString, abstract: is.bytes }), cString),
  ),
  fcntlArgument: either(
    is.isObject,
    struct({ type: integer }, { whence: integer, start: integer, length: integer }),
    integer,
  ),
  pollEntries: arrayOf(struct({ fd: integer, events: flagBits })),
  epollEvent: struct({ events: flagBits }, { data: is.string }),
  openHow: struct({ flags: flagBits }, { mode: is.mode, resolve: flagBits }),
  mountChange: optional(struct({ set: flags, clear: flags })),
  xattrValue: struct({ value: is.bytes, size: integer }),
  caps: struct({ effective: integer, permitted: integer, inheritable: integer }, { assumed: is.boolean }),
  action: optional(struct({ handler: integer }, { flags: flagBits })),
  limit: optional(struct({ soft: integer, hard: integer })),
  itimerval: optional(timerSetting),
  itimerspec: timerSetting,
};

/** Gives the function that turns a method's arguments into the call's inputs, or throws. */
export function inputReader({ name, inputs }: Signature): (given: unknown[]) => unknown[] {
  const parameters = syscallInfo(name)!.parameters ?? [], form = FORMS[name];
  const most = parameters.filter(({ index, isOutput }) => index >= 0 && !isOutput).length;
  const checks = inputs.map(({ kind, optional: isOptional }) => {
    const check = CHECKS[kind] ?? flags;
    return isOptional ? optional(check) : check;
  });
  const labels = inputs.map(({ index }) => `${name}: ${parameters.find((one) => one.index === index)!.name}`);
  return (written) => {
    const given = form ? form(...written) : written;
    if (given.length > most && given.slice(most).some((extra) => extra !== undefined)) {
      throw new InputError(`${name} takes ${counted(most, "argument")}, not ${written.length}`);
    }
    return checks.map((check, nth) => check(given[nth], labels[nth]));
  };
}
