/** One recorded call: judge it, learn from it, and apply it. */

import { dispatch } from "../../kernel/run/dispatch.ts";
import { change } from "../../kernel/state/effects.ts";
import type { CallEvent, Verdict } from "../../kernel/state/event.ts";
import { learn } from "../../kernel/run/infer.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import type { Task } from "../../kernel/state/state.ts";
import { parseNumbers } from "../calls/codecs.ts";
import { type Signature, signatureOf } from "../calls/signature.ts";
import type { CallEntry } from "../formats/strace/entry.ts";
import { readAnnotations } from "./fd-paths.ts";
import { type Case, judgeFailure, type Judgement, judgeSuccess } from "./reconcile.ts";
import { OBSERVERS } from "./outputs.ts";
import { seeMissing } from "./procfs.ts";
import type { Coverage } from "./coverage.ts";
import type { HiddenWrites } from "./heuristics/hidden-writes.ts";
import type { PathAliases } from "./heuristics/path-aliases.ts";

export type Outcome = Pick<CallEvent, "inode" | "why" | "rules" | "expected"> & { verdict: Verdict };

export const PASSED: Outcome = { verdict: "passed" };

type Recorded = Pick<CallEntry, "name" | "args" | "ret" | "errno">;

/** The numbers that the real kernel was free to choose. Undefined if the line lacks them. */
function chosenIn({ name }: Signature, { args, ret }: Recorded): number[] | undefined {
  switch (name) {
    case "pipe":
    case "pipe2":
    case "socketpair": {
      const ends = parseNumbers(args[name === "socketpair" ? 3 : 0] ?? "");
      return ends?.length === 2 ? ends : undefined;
    }
    case "wait4":
      return [ret!, Number(ret! > 0 && !/STOPPED|CONTINUED/.test(args[1] ?? ""))];
    case "waitid":
      return [Number(/si_pid=(\d+)/.exec(args[2])?.[1] ?? 0), Number(/CLD_(EXITED|KILLED|DUMPED)/.test(args[2]))];
    default:
      return [ret ?? 0];
  }
}

function caseOf(tx: Transaction, task: Task, recorded: Recorded): Case | undefined {
  const signature = signatureOf(recorded.name), inputs = signature?.parse(recorded.args, tx.state.profile);
  if (!signature || !inputs) return undefined;
  // strace prints an address for a string that it could not read, which the kernel may have read all the same.
  const unseen = recorded.errno !== "EFAULT" && signature.name !== "init_module" &&
    signature.inputs.some(({ kind }, nth) => kind === "path" && typeof inputs[nth] === "number" && inputs[nth] !== 0);
  const chosen = recorded.errno ? [] : chosenIn(signature, recorded);
  if (unseen || !chosen) return undefined;
  readAnnotations(tx, task, signature, recorded.args, inputs);
  return { tx, task, signature, inputs, chosen };
}

function outcomeOf(tx: Transaction, { verdict, ctx, why, expected }: Judgement): Outcome {
  const id = ctx.created ?? ctx.subject?.inode.id,
    inode = id !== undefined && tx.state.inodes.get(id) ? id : undefined;
  return { verdict, inode, why, rules: why ? undefined : ctx.rules, expected };
}

/** Applies a call that has begun and is taken to succeed, up to its first sleep. Undefined if the model would refuse. */
export function beginCall(tx: Transaction, task: Task, recorded: Recorded): Outcome | undefined {
  const trial = caseOf(tx, task, recorded), judgement = trial && judgeSuccess(trial);
  if (!judgement?.decision || judgement.ctx.options.overrides) return undefined;
  learn(tx, judgement.ctx, judgement.proven);
  tx.commit(judgement.ctx);
  if (judgement.decision.outcome === "asleep") tx.applyNew(change("task.blocked", task.id, judgement.decision.sleep));
  return outcomeOf(tx, judgement);
}

/** Applies the second half of a call that sleeps. */
export function completeCall(tx: Transaction, task: Task, recorded: Recorded, halfway = task.sleep): void {
  const signature = signatureOf(recorded.name)!, inputs = signature.parse(recorded.args) ?? [];
  dispatch(tx, task, signature.name, (ctx) => signature.decide(ctx, inputs), { chosen: [] }, halfway);
}

export function replayCall(
  tx: Transaction,
  task: Task,
  recorded: Recorded,
  trust: Coverage,
  writes: HiddenWrites,
  twins: PathAliases,
): Outcome {
  const trial = caseOf(tx, task, recorded);
  if (!trial) return PASSED;
  const judgement = recorded.errno ? judgeFailure(trial, recorded.errno) : judgeSuccess(trial),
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
