/**
 * Decides a call, fills an unknown fact from a source, and decides again. The importer's source is the recorded result,
 * `why`'s are snapshots of paths, and `try`'s is the disk.
 */

import type { Answer, DecideOptions } from "../../kernel/mod.ts";

/**
 * Looks at how a call was decided, and deals with one unknown fact. It gives "learned" if it has put the fact into the
 * state, the right answer if the state is not to hold it, and nothing once it has no more to tell.
 */
export type FactSource<Decided> = (decided: Decided) => "learned" | Pick<Answer, "key" | "value"> | undefined;

/** Gives the last decision. The answers that the source gave stay in `options`, for whoever decides the call next. */
export function fillUnknowns<Decided>(
  decide: (options: DecideOptions) => Decided,
  source: FactSource<Decided>,
  options: DecideOptions = {},
  maxFacts = Infinity,
): Decided {
  for (let facts = 0;; facts++) {
    const decided = decide(options), fact = facts < maxFacts ? source(decided) : undefined;
    if (!fact) return decided;
    if (fact !== "learned") options.overrides = new Map(options.overrides).set(fact.key, fact.value);
  }
}
