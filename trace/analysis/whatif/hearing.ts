/** One call, decided on one state without being applied. */

import type { Context } from "../../../kernel/context.ts";
import type { Decision } from "../../../kernel/decision.ts";
import type { CallEvent } from "../../../kernel/event.ts";
import { Machine } from "../../../kernel/machine.ts";
import { pathOfPlace } from "../../../kernel/paths.ts";
import { isVolatile, type Place } from "../../../kernel/places.ts";
import type { State } from "../../../kernel/state.ts";
import { signatureOf } from "../../calls/signature.ts";

export const SUCCESS = "success";

export interface Hearing {
  /** The call's canonical name. */
  name: string;
  inputs: readonly unknown[];
  ctx: Context;
  decision: Decision;
  /** The directories in which its paths end, and the file that it acts on. */
  places: Place[];
  /** The caller is not who it was. */
  isStranger?: boolean;
}

/** Undefined for a call that the model does not decide. */
export function hear(state: State, event: CallEvent, given?: readonly unknown[]): Hearing | undefined {
  const signature = signatureOf(event.call);
  const inputs = given ?? signature?.parse(event.args);
  const task = state.tasks.get(event.pid);
  if (!signature || !inputs || task?.workplace === undefined || task.sleep) return undefined;
  const machine = Machine.after(state, event.seq - 1);
  machine.time = event.endTime ?? event.time;
  const chosen = event.verdict === undefined ? undefined : event.errno ? [] : [event.ret ?? 0];
  const ctx = machine.context(task, { chosen, steps: [] });
  const decision = signature.decide(ctx, inputs);
  if (decision.outcome === "outside") return undefined;
  const places = [ctx.subject, ctx.inquiry.steps!.at(-1)?.dir].filter((place) => place !== undefined);
  return { name: signature.name, inputs, ctx, decision, places };
}

/** A module's init and exit functions are part of the call, but a wait for its users is not. */
export function outcomeOf({ decision }: Hearing): string {
  if (decision.refused) return decision.errno;
  return decision.outcome === "asleep" && decision.sleep.on === "references" ? "waits" : SUCCESS;
}

const OF_PERMISSION = /^(permits|owner|sticky|may\w+|capable)$/;

/** The permissions that the decision only hoped for, each with a way to name its object. */
export function guessesOf({ ctx }: Hearing): Map<string, () => string> {
  const guesses = new Map<string, () => string>();
  for (const { key, topic, basis, place } of ctx.answers?.values() ?? []) {
    if (basis !== "guessed" || !OF_PERMISSION.test(topic) || (place && isVolatile(place))) continue;
    guesses.set(key, () => place ? pathOfPlace(ctx.state, place) : "the caller's identity");
  }
  return guesses;
}
