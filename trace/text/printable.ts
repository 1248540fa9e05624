/** Text from a trace, made safe to show. */

import { nameToBytes } from "../../kernel/mod.ts";

/** Control characters, those that reorder text, and bytes that are not UTF-8. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029\uf780-\uf7ff]/gu;
const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\t": "\\t", "\r": "\\r" };

const escaped = (character: string): string =>
  NAMED[character] ?? Array.from(nameToBytes(character), (byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");

export const printable = (text: string): string => text.replace(UNSAFE, escaped);

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** JSON that is safe to show. By itself it escapes only the first 32 control characters. */
export const printableJson = (value: unknown): string =>
  JSON.stringify(value).replace(/[\u007f-\u009f\p{Bidi_Control}\u2028\u2029]/gu, unicodeEscape);

/** A slice without the half of an emoji that may be left at either end. */
export const wholeSlice = (text: string, start: number, end?: number): string =>
  text.slice(start, end).replace(/^\p{Cs}|\p{Cs}$/gu, "");

/** At most `room` characters, of which the last is `…` if some are left out. */
export const shortened = (text: string, room: number): string =>
  text.length > room ? `${wholeSlice(text, 0, room - 1)}…` : text;

/** Shortens a call in its middle, where the least is lost. */
export function shortCall(call: string, room: number): string {
  const text = printable(call);
  const tail = Math.min(room >> 1, Math.max(20, text.length - text.lastIndexOf(") = ")));
  return text.length <= room ? text : `${wholeSlice(text, 0, room - tail - 1)}…${wholeSlice(text, -tail)}`;
}

/** One word for a POSIX shell, whatever it holds. */
export const singleQuoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
