/** Explains a call that was not refused: what it changed, or what it waits for. */

import { WAITS_FOR } from "../common/wait-words.ts";
import { effectOf, referencesOn } from "../../../kernel/mod.ts";
import { applyAndDescribe, changeText } from "../common/describe.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { walkOf } from "../common/walk-view.ts";
import { type CallContext, whoIs } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { holdersText } from "./holders.ts";

const MAX_CHANGES = 12;

/** Steps the context's state over the event. */
function changesOf({ state, event }: CallContext): string[] {
  const changes = applyAndDescribe(state, event).filter(({ minor, effect }) => !minor && effect.origin !== "learned")
    .map((change) => `${change.effect.origin ? "(corrected) " : ""}${changeText(change)}`);
  const rest = changes.length - MAX_CHANGES;
  return rest > 0 ? [...changes.slice(0, MAX_CHANGES), `and ${rest} more`] : changes;
}

export function explainBlocked(context: CallContext): Answer {
  const { trace, event, state } = context, sleep = effectOf(event, "task.blocked")?.to, changes = changesOf(context);
  const module = state.modules.get(sleep?.module ?? NaN);
  const facts = module && sleep?.on === "references" ? referencesOn(state, module) : [];
  const woken = Iterator.from(trace.touching({ pid: event.pid }, event.seq + 1))
    .find((later) => later.kind === "call" && later.entered === event.seq);
  const headline = [
    `The call sleeps${sleep ? ` in state ${sleep.state}, waiting for ${WAITS_FOR[sleep.on]}` : ""}`,
    facts.length > 0 ? `: ${holdersText(state, facts)}.` : ".",
    sleep?.state === "D" ? " No signal reaches it there." : "",
    woken ? ` It returns at event ${woken.seq}.` : " It never returns in this trace.",
  ].join("");
  const chain = facts.flatMap(({ at }) => at ? [causeAt(trace, at)] : []);
  return { outcome: "blocked", headline, facts, chain, changes };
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
  const headline = [
    wokenBy && entered
      ? `The call succeeded, having slept since ${positionOf(trace.event(entered))}.`
      : `The call succeeded: every check let ${who} through.`,
    rules && `It was shaped by the rule ${rules.join(" and ")}.`,
  ];
  return { ...common, headline: headline.filter(Boolean).join(" "), chain };
}
