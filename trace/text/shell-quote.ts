/** Commands for the reader to paste. Whatever a name holds, it stays one word and runs nothing. */

import { nameToBytes, type Program } from "../../kernel/mod.ts";
import { baseName } from "./paths.ts";
import { printable, shortened, singleQuoted } from "./printable.ts";

const PLAIN = /^[\w@%+=:,./-]+$/;

const escapedByte = (byte: number): string =>
  byte >= 0x20 && byte < 0x7f && !`'\\!`.includes(String.fromCharCode(byte))
    ? String.fromCharCode(byte)
    : `\\${byte.toString(8).padStart(3, "0")}`;

function shellWord(word: string): string {
  if (PLAIN.test(word)) return word;
  if (printable(word) === word) return singleQuoted(word);
  return `$'${Array.from(nameToBytes(word), escapedByte).join("")}'`;
}

/** A template whose values are quoted: sh`ls -l ${path}`. A list gives a word for each item. */
export function sh(parts: TemplateStringsArray, ...values: (string | number | readonly string[])[]): string {
  const words = values.map((value) => [value].flat().map((word) => shellWord(String(word))).join(" "));
  return parts.reduce((command, part, at) => command + words[at - 1] + part);
}

const MAX_COMMAND = 100;

const readableWord = (word: string): string => PLAIN.test(word) ? word : singleQuoted(printable(word));

/** A process's command line, for reading. */
export function commandOf(program: Program | undefined): string | undefined {
  const { argv = [], path, comm } = program ?? {};
  // strace cuts long arguments short, but not the program's path.
  const words = path && argv[0]?.endsWith("…") ? argv.with(0, baseName(path)) : argv;
  const line = words.length > 0 ? words.map(readableWord).join(" ") : path ?? comm;
  return line && shortened(line, MAX_COMMAND);
}
