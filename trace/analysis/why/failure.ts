/** Explains a failed call. */

import type { Answer } from "./explanation.ts";
import { walkOf } from "../walk-view.ts";
import { causesOf } from "./causes.ts";
import { headlineOf, ruleTextOf } from "./headline.ts";
import type { Scene } from "./scene.ts";

export function explainFailure(scene: Scene): Answer {
  const { state, event } = scene, { why } = event, walk = walkOf(state, event);
  if (!why) {
    return { outcome: "failed", headline: "Nothing in the log explains this failure.", certainty: "open", walk };
  }
  const { rule, check, path, facts, basis } = why;
  return {
    outcome: "failed",
    headline: headlineOf(scene, why),
    certainty: why.candidates ? "open" : basis ? "likely" : "proven",
    rule,
    ruleText: ruleTextOf(check),
    path: path ?? null,
    facts,
    walk,
    chain: causesOf(scene, why),
  };
}
