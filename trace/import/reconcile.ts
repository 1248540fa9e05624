/**
 * Holds a recorded result against the model. There are no rules here: the call is decided without its result and, if
 * that does not settle it, decided again with one answer at a time turned round.
 */

import type { Answer, Context } from "../../kernel/decide/context.ts";
import type { Decision, Refusal } from "../../kernel/decide/decision.ts";
import type { Verdict, Why } from "../../kernel/state/event.ts";
import { reasonFor } from "../../kernel/decide/evidence.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import type { Task } from "../../kernel/state/state.ts";
import type { Signature } from "../calls/signature.ts";

export interface Case {
  tx: Transaction;
  task: Task;
  signature: Signature;
  inputs: readonly unknown[];
  /** The numbers that the real kernel chose. */
  chosen: readonly number[];
}

/** The call as decided with some answers overridden. */
interface World {
  ctx: Context;
  decision: Decision;
  answers: Answer[];
}

export interface Judgement {
  verdict: Verdict;
  ctx: Context;
  /** Missing if the model cannot bring the recorded result about. */
  decision?: Decision;
  /** The answers that the result proves. */
  proven: Answer[];
  why?: Why;
  expected?: string;
}

/** Failures that say nothing about files, descriptors or identities. */
const BEYOND_THE_MODEL =
  /^E(INTR|IO|NOMEM|MFILE|NFILE|NOSYS|AGAIN|NXIO|NODEV|NOEXEC|2BIG|RANGE|STALE|DQUOT|FBIG|OVERFLOW)$/;
/** Those that even a loose call may owe to the model. */
const WITHIN_THE_MODEL = /^E(BADF|PERM|ACCES|EXIST|NOENT|NOTDIR|ISDIR|ROFS|NOSPC|CHILD|ADDRINUSE|LOOP|BUSY)$/;
const MAX_REPAIRS = 16;
const NO_ANSWERS: Answer[] = [];

function imagine(trial: Case, overrides?: ReadonlyMap<string, boolean>, doubting?: boolean): World {
  const ctx = trial.tx.context(trial.task, { chosen: trial.chosen, overrides, recordAll: doubting });
  const decision = trial.signature.decide(ctx, trial.inputs);
  return { ctx, decision, answers: ctx.answers ? [...ctx.answers.values()] : NO_ANSWERS };
}

const turned = (trial: Case, { ctx }: World, { key, value }: Answer): World =>
  imagine(trial, new Map(ctx.options.overrides).set(key, !value), ctx.options.recordAll);

const outcomeOf = ({ decision }: World): string => decision.refused ? decision.errno : "success";

function verdictOn({ answers }: World): Verdict {
  if (answers.some(({ basis, overridden }) => overridden && basis === "known")) return "diverged";
  return answers.some(({ basis, overridden }) => overridden || basis === "guessed") ? "learned" : "predicted";
}

const passed = ({ ctx }: World): Judgement => ({ verdict: "passed", ctx, proven: NO_ANSWERS });

/** The call succeeded. Each refusal is undone by turning round the answer that led to it. */
export function judgeSuccess(trial: Case): Judgement {
  const first = imagine(trial);
  if (first.decision.outcome === "outside") return passed(first);
  let world = first.decision.refused ? imagine(trial, undefined, true) : first;
  for (let repairs = 0; world.decision.refused; repairs++) {
    const culprit = world.answers.at(-1);
    if (!culprit || culprit.overridden || repairs === MAX_REPAIRS) {
      return { verdict: "diverged", ctx: first.ctx, proven: NO_ANSWERS, expected: outcomeOf(first) };
    }
    world = turned(trial, world, culprit);
  }
  const verdict = verdictOn(world), expected = verdict === "diverged" ? outcomeOf(first) : undefined;
  // What was supposed is not proven, but a file that was supposed to exist does by now.
  const proven = world.answers.filter(({ forks, place, topic, value }) =>
    forks ? value && (topic === "exists" || topic === "resolves") : !place?.supposed || topic === "symlink"
  );
  const opaque = trial.signature.syscall.trait === "opaque";
  return { verdict: opaque ? "passed" : verdict, ctx: world.ctx, decision: world.decision, proven, expected };
}

