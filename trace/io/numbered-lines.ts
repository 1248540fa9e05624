/** Small text files, as lines that know their own place for an error message. */

import { readFileSync } from "node:fs";
import { nameFromBytes } from "../../kernel/abi/filename.ts";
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
export function factLines(file: string | undefined): Line[] | undefined {
  if (file === undefined) return undefined;
  try {
    return linesIn(nameFromBytes(readFileSync(file)), file);
  } catch (error) {
    throw new InputError(`cannot read it (${(error as { code?: string }).code ?? "too large"})`, file);
  }
}
