/** The kernel's names for the arguments of a call. */

import { PROTOTYPES } from "../../../kernel/abi/prototypes.ts";

/** Calls that the kernel names otherwise than strace does. */
const STRACE_NAMES: ReadonlyMap<string, string> = new Map(Object.entries({
  newstat: "stat",
  newfstat: "fstat",
  newlstat: "lstat",
  newuname: "uname",
  sendfile64: "sendfile",
  umount: "umount2",
}));

export interface Prototype {
  /** The kernel's name for the call, and strace's. */
  name: string;
  call: string;
  /** As declared in C. */
  parameters: string[];
}

export function* prototypes(): Iterable<Prototype> {
  for (const [, name, list] of PROTOTYPES.replace(/\s+/g, " ").matchAll(/(\w+)\(([^)]*)\)/g)) {
    yield { name, call: STRACE_NAMES.get(name) ?? name, parameters: list ? list.split(", ") : [] };
  }
}

let names: Map<string, string[]> | undefined;

/** In the order in which strace prints them. Undefined for `clone`, whose arguments strace labels itself. */
export function parameterNames(call: string): string[] | undefined {
  names ??= new Map(
    Array.from(prototypes(), ({ call, parameters }) => [call, parameters.map((declared) => /\w+$/.exec(declared)![0])]),
  );
  // strace prints the two halves of an offset as one number.
  return call === "clone" ? undefined : names.get(call)?.filter((name) => name !== "pos_h");
}
