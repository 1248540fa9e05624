/** A call's arguments by the kernel's names for them, with strings and numbers decoded. */

import { parameterNames } from "../probe/points/parameters.ts";
import { parseArray, parseStruct, unquote } from "../formats/strace/values.ts";

type Decoded = string | number | Decoded[] | { [field: string]: Decoded };

const DEEPEST = 4;

/** Flags, modes and addresses read best as strace wrote them. */
function decoded(arg: string, depth = 0): Decoded {
  if (/^(0|-?[1-9]\d{0,14})$/.test(arg)) return Number(arg);
  const string = unquote(arg);
  if (string) return string.truncated ? `${string.text}…` : string.text;
  if (depth === DEEPEST) return arg;
  if (arg.endsWith("]")) return parseArray(arg)?.map((item) => decoded(item, depth + 1)) ?? arg;
  const fields = arg.endsWith("}") && !arg.includes("} => {") ? Object.entries(parseStruct(arg) ?? {}) : [];
  return fields.length > 0 ? Object.fromEntries(fields.map(([name, value]) => [name, decoded(value, depth + 1)])) : arg;
}

export function namedArguments(call: string, args: readonly string[]): Record<string, Decoded> {
  const names = parameterNames(call);
  return Object.fromEntries(args.map((arg, nth) => {
    // strace labels the arguments of clone itself.
    const label = /^(\w+)=/.exec(arg)?.[1];
    return label ? [label, decoded(arg.slice(label.length + 1))] : [names?.[nth] ?? `arg${nth}`, decoded(arg)];
  }));
}
