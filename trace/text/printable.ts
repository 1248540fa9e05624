/** Text from a trace, made safe to show. */

import { nameToBytes } from "../../kernel/abi/filename.ts";

/** Control characters, those that reorder text, and bytes that are not UTF-8. */
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069\uf780-\uf7ff]/gu;
const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\t": "\\t", "\r": "\\r" };

const escaped = (character: string): string =>
  NAMED[character] ?? Array.from(nameToBytes(character), (byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");

export const printable = (text: string): string => text.replace(UNSAFE, escaped);

/** Shortens a call in its middle, where the least is lost. */
export function shortCall(call: string, room: number): string {
  const text = printable(call);
  const tail = Math.min(room >> 1, Math.max(20, text.length - text.lastIndexOf(") = ")));
  return text.length <= room ? text : `${text.slice(0, room - tail - 1)}…${text.slice(-tail)}`;
}

/** One word for a POSIX shell, whatever it holds. */
export const singleQuoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