/**
 * The worlds that differ from `base` in one answer and give the errno. Past a fork, or a refusal that the change lifts,
 * one more may differ.
 */
function explanations(trial: Case, base: World, errno: string, basis: Answer["basis"]): World[] {
  return base.answers.filter((answer) => answer.basis === basis).flatMap((answer) => {
    const world = turned(trial, base, answer);
    if (outcomeOf(world) === errno) return [world];
    const opens = answer.forks || (basis === "assumed" && base.decision.refused && answer === base.answers.at(-1));
    const beyond = opens ? world.answers.slice(world.answers.findIndex(({ overridden }) => overridden) + 1) : [];
    return beyond.filter((next) => answer.forks ? next.basis === "guessed" : next.basis !== "known").map((next) =>
      turned(trial, world, next)
    )
      .filter((further) => outcomeOf(further) === errno);
  });
}

/** The answers on which all the worlds agree, up to the first on which they do not. */
function commonAnswers([first, ...others]: World[]): Answer[] {
  const differs = (answer: Answer, at: number) =>
    others.some(({ answers }) => answers[at]?.key !== answer.key || answers[at].value !== answer.value);
  const end = first.answers.findIndex(differs);
  return end < 0 ? first.answers : first.answers.slice(0, end);
}

function whyOf(trial: Case, worlds: World[], basis?: Why["basis"]): Why {
  const reasons = worlds.map(({ ctx, decision }) => reasonFor(ctx, trial.signature.name, decision as Refusal));
  const distinct = reasons.length === 1
    ? reasons
    : [...new Map(reasons.map((one) => [one.check + one.path, one])).values()];
  return { ...distinct[0], candidates: distinct.length > 1 ? distinct : undefined, basis };
}

/** The call failed with this errno. */
export function judgeFailure(trial: Case, errno: string): Judgement {
  const first = imagine(trial), { trait } = trial.signature.syscall;
  if (first.decision.outcome === "outside" || trait === "opaque") return passed(first);
  if (outcomeOf(first) === errno) {
    // Known facts refuse the call. An earlier step may have done so too, so not every guess is proven.
    const proven = commonAnswers([first, ...explanations(trial, first, errno, "guessed")]);
    return { verdict: verdictOn(first), ctx: first.ctx, proven, why: whyOf(trial, [first]) };
  }
  if (trait === "loose" && !WITHIN_THE_MODEL.test(errno)) return passed(first);

  // The later the step, the likelier the fault: programs mostly miss a file, not the directories above it.
  const inferred = explanations(trial, first, errno, "guessed").reverse();
  if (inferred.length > 0) {
    const why = whyOf(trial, inferred, "inferred");
    return { verdict: "learned", ctx: inferred[0].ctx, proven: commonAnswers(inferred), why };
  }
  const doubted = imagine(trial, undefined, true), assumed = explanations(trial, doubted, errno, "assumed").reverse();
  if (assumed.length > 0) {
    return {
      verdict: "learned",
      ctx: assumed[0].ctx,
      proven: commonAnswers(assumed),
      why: whyOf(trial, assumed, "assumed"),
    };
  }
  const repair = explanations(trial, doubted, errno, "known").at(-1), expected = outcomeOf(first);
  if (!repair && (trait === "loose" || BEYOND_THE_MODEL.test(errno))) return passed(first);
  // A denial may be a sandbox's and then says nothing of the file; a name or descriptor that is or is not there does.
  const repairable = repair && errno !== "EACCES" && errno !== "EPERM";
  return {
    verdict: "diverged",
    ctx: (repair ?? first).ctx,
    proven: repairable ? repair.answers : NO_ANSWERS,
    expected,
  };
}
