/** Seccomp filters, as classic BPF. */

import { ABSENT, ALLOWED, STOPS_IF, type Test, UNSUPPORTED_IOCTLS } from "./allow-list.ts";
import { failure, viewOf, words } from "./libc.ts";
import type { Tracee } from "./tracee.ts";
import { ARCH } from "./x86-64.ts";

type Instruction = [code: number, ifTrue: number, ifFalse: number, operand: number];

/** Offsets in `struct seccomp_data`. */
const NUMBER = 0, ARCHITECTURE = 4, ARGUMENTS = 16;

const load = (offset: number): Instruction => [0x20, 0, 0, offset];
const and = (mask: number): Instruction => [0x54, 0, 0, mask];
const skipIfEqual = (value: number, ifTrue: number, ifFalse = 0): Instruction => [0x15, ifTrue, ifFalse, value];
const give = (action: number): Instruction => [0x06, 0, 0, action];
const failWith = (errno: string): Instruction => give(0x50000 - failure(errno));

const ALLOW = give(0x7fff0000), STOP = give(0x7ff00000), NO_SUCH_CALL = failWith("ENOSYS");

/** Goes on if the test holds, and otherwise allows the call. */
function allowUnless({ arg, mask, oneOf, noneOf }: Test): Instruction[] {
  const value = [load(ARGUMENTS + 8 * arg), ...mask === undefined ? [] : [and(mask)]];
  return oneOf
    ? [...value, ...oneOf.map((one, index) => skipIfEqual(one, oneOf.length - index)), ALLOW]
    : [...value, ...noneOf!.flatMap((one) => [skipIfEqual(one, 0, 1), ALLOW])];
}

const forCall = (name: string, body: Instruction[]): Instruction[] => [
  skipIfEqual(ARCH.callNumbers.get(name)!, 0, body.length),
  ...body,
];

/** Stops every call but those of the allow-list, less the `watched` ones. Another ABI has no calls at all. */
export function confiningFilter(watched: ReadonlySet<string>): Instruction[] {
  const bodyOf = (name: string) => STOPS_IF[name] ? [...STOPS_IF[name].flatMap(allowUnless), STOP] : [ALLOW];
  return [
    load(ARCHITECTURE),
    skipIfEqual(ARCH.audit, 1),
    NO_SUCH_CALL,
    load(NUMBER),
    ...ABSENT.flatMap((name) => forCall(name, [NO_SUCH_CALL])),
    ...forCall("ioctl", [
      load(ARGUMENTS + 8),
      ...UNSUPPORTED_IOCTLS.flatMap((command) => [skipIfEqual(command, 0, 1), failWith("EOPNOTSUPP")]),
      load(NUMBER),
    ]),
    ...[...ALLOWED].flatMap((name) => watched.has(name) ? [] : forCall(name, bodyOf(name))),
    STOP,
  ];
}

/** Stops these calls too. Of several filters, the strictest decides. */
export const watchingFilter = (names: readonly string[]): Instruction[] => [
  load(NUMBER),
  ...names.flatMap((name) => forCall(name, [STOP])),
  ALLOW,
];

const SET_MODE_FILTER = 1, ALL_THREADS = 1, NO_SPECULATION_BARRIER = 4;

/** Gives minus the errno if it fails. */
export function installFilter(tracee: Tracee, filter: Instruction[]): number {
  const bytes = new Uint8Array(8 * filter.length), view = viewOf(bytes);
  filter.forEach(([code, ifTrue, ifFalse, operand], index) => {
    view.setUint16(8 * index, code, true);
    bytes.set([ifTrue, ifFalse], 8 * index + 2);
    view.setUint32(8 * index + 4, operand, true);
  });
  const address = tracee.perform("mmap", 0, bytes.length, 3, 0x22, -1, 0);
  tracee.memory.write(address, bytes);
  return tracee.perform(
    "seccomp",
    SET_MODE_FILTER,
    ALL_THREADS | NO_SPECULATION_BARRIER,
    words(filter.length, address),
  );
}
