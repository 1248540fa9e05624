/** What `why` knows about one of the kernel's checks. */

import { type Check, CHECKS, type Reason } from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";
import { dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import type { Cause } from "../../common/event-ref.ts";
import { lastChanges } from "../causes.ts";
import { type CallContext, modeIn } from "../context.ts";
import type { FixContext, Remedy } from "../fix/remedies.ts";
import type { Features } from "../hints/features.ts";
import { SHARED_DIRECTORY } from "../hints/shared-directory.ts";

/** A call, and one reason for which it was or may have been refused. */
export interface RefusedCall extends CallContext {
  reason: Reason;
  /** The object at fault. */
  path: string;
  /** `uid 1000`, `root` or `the caller`. */
  who: string;
}

export interface CheckEntry {
  /** What is wrong with which object. The rule itself is in the kernel's `CHECKS`. */
  headline(refused: RefusedCall): string;
  /** The shell command that shows the facts which the check reads. */
  confirm(path: string, features: Features): string;
  /** The events that made it so, the decisive one first. */
  causes(context: CallContext, reason: Reason): Cause[];
  /** Changes that might get the call past the check, smallest first. Each is tried on the model. */
  fixes(refused: FixContext): Remedy[];

  /** Once known facts give the refusal: a further sentence, and a command that takes the reader further. */
  remark?(refused: RefusedCall): string | undefined;
  next?(refused: RefusedCall): string | undefined;

  /** While it is only a candidate: the headline if it may have refused at `path` or at a step `above`. */
  atAnyStep?(refused: RefusedCall, above: string[]): string;
  /** Programs hardly ever meet it in this form, though the log leaves it open. */
  isImplausible?(refused: RefusedCall): boolean;
  /** Moves it among candidates of equal score: between -1 and 1. */
  bias?(reason: Reason, features: Features): number;
}

/** The checks named `path.*`, for example. */
export type Entries<Family extends string> = Record<Extract<Check, `${Family}.${string}`>, CheckEntry>;

export const ruleTextOf = (check: string): string | undefined => CHECKS[check as Check];

export const manualOf = ({ name }: Call): string => sh`man 2 ${name}`;

/** A check whose rule says it all, whose cause is the last change of its facts, and that has no fix. */
export const basic = (confirm: CheckEntry["confirm"] = (_, { call }) => manualOf(call)): CheckEntry => ({
  headline: ({ reason: { path, check } }) => `${path ? `${path}: ` : ""}${ruleTextOf(check) ?? check}`,
  confirm,
  causes: lastChanges,
  fixes: () => [],
});

/** For the checks that `fs.protected_*` turns on. They need a sticky directory, and few are. */
export const isOutsideSharedDirectory = ({ path, reason }: RefusedCall): boolean =>
  !SHARED_DIRECTORY.test(dirName(path)) && modeIn(reason) === undefined;
