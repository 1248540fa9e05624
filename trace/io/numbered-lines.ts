/** Small text files, as lines that know their own number for an error message. */

import { readFileSync } from "node:fs";
import { textOf } from "./encoding.ts";
import { onFile } from "./file-errors.ts";
import { InputError } from "./input-error.ts";

export interface Line {
  text: string;
  number?: number;
  /** An error that names this line. */
  fault(reason: string): InputError;
}

/** A name may hold a carriage return or a newline, so the file's kind of line end is the only one that counts. */
function lineEndOf(content: string): string | RegExp {
  if (content.includes("\0")) return "\0";
  return content.trimEnd().includes("\n") ? /\r*\n/ : /\r+\n?|\n/;
}

export function linesIn(content: string, file: string): Line[] {
  return content.replace(/^\ufeff/, "").split(lineEndOf(content))
    .map((text, index): Line => ({
      text,
      number: index + 1,
      fault: (reason) => new InputError(reason, file, index + 1),
    }))
    .filter(({ text }) => text.trim() !== "" || text === "\t");
}

/** The lines of a file of facts, if one was named. */
export const factLines = (file: string | undefined): Line[] | undefined =>
  file === undefined ? undefined : linesIn(onFile("read", file, () => textOf(readFileSync(file))), file);
