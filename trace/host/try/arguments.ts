/** From a stopped thread's registers and memory to the inputs of a modelled call. */

import { O_CREAT, O_DIRECTORY, O_TMPFILE, type Parameter, syscallInfo } from "../../../kernel/mod.ts";
import { microseconds } from "./files.ts";
import type { Tracee } from "./tracee.ts";

/** A pointer leads nowhere. */
export class BadAddress extends Error {}

export function required<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new BadAddress();
  return value;
}

/** `at` is the argument's position. */
type Reader = (tracee: Tracee, at: number) => unknown;

const UTIME_NOW = 2 ** 30 - 1, UTIME_OMIT = 2 ** 30 - 2;
const MAX_GROUPS = 65536, MAX_ARGUMENT = 128 * 1024;
export const CAPABILITIES_OF_32_BITS = 0x19980330;

/** Each time in nanoseconds, or what stands in for one. */
export function exactTimes(tracee: Tracee, at: number): (bigint | "now" | "omit" | "invalid")[] | undefined {
  const address = tracee.arg(at), { call, memory } = tracee;
  if (address === 0) return undefined;
  if (call === "utime") return required(memory.words(address, 2)).map((seconds) => BigInt(seconds) * 1_000_000_000n);
  const fields = required(memory.words(address, 4));
  return [0, 2].map((first) => {
    const fraction = fields[first + 1] * (call === "utimensat" ? 1 : 1000);
    if (fraction === UTIME_NOW || fraction === UTIME_OMIT) return fraction === UTIME_NOW ? "now" : "omit";
    return fraction < 0 || fraction >= 1e9 ? "invalid" : BigInt(fields[first]) * 1_000_000_000n + BigInt(fraction);
  });
}

const int: Reader = (tracee, at) => tracee.int(at);
const long: Reader = (tracee, at) => tracee.arg(at);
const string: Reader = (tracee, at) => tracee.memory.string(tracee.arg(at));

function text(tracee: Tracee, at: number): string {
  const value = string(tracee, at);
  return typeof value === "string" ? value : "";
}

/** An open's mode is junk unless it makes a file. */
function mode(tracee: Tracee, at: number): number | undefined {
  const flagsAt = positionOf(tracee.call, "open");
  const unused = flagsAt >= 0 && !(tracee.int(flagsAt) & (O_CREAT | (O_TMPFILE & ~O_DIRECTORY)));
  return unused ? undefined : tracee.int(at) & 0xffff;
}

const READERS: Readonly<Record<string, Reader>> = {
  path: string,
  target: string,
  module: string,
  name: string,
  text,
  options: text,
  mode,
  fileMode: (tracee, at) => tracee.int(at) & 0xffff,
  ioctl: (tracee, at) => tracee.int(at) >>> 0,
  mount: (tracee, at) => tracee.int(at) >>> 0,
  any: long,
  textOrInt: long,
  data: () => "",
  pointed: (tracee, at) => tracee.memory.ints(tracee.arg(at), 1)?.[0] ?? tracee.int(at),
  position: (tracee, at) => tracee.arg(at) === 0 ? undefined : required(tracee.memory.words(tracee.arg(at), 1))[0],
  vector: (tracee, at) => vectorAt(tracee, at).reduce((sum, [, length]) => sum + length, 0),
  ids: (tracee, at) => required(tracee.memory.ints(tracee.arg(at), Math.min(tracee.int(at - 1) >>> 0, MAX_GROUPS))),
  argv: (tracee, at) =>
    required(tracee.memory.pointers(tracee.arg(at))).map((pointer) => `${tracee.memory.string(pointer, MAX_ARGUMENT)}`),
  times: (tracee, at) => exactTimes(tracee, at)?.map((time) => typeof time === "bigint" ? microseconds(time) : time),
  capHeader: (tracee, at) => required(tracee.memory.ints(tracee.arg(at), 2))[1],
  caps(tracee, at) {
    const narrow = required(tracee.memory.ints(tracee.arg(0), 1))[0] === CAPABILITIES_OF_32_BITS;
    const halves = required(tracee.memory.ints(tracee.arg(at), narrow ? 3 : 6));
    const [effective, permitted, inheritable] = [0, 1, 2].map((set) =>
      halves[set] + ((halves[set + 3] ?? 0) & 0x1ff) * 2 ** 32
    );
    return { effective, permitted, inheritable };
  },
  openHow(tracee, at) {
    const [flags, mode, resolve] = required(tracee.memory.words(tracee.arg(at), 3));
    return { flags, mode, resolve };
  },
  mountChange(tracee, at) {
    const [set, clear] = required(tracee.memory.words(tracee.arg(at), 2));
    return { set, clear };
  },
};

const MAX_VECTOR = 1024;

/** The address and length of each piece of an `iovec` array, whose count is the next argument. */
export function vectorAt(tracee: Tracee, at: number): [address: number, length: number][] {
  const count = Math.min(tracee.int(at + 1) >>> 0, MAX_VECTOR),
    fields = required(tracee.memory.words(tracee.arg(at), 2 * count));
  return Array.from({ length: count }, (_, index) => [fields[2 * index], fields[2 * index + 1]]);
}

function readerFor({ kind, type }: Parameter): Reader {
  // Only the C library has a parameter without a type.
  if (type === undefined) return () => undefined;
  if (type.includes("*") && !READERS[kind!]) throw new Error(`no reader for an argument of the kind ${kind}`);
  return READERS[kind!] ?? (kind === "int" && /long|size_t|off_t/.test(type) ? long : int);
}

const plans = new Map<string, [Reader, number][]>();

/** The inputs of the call at which the thread stands, in the order of its signature. */
export function readInputs(tracee: Tracee, name: string): unknown[] {
  let plan = plans.get(name);
  if (!plan) {
    plan = syscallInfo(name)!.parameters!.flatMap((parameter, at): [Reader, number][] =>
      parameter.kind && !parameter.isOutput ? [[readerFor(parameter), at]] : []
    );
    plans.set(name, plan);
  }
  return plan.map(([read, at]) => read(tracee, at));
}

/** The position of a call's first argument of a kind, or -1. */
export const positionOf = (name: string, kind: string): number =>
  syscallInfo(name)!.parameters!.findIndex((parameter) => parameter.kind === kind);
