/** The model speaks Linux's numbers. Where another system's flags are written as numbers, these are translated. */

import { AT_FDCWD, AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW, type Profile } from "../../kernel/mod.ts";
import { parseNumber } from "./values.ts";

const AT_FLAGS = Object.entries({ AT_SYMLINK_NOFOLLOW, AT_REMOVEDIR });

/** A bit that means nothing on Linux either. */
const UNKNOWN_BIT = 0x40000000;

/** The input of a kind that an argument stands for, if that differs from what Linux makes of it. */
export function nativeInput({ numbers }: Profile, kind: string, arg: string | undefined): number | undefined {
  const number = numbers.AT_FDCWD === undefined || arg === undefined ? undefined : parseNumber(arg);
  if (number === undefined) return undefined;
  if (kind === "dirfd") return number >>> 0 === numbers.AT_FDCWD ? AT_FDCWD : undefined;
  if (kind !== "at") return undefined;
  const rest = AT_FLAGS.reduce((left, [name]) => left & ~numbers[name], number);
  return AT_FLAGS.reduce((bits, [name, bit]) => number & numbers[name] ? bits | bit : bits, rest ? UNKNOWN_BIT : 0);
}
