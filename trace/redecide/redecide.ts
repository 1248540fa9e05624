/** Decides a logged call again, to show its path walk or to try it on a changed state. The state is only read. */

import {
  type CallEvent,
  type Context,
  credentialsOf,
  type Decision,
  type PathStep,
  type State,
  Transaction,
  type Why,
} from "../../kernel/mod.ts";
import { reconcileFailure } from "./reconcile.ts";
import { decideCall, prepare, type PreparedCall } from "./recorded-call.ts";

export interface Redecision {
  /** The call's canonical name. */
  name: string;
  inputs: readonly unknown[];
  ctx: Context;
  decision: Decision;
  steps: PathStep[];
}

export interface RedecideOptions {
  /** No permission stops root, so its walk shows what lies beyond a refusal. */
  asRoot?: boolean;
  /** In place of the call's own. */
  inputs?: readonly unknown[];
  /** Whether `ctx.answers` gets the known and assumed answers, besides the guesses. By default it does. */
  recordAll?: boolean;
}

function prepareEvent(state: State, event: CallEvent): PreparedCall | undefined {
  const { call: name, args, ret, errno } = event, task = state.tasks.get(event.pid);
  if (task?.workplace === undefined) return undefined;
  const tx = Transaction.after(state, event.seq - 1);
  tx.time = event.endTime ?? event.time;
  return prepare(tx, task, { name, args, ret, errno }, event.verdict !== undefined);
}

/** `state` is the one before the event. Undefined for a call that is outside the model. */
export function redecide(
  state: State,
  event: CallEvent,
  { asRoot, inputs, recordAll = true }: RedecideOptions = {},
): Redecision | undefined {
  const call = prepareEvent(state, event), steps: PathStep[] = [];
  if (!call) return undefined;
  if (asRoot) call.task = { ...call.task, credentials: credentialsOf(0, 0, []) };
  if (inputs) call.inputs = inputs;
  return { name: call.signature.name, inputs: call.inputs, steps, ...decideCall(call, { steps, recordAll }) };
}

/** Why a recorded call failed, as the importer would say on this state. Undefined if the model cannot give its errno. */
export function whyAgain(state: State, event: CallEvent): Why | undefined {
  const call = prepareEvent(state, event);
  return call && event.errno ? reconcileFailure(call, event.errno).why : undefined;
}
