/** A documented rule, and the branches of a call that show it. */

import { errnoNumber } from "../abi/errno.ts";
import type { Check, Clause } from "../decide/checks.ts";

/** A check that refused, a clause that was passed, or the errno of an injected failure. */
export type Trigger = Check | Clause | `E${string}`;

export interface Rule {
  id: string;
  text: string;
  /** The errno that it gives, if it is about a failure. */
  errno?: string;
  /** The profiles that it holds for. None for a rule that is only a note. */
  profiles: readonly string[];
  /** The calls that can show it. */
  calls: readonly string[];
  /** Any one of these shows it. Without any, the syscall cites the rule by its id. */
  when: readonly Trigger[];
}

export const NEW = ["man-pages", "linux", "linux-3.12"];
export const OLD = ["linux-2.4", "linux-2.0"];
export const SOLARIS = ["solaris"];
export const LINUX = [...NEW, ...OLD];
export const WITH_AT = [...NEW, ...SOLARIS];
export const ALL = [...LINUX, ...SOLARIS];

type Row = [id: string, profiles: readonly string[], when: Trigger | readonly Trigger[], text: string];

export const rulesOf = (calls: string, ...rows: Row[]): Rule[] =>
  rows.map(([id, profiles, when, text]) => {
    const errno = id.split(".").find((part) => errnoNumber(part) !== undefined);
    return { id, text, errno, profiles, calls: calls.split(" "), when: [when].flat() };
  });
