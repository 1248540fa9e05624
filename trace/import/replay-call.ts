/** One recorded call: compare it with the model, learn from it, and apply it. */

import {
  type CallEvent,
  change,
  dispatch,
  interrupt,
  learn,
  type Task,
  type Transaction,
  type Verdict,
} from "../../kernel/mod.ts";
import type { Call } from "../calls/call.ts";
import { signatureOf } from "../calls/signature.ts";
import type { CallEntry } from "../formats/strace/entry.ts";
import { type Reconciled, reconcileFailure, reconcileSuccess } from "../redecide/reconcile.ts";
import { type CallText, hasFailed, prepare, type PreparedCall, RECORDED } from "../redecide/recorded-call.ts";
import type { Coverage } from "./coverage.ts";
import { learnFdPaths } from "./fd-paths.ts";
import type { Heuristic } from "./heuristics/heuristic.ts";
import { hasInnerResult, InnerPids } from "./match-clones.ts";
import { learnOutput } from "./outputs.ts";
import { seeMissing } from "./procfs.ts";

export type Outcome = Pick<CallEvent, "inode" | "why" | "rules" | "expected"> & { verdict: Verdict };

/** What has come of a call before it completes. */
export interface Begun {
  /** Set once it has taken effect. */
  outcome?: Outcome;
  /** For a clone, the task that was taken to be its child. */
  child?: number;
}

const PASSED: Outcome = { verdict: "passed" };

export const isCutOff = ({ ret, result }: CallEntry): boolean => ret === null && result === undefined;

function outcomeOf(tx: Transaction, { verdict, ctx, why, expected }: Reconciled): Outcome {
  const id = ctx.created ?? ctx.subject?.inode.id;
  const inode = id !== undefined && tx.state.inodes.get(id) ? id : undefined;
  return { verdict, inode, why, rules: why ? undefined : ctx.rules, expected };
}

/** Applies a call that has begun and is taken to succeed, up to its first sleep. Undefined if the model would refuse. */
export function beginCall(tx: Transaction, task: Task, text: CallText): Outcome | undefined {
  const call = prepare(tx, task, text);
  if (!call) return undefined;
  learnFdPaths(call, text.args);
  const result = reconcileSuccess(call), { ctx, decision } = result;
  if (!decision || ctx.options.overrides) return undefined;
  learn(tx, ctx, result.proven);
  tx.commit(ctx);
  if (decision.outcome === "asleep") tx.applyNew(change("task.blocked", task.id, decision.sleep));
  return outcomeOf(tx, result);
}

/** Applies the second half of a call that sleeps. */
function resumeCall(tx: Transaction, task: Task, { name, args }: CallText, sleep = task.sleep): void {
  const signature = signatureOf(name)!, inputs = signature.parse(args) ?? [];
  dispatch(tx, task, signature.name, (ctx) => signature.decide(ctx, inputs), RECORDED, sleep);
}

export class Replayer {
  private readonly innerPids = new InnerPids();

  constructor(
    private readonly tx: Transaction,
    private readonly coverage: Coverage,
    private readonly heuristics: Required<Heuristic>,
  ) {}

  /** Applies what is left to apply of a call that has completed. */
  complete(task: Task | undefined, recorded: CallEntry, decoded: Call, begun?: Begun): Outcome {
    const { tx } = this;
    if (!task || task.exit) return PASSED;
    const entry = decoded.class === "fork" ? this.innerPids.withOuterChild(task, recorded) : recorded;
    if (task.sleep?.call) {
      // A call that the log ends in stays in flight.
      if (isCutOff(entry)) return begun?.outcome ?? PASSED;
      interrupt(tx, task);
    }
    if (task.sleep && begun?.outcome && entry.ret === 0) {
      resumeCall(tx, task, entry);
      return begun.outcome;
    }
    if (task.sleep) interrupt(tx, task);
    else if (begun?.outcome && (begun.child === undefined || begun.child === entry.ret)) return begun.outcome;
    const lacksResult = entry.ret === null && decoded.class !== "exit";
    if (lacksResult || entry.headless || entry.injected) return PASSED;
    if (decoded.class === "fork" && hasInnerResult(tx.state, entry)) return PASSED;
    this.heuristics.beforeCall(task, decoded);
    const call = prepare(tx, task, entry);
    return call
      ? this.replay(decoded.class === "wait" ? this.innerPids.outerWait(call) : call, entry, decoded)
      : PASSED;
  }

  private replay(call: PreparedCall, entry: CallEntry, decoded: Call): Outcome {
    const { tx, heuristics } = this;
    learnFdPaths(call, entry.args);
    const result = hasFailed(entry) ? reconcileFailure(call, entry.errno!) : reconcileSuccess(call),
      { ctx, decision } = result;
    if (result.proven.length > 0) learn(tx, ctx, result.proven);
    if (decision) {
      heuristics.beforeChanges(ctx);
      tx.commit(ctx);
      heuristics.afterChanges(ctx);
      if (decision.outcome === "asleep") resumeCall(tx, call.task, entry, decision.sleep);
      const worse = decision.outcome === "done" && learnOutput(call, decoded, entry.ret!, ctx, decision.ret);
      if (worse && result.verdict !== "diverged") result.verdict = worse;
    }
    if (entry.errno === "EINPROGRESS") return { ...outcomeOf(tx, result), verdict: "passed" };
    if (entry.errno === "ENOENT") seeMissing(tx, call.inputs);
    // Where the state may be out of date, the model cannot claim to have had the facts.
    if (result.verdict === "diverged" && (this.coverage.missedCalls || heuristics.isUnsure)) {
      result.verdict = "learned";
    }
    return outcomeOf(tx, result);
  }
}
