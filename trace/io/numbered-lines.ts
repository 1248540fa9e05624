/** Small text files, as lines that know their own number for an error message. */

import { readFileSync } from "node:fs";
import { nameFromBytes } from "../../kernel/abi/filename.ts";
import { onFile } from "./file-errors.ts";
import { InputError } from "./input-error.ts";

export interface Line {
  text: string;
  /** An error that names this line. */
  fault(reason: string): InputError;
}

export function linesIn(content: string, file: string): Line[] {
  return content.replace(/^\ufeff/, "").split(/\r?\n/)
    .map((text, index): Line => ({ text, fault: (reason) => new InputError(reason, file, index + 1) }))
    .filter(({ text }) => text.trim() !== "");
}

/** The lines of a file of facts, if one was named. */
export const factLines = (file: string | undefined): Line[] | undefined =>
  file === undefined ? undefined : linesIn(onFile("read", file, () => nameFromBytes(readFileSync(file))), file);
