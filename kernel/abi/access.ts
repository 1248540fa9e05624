/** Access masks: Linux's MAY_READ, MAY_WRITE and MAY_EXEC, which have the values of R_OK, W_OK and X_OK. */

import { R_OK, W_OK, X_OK } from "./constants.ts";

export type Access = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7;

export const toAccess = (bits: number): Access => (bits & (R_OK | W_OK | X_OK)) as Access;

/** `read and write`. On a directory, the execute bit is called `search`. */
export const describeAccess = (access: Access, { directory = false } = {}): string =>
  ["read", "write", directory ? "search" : "execute"].filter((_, n) => access & (R_OK >> n)).join(" and ");
