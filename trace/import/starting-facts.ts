/** What the user knows of the world in which a recording starts. All of it is optional. */

import { readFileSync } from "node:fs";
import { nameFromBytes } from "../../kernel/abi/filename.ts";
import { InputError } from "../io/input-error.ts";

export interface StartingFacts {
  cwd?: string;
  uid?: number;
  gid?: number;
  groups?: number[];
  umask?: number;
  /** The paths of a listing, and of copies of /proc/modules and /proc/mounts. */
  before?: string;
  modules?: string;
  mounts?: string;
  sysctl?: Record<string, number>;
  profile?: string;
}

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
