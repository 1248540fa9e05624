/**
 * Compares a recorded result with the model. The call is decided without its result. If that gives another outcome, it
 * is decided again with one answer at a time flipped.
 */

import {
  type Answer,
  type Context,
  type DecideOptions,
  type Decision,
  reasonFor,
  type Refusal,
  type Verdict,
  type Why,
} from "../../kernel/mod.ts";
import { type FactSource, fillUnknowns } from "./fill-unknowns.ts";
import { decideCall, type PreparedCall } from "./recorded-call.ts";

/** The call as decided with some answers overridden. */
interface Attempt {
  ctx: Context;
  decision: Decision;
  answers: Answer[];
}

export interface Reconciled {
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
/** Failures that the model can explain even in a call that it covers only in part. */
const WITHIN_THE_MODEL = /^E(BADF|PERM|ACCES|EXIST|NOENT|NOTDIR|ISDIR|ROFS|NOSPC|CHILD|ADDRINUSE|LOOP|BUSY)$/;
const MAX_REPAIRS = 16;
const NO_ANSWERS: Answer[] = [];

function attempt(call: PreparedCall, options?: DecideOptions): Attempt {
  const { ctx, decision } = decideCall(call, options);
  return { ctx, decision, answers: ctx.answers ? [...ctx.answers.values()] : NO_ANSWERS };
}

const flipped = (call: PreparedCall, { ctx }: Attempt, { key, value }: Answer): Attempt =>
  attempt(call, { overrides: new Map(ctx.options.overrides).set(key, !value), recordAll: ctx.options.recordAll });

const outcomeOf = ({ decision }: Attempt): string => decision.refused ? decision.errno : "success";

function verdictOn({ answers }: Attempt): Verdict {
  if (answers === NO_ANSWERS) return "predicted";
  if (answers.some(({ basis, overridden }) => overridden && basis === "known")) return "diverged";
  return answers.some(({ basis, overridden }) => overridden || basis === "guessed") ? "learned" : "predicted";
}

const passed = ({ ctx }: Attempt): Reconciled => ({ verdict: "passed", ctx, proven: NO_ANSWERS });

/** A success says that the answer which led to a refusal was wrong. */
const success: FactSource<Attempt> = ({ decision, answers }) => {
  const culprit = decision.refused ? answers.at(-1) : undefined;
  return culprit && !culprit.overridden ? { key: culprit.key, value: !culprit.value } : undefined;
};

const repaired = (call: PreparedCall): Attempt =>
  fillUnknowns((options) => attempt(call, options), success, { recordAll: true }, MAX_REPAIRS);

/** Success proves neither answer of an `askEither`, except that the file exists once the call is over. */
const isProvenBySuccess = ({ forks, resolved, topic, value }: Answer): boolean =>
  forks ? value && (topic === "exists" || topic === "resolves") : !resolved?.supposed || topic === "symlink";

/** The call succeeded. */
export function reconcileSuccess(call: PreparedCall): Reconciled {
  const first = attempt(call);
  if (first.decision.outcome === "outside") return passed(first);
  const tried = first.decision.refused ? repaired(call) : first;
  if (tried.decision.refused) {
    return { verdict: "diverged", ctx: first.ctx, proven: NO_ANSWERS, expected: outcomeOf(first) };
  }
  const verdict = verdictOn(tried), expected = verdict === "diverged" ? outcomeOf(first) : undefined;
  const proven = tried.answers === NO_ANSWERS ? NO_ANSWERS : tried.answers.filter(isProvenBySuccess);
  const effectsOnly = call.signature.syscall.coverage === "effects-only";
  return { verdict: effectsOnly ? "passed" : verdict, ctx: tried.ctx, decision: tried.decision, proven, expected };
}

/**
 * The attempts that differ from `base` in one answer and give the errno. A flip may lead to questions that `base` never
 * reached: after an `askEither`, or by lifting its refusal. Then one of those may differ too.
 */
function explanations(call: PreparedCall, base: Attempt, errno: string, basis: Answer["basis"]): Attempt[] {
  return base.answers.filter((answer) => answer.basis === basis).flatMap((answer) => {
    const tried = flipped(call, base, answer);
    if (outcomeOf(tried) === errno) return [tried];
    const opens = answer.forks || (basis === "assumed" && base.decision.refused && answer === base.answers.at(-1));
    const beyond = opens ? tried.answers.slice(tried.answers.findIndex(({ overridden }) => overridden) + 1) : [];
    return beyond.filter((next) => answer.forks ? next.basis === "guessed" : next.basis !== "known").map((next) =>
      flipped(call, tried, next)
    )
      .filter((further) => outcomeOf(further) === errno);
  });
}

/** The answers on which all the attempts agree, up to the first on which they do not. */
function commonAnswers([first, ...others]: Attempt[]): Answer[] {
  const differs = (answer: Answer, at: number) =>
    others.some(({ answers }) => answers[at]?.key !== answer.key || answers[at].value !== answer.value);
  const end = first.answers.findIndex(differs);
  return end < 0 ? first.answers : first.answers.slice(0, end);
}

function whyOf(call: PreparedCall, attempts: Attempt[], basis?: Why["basis"]): Why {
  const reasons = attempts.map(({ ctx, decision }) => reasonFor(ctx, call.signature.name, decision as Refusal));
  const distinct = reasons.length === 1
    ? reasons
    : [...new Map(reasons.map((one) => [one.check + one.path, one])).values()];
  return { ...distinct[0], candidates: distinct.length > 1 ? distinct : undefined, basis };
}

const ifItChanges = ({ decision }: Attempt): Decision | undefined =>
  decision.refused && decision.keepsChanges ? decision : undefined;

/** The call failed with this errno. */
export function reconcileFailure(call: PreparedCall, errno: string): Reconciled {
  const first = attempt(call), { coverage } = call.signature.syscall;
  if (first.decision.outcome === "outside" || coverage === "effects-only") return passed(first);
  if (outcomeOf(first) === errno) {
    // Known facts refuse the call. An earlier step may have done so too, so not every guess is proven.
    const proven = commonAnswers([first, ...explanations(call, first, errno, "guessed")]);
    return {
      verdict: verdictOn(first),
      ctx: first.ctx,
      decision: ifItChanges(first),
      proven,
      why: whyOf(call, [first]),
    };
  }
  if (coverage === "partial" && !WITHIN_THE_MODEL.test(errno)) return passed(first);

  // The later the step, the likelier the fault: programs mostly miss a file, not the directories above it.
  const inferred = explanations(call, first, errno, "guessed").reverse();
  if (inferred.length > 0) {
    const why = whyOf(call, inferred, "inferred");
    return { verdict: "learned", ctx: inferred[0].ctx, proven: commonAnswers(inferred), why };
  }
  const withAll = attempt(call, { recordAll: true }), assumed = explanations(call, withAll, errno, "assumed").reverse();
  if (assumed.length > 0) {
    return {
      verdict: "learned",
      ctx: assumed[0].ctx,
      decision: ifItChanges(assumed[0]),
      proven: commonAnswers(assumed),
      why: whyOf(call, assumed, "assumed"),
    };
  }
  const repair = explanations(call, withAll, errno, "known").at(-1), expected = outcomeOf(first);
  if (!repair && (coverage === "partial" || BEYOND_THE_MODEL.test(errno))) return passed(first);
  // A denial may come from a sandbox, so it proves nothing about the file. Any other errno does.
  const repairable = repair && errno !== "EACCES" && errno !== "EPERM";
  return {
    verdict: "diverged",
    ctx: (repair ?? first).ctx,
    proven: repairable ? repair.answers : NO_ANSWERS,
    expected,
  };
}
