/** One recorded call: judge it, learn from it, and apply it. */

import { dispatch } from "../../kernel/run/dispatch.ts";
import { change } from "../../kernel/state/effects.ts";
import type { CallEvent, Verdict } from "../../kernel/state/event.ts";
import { learn } from "../../kernel/run/infer.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import type { Task } from "../../kernel/state/state.ts";
import { signatureOf } from "../calls/signature.ts";
import { readAnnotations } from "./fd-paths.ts";
import { type Reconciled, reconcileFailure, reconcileSuccess } from "../redecide/reconcile.ts";
import { type CallText, prepare, type PreparedCall, RECORDED } from "../redecide/recorded-call.ts";
import { OBSERVERS } from "./outputs.ts";
import { seeMissing } from "./procfs.ts";
import type { Coverage } from "./coverage.ts";
import type { HiddenWrites } from "./heuristics/hidden-writes.ts";
import type { PathAliases } from "./heuristics/path-aliases.ts";

export type Outcome = Pick<CallEvent, "inode" | "why" | "rules" | "expected"> & { verdict: Verdict };

export const PASSED: Outcome = { verdict: "passed" };

function caseOf(tx: Transaction, task: Task, recorded: CallText): PreparedCall | undefined {
  const call = prepare(tx, task, recorded);
  if (call) readAnnotations(tx, task, call.signature, recorded.args, [...call.inputs]);
  return call;
}

function outcomeOf(tx: Transaction, { verdict, ctx, why, expected }: Reconciled): Outcome {
  const id = ctx.created ?? ctx.subject?.inode.id,
    inode = id !== undefined && tx.state.inodes.get(id) ? id : undefined;
  return { verdict, inode, why, rules: why ? undefined : ctx.rules, expected };
}

/** Applies a call that has begun and is taken to succeed, up to its first sleep. Undefined if the model would refuse. */
export function beginCall(tx: Transaction, task: Task, recorded: CallText): Outcome | undefined {
  const trial = caseOf(tx, task, recorded), judgement = trial && reconcileSuccess(trial);
  if (!judgement?.decision || judgement.ctx.options.overrides) return undefined;
  learn(tx, judgement.ctx, judgement.proven);
  tx.commit(judgement.ctx);
  if (judgement.decision.outcome === "asleep") tx.applyNew(change("task.blocked", task.id, judgement.decision.sleep));
  return outcomeOf(tx, judgement);
}

/** Applies the second half of a call that sleeps. */
export function completeCall(tx: Transaction, task: Task, recorded: CallText, halfway = task.sleep): void {
  const signature = signatureOf(recorded.name)!, inputs = signature.parse(recorded.args) ?? [];
  dispatch(tx, task, signature.name, (ctx) => signature.decide(ctx, inputs), RECORDED, halfway);
}

export function replayCall(
  tx: Transaction,
  task: Task,
  recorded: CallText,
  trust: Coverage,
  writes: HiddenWrites,
  twins: PathAliases,
): Outcome {
  const trial = caseOf(tx, task, recorded);
  if (!trial) return PASSED;
  const judgement = recorded.errno ? reconcileFailure(trial, recorded.errno) : reconcileSuccess(trial),
    { ctx, decision } = judgement;
  if (judgement.proven.length > 0) learn(tx, ctx, judgement.proven);
  if (decision) {
    twins.unsettle(tx, ctx);
    tx.commit(ctx);
    writes.applied(tx, ctx.changes);
    if (decision.outcome === "asleep") completeCall(tx, task, recorded, decision.sleep);
    const observer = OBSERVERS.get(trial.signature.name);
    if (observer && decision.outcome === "done") {
      const output = trial.signature.parseOutput(recorded.args);
      const worse = observer({
        tx,
        ctx,
        task,
        args: recorded.args,
        inputs: trial.inputs,
        output,
        ret: recorded.ret!,
        predicted: decision.ret,
      });
      if (worse && judgement.verdict !== "diverged") judgement.verdict = worse;
    }
  }
  if (recorded.errno === "ENOENT") seeMissing(tx, trial.inputs);
  // With lines missing or files mixed up, the model cannot claim to have had the facts.
  if ((trust.missedCalls || twins.hasConfused) && judgement.verdict === "diverged") judgement.verdict = "learned";
  return outcomeOf(tx, judgement);
}
