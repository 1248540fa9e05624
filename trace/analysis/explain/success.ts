/** Explains a call that succeeded: what it changed. */

import { firstFew, spaced } from "../../text/words.ts";
import { applyAndDescribe, changeText } from "../common/describe.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { walkOf } from "../common/walk-view.ts";
import { type CallContext, whoIs } from "./context.ts";
import type { Answer } from "./explanation.ts";

const MAX_CHANGES = 12;

/** Steps the context's state over the event. */
export function changesOf({ state, event }: CallContext): string[] {
  const changes = applyAndDescribe(state, event).filter(({ minor, effect }) => !minor && effect.origin !== "learned")
    .map((change) => `${change.effect.origin ? "(corrected) " : ""}${changeText(change)}`);
  return firstFew(changes, MAX_CHANGES, "and ");
}

export function explainSuccess(context: CallContext): Answer {
  const { trace, event, state, operands } = context, { verdict, expected, wokenBy, entered, rules } = event;
  const walk = walkOf(state, event), who = whoIs(context), path = operands.at(-1)?.path ?? null;
  const common = { outcome: "succeeded" as const, walk, path, rule: rules?.[0] ?? null, changes: changesOf(context) };
  if (verdict === "diverged") {
    return {
      ...common,
      certainty: "open",
      headline: `The call succeeded, but the model expected ${expected ?? "another result"}. ` +
        "A process outside the log changed something, or the caller has a right that the log does not show.",
    };
  }
  if (verdict === "passed") return { ...common, headline: "The call succeeded. The model leaves out what it does." };
  const chain = wokenBy ? [causeAt(trace, wokenBy, ", which ended the sleep")] : [];
  const how = wokenBy && entered
    ? `, having slept since ${positionOf(trace.event(entered))}`
    : `: every check let ${who} through`;
  const shaped = rules && `It was shaped by the rule ${rules.join(" and ")}.`;
  return { ...common, headline: spaced(`The call succeeded${how}.`, shaped), chain };
}
