/** Explains a failed call: either proves one cause or lists those that remain. */

import { errnoText } from "../../../kernel/abi/errno.ts";
import type { Reason, Why } from "../../../kernel/state/event.ts";
import { walkOf } from "../common/walk-view.ts";
import { attemptOf } from "../common/attempts.ts";
import { manualOf, standsOut, STATEFUL, type Suspicion, suspicionsOf } from "./candidates.ts";
import { causesOf } from "./causes.ts";
import { type Features, featuresOf } from "./hints/features.ts";
import { causeAt } from "../common/deeds.ts";
import { assumptionsBehind, doubtsAbout } from "./caveats.ts";
import type { Answer } from "./explanation.ts";
import { fixFor } from "./fix/fix.ts";
import { fileIsFine, headlineOf, isLockFile, ruleTextOf, searchHeadline } from "./headline.ts";
import { type Findings, investigate, isSettled, labelled, observationsOf } from "./investigate.ts";
import { routineOf } from "../common/benign.ts";
import { accessNeeded, baseName, type CallContext, reasonsIn } from "./context.ts";
import { aftermathOf, quotable, type Sequel, sequelOf } from "./aftermath.ts";
import { sh } from "../../text/shell-quote.ts";

const WHO_RAN_IT = "The log does not show who ran the program; --uid, --gid and --groups can say.";

const aboutReason = (scene: CallContext, reason: Reason): Partial<Answer> => ({
  rule: reason.rule,
  ruleText: ruleTextOf(reason.check),
  path: reason.path ?? null,
  facts: reason.facts,
  chain: causesOf(scene, reason),
});

function openHeadline(
  { event }: CallContext,
  { named, path, call, errno, unexpected }: Features,
  count: number,
): string {
  if (count === 0) return `Nothing in the log explains why ${call} failed with ${errno}.`;
  if (unexpected && event.verdict === "diverged") {
    if (!STATEFUL.test(errno) || !named) {
      return `Nothing in the log explains this: no name, mode or flag makes ${call} fail with ${errno} here.`;
    }
    const expected = event.expected === "success" ? "have succeeded" : `have given ${event.expected}`;
    return `By all that the log shows, this call should ${expected}. The cause lies outside it.`;
  }
  const what = `${named && path !== "." ? path : call}: ${errnoText(errno) ?? errno}.`;
  return `${what} The log does not show ${count > 1 ? "which of these causes it was" : "why"}.`;
}

function possibleCauses(scene: CallContext, suspicions: Suspicion[], clues: Features): Omit<Answer, "outcome"> {
  const [first] = suspicions;
  const likely = standsOut(suspicions);
  const known = first?.reason && aboutReason(scene, first.reason);
  const chain = [...known?.chain ?? [], ...(first?.cause ? [causeAt(scene.trace, first.cause)] : [])];
  return {
    ...known,
    headline: likely ? first.text : openHeadline(scene, clues, suspicions.length),
    certainty: likely ? "likely" : "open",
    ruleText: likely && first.reason && accessNeeded(first.reason) ? known?.ruleText : undefined,
    path: first?.path ?? null,
    chain: likely || suspicions.length === 1 ? chain : [],
    doubts: clues.uid === undefined && first?.reason && accessNeeded(first.reason) ? [WHO_RAN_IT] : [],
    candidates: suspicions.map(({ id, text, path, next }) => ({ id, text, path, next })),
    next: first ? [...new Set(suspicions.map(({ next }) => next))] : [manualOf(clues.call)],
  };
}

/** The model's own facts refuse the call. Facts of today's files make that likely, not proven. */
function modelledCause(scene: CallContext, found: Findings, why: Why, clues: Features): Omit<Answer, "outcome"> {
  const doubts = scene.event.verdict === undefined ? [] : doubtsAbout(scene, why, clues);
  const today = [...found.seen.values()].some(({ when, filled }) => filled && when === "as of now");
  const proven = doubts.length === 0 && !today;
  return {
    ...(proven ? {} : possibleCauses(scene, suspicionsOf(scene, why, clues), clues)),
    ...aboutReason(scene, why),
    headline: headlineOf(scene, why) + fileIsFine(scene, why),
    certainty: proven ? "proven" : "likely",
    ...(isLockFile(why) ? { next: [sh`fuser -v ${why.path!}`] } : {}),
    doubts,
    assumptions: [...found.assumptions, ...assumptionsBehind(scene, why)],
    fix: doubts.length === 0 ? fixFor(scene, scene.event, today ? " against the files as of now" : "") : null,
  };
}

/** What a reader must know to run the commands, where the log leaves a directory unnamed. */
function withWhereabouts(answer: Answer, { operands }: CallContext, { seen }: Findings): Answer {
  const { assumptions = [], doubts = [], next = [] } = answer;
  const here = [...seen].some(([path, { when }]) => when === "as of now" && path[0] === ".");
  const nowhere = next.length > 0 && operands.some(({ path }) => path[0] === "?");
  return {
    ...answer,
    assumptions: here
      ? [...assumptions, "the program started in this directory, which the log does not name"]
      : assumptions,
    doubts: nowhere ? [...doubts, "The log does not name the directory of this call; run the commands there."] : doubts,
  };
}

/** A miss may be one of many in a search, and a failure that was made up for, or is routine, needs no fix. */
function inContext(
  answer: Answer,
  { event }: CallContext,
  why: Why | undefined,
  sequel: Sequel,
  clues: Features,
): Answer {
  const { recovery, tried, said } = sequel;
  if (recovery) return { ...answer, fix: null };
  const absent = why && !why.cause && !clues.program.exists &&
    reasonsIn(why).every(({ check }) => check === "path.missing");
  if (absent && tried.length > 1) {
    const search = { headline: searchHeadline(tried), ruleText: undefined, walk: [], candidates: [], fix: null };
    return { ...answer, ...search, certainty: "proven", next: [sh`find / -xdev -name ${baseName(clues.path)}`] };
  }
  const routine = event.verdict !== undefined && routineOf(attemptOf(event), event);
  const vanished = event.expected !== undefined && event.errno === "ENOENT";
  if (!routine || said || vanished) return answer;
  const headline = `${why ? `${answer.headline} ` : ""}This is routine: ${routine}.`;
  return { ...answer, headline, fix: null, certainty: why ? answer.certainty : "likely" };
}

export function explainFailure(scene: CallContext, live: boolean): Answer {
  const { state, event } = scene;
  const sequel = sequelOf(scene);
  const found = investigate(scene, live);
  const { why } = found;
  const clues = featuresOf(scene, why, sequel, found.seen, live);
  const gap = why && { ...why, basis: why.basis ?? "inferred" as const };
  const cause = isSettled(scene, why)
    ? modelledCause(scene, found, why, clues)
    : possibleCauses(scene, suspicionsOf(scene, gap, clues), clues);
  const answer: Answer = {
    ...cause,
    outcome: "failed",
    walk: walkOf(state, { ...event, why }).map(labelled(found)),
    observations: observationsOf(found, cause.path ?? undefined, clues),
    aftermath: aftermathOf(sequel),
    said: quotable(sequel.said, baseName(clues.path)),
  };
  return inContext(withWhereabouts(answer, scene, found), scene, why, sequel, clues);
}
