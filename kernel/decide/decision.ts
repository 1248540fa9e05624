/** The outcome of deciding a call. The changes that go with a success or a sleep are in the context. */

import type { Check } from "./checks.ts";
import type { Fact } from "../state/evidence.ts";
import type { Sleep } from "../state/state.ts";
import type { DirEntryRef, ResolvedPath } from "./resolved-path.ts";

/** Anything that a guard may return in place of a refusal. */
export interface Ok {
  refused?: undefined;
}

export interface Done extends Ok {
  outcome: "done";
  /** Null if the call does not return; undefined if the value is unknown. */
  ret: number | null | undefined;
}

export interface Asleep extends Ok {
  outcome: "asleep";
  sleep: Sleep;
}

/** The call does something that the model leaves out. */
export interface Outside extends Ok {
  outcome: "outside";
}

export interface Refusal {
  outcome: "refused";
  refused: true;
  errno: string;
  check: Check;
  culprit?: ResolvedPath | DirEntryRef;
  /** The caller is also sent this signal. */
  signal?: string;
  /** Gathered on demand: the importer tries many refusals and keeps few. */
  facts?: () => Fact[];
  /** What the call did before it failed stays done, as when a connect is still in progress. */
  keepsChanges?: boolean;
}

export type Decision = Done | Asleep | Outside | Refusal;

export const done = (ret: number | null | undefined): Done => ({ outcome: "done", ret });

export const OK: Done = done(0);

export const OUTSIDE: Outside = { outcome: "outside" };

export const sleep = (on: Sleep): Asleep => ({ outcome: "asleep", sleep: on });

export function refuse(
  errno: string,
  check: Check,
  culprit?: ResolvedPath | DirEntryRef,
  facts?: () => Fact[],
): Refusal {
  return { outcome: "refused", refused: true, errno, check, culprit, facts };
}

export const invalid = (): Refusal => refuse("EINVAL", "argument.invalid");

export const onlyFlags = (flags: number, known: number): Refusal | undefined =>
  flags & ~known ? refuse("EINVAL", "argument.flags") : undefined;

/** Runs named guards in a profile's order. The first refusal stands. */
export function inOrder<Context, Subject>(
  order: readonly string[],
  guards: Readonly<Record<string, (ctx: Context, subject: Subject) => Refusal | undefined>>,
  ctx: Context,
  subject: Subject,
): Refusal | undefined {
  for (const name of order) {
    const refusal = guards[name](ctx, subject);
    if (refusal) return refusal;
  }
}
