/** A call's arguments by the kernel's names for them, with strings and numbers decoded. */

import type { Call } from "../calls/call.ts";
import { parseArray, parseStruct, unquote } from "../calls/values.ts";

type Decoded = string | number | Decoded[] | { [field: string]: Decoded };

const MAX_DEPTH = 4;

/** Flags, modes and addresses read best as strace wrote them. */
function decoded(arg: string, depth = 0): Decoded {
  if (/^(0|-?[1-9]\d{0,14})$/.test(arg)) return Number(arg);
  const string = unquote(arg);
  if (string) return string.truncated ? `${string.text}…` : string.text;
  if (depth === MAX_DEPTH) return arg;
  if (arg.endsWith("]")) return parseArray(arg)?.map((item) => decoded(item, depth + 1)) ?? arg;
  const fields = arg.endsWith("}") && !arg.includes("} => {") ? Object.entries(parseStruct(arg) ?? {}) : [];
  return fields.length > 0 ? Object.fromEntries(fields.map(([name, value]) => [name, decoded(value, depth + 1)])) : arg;
}

export const namedArguments = (call: Call): Record<string, Decoded> =>
  Object.fromEntries(call.named().map(([name, { raw }]) => [name, decoded(raw)]));
