/** Explains a failed call: gathers what can be known, then either proves one cause or lists those that remain. */

import { errnoText } from "../../../kernel/errno.ts";
import type { Reason, Why } from "../../../kernel/event.ts";
import { octal } from "../../../kernel/facts.ts";
import { walkOf, type WalkStep } from "../walk-view.ts";
import { attemptOf } from "./attempts.ts";
import { manualOf, standsOut, type Suspicion, suspicionsOf } from "./candidates.ts";
import { causesOf } from "./causes.ts";
import { type Clues, cluesOf } from "./clues.ts";
import { causeAt } from "./deeds.ts";
import { assumptionsBehind, doubtsAbout, restsOnHearsay } from "./doubts.ts";
import type { Answer, Observation } from "./explanation.ts";
import { fixFor } from "./fix.ts";
import { fileIsFine, headlineOf, isLockFile, ruleTextOf, searchHeadline } from "./headline.ts";
import { boundModes, inform, judgeAgain, type Testimonies, type Testimony } from "./inform.ts";
import { routineOf } from "./routine.ts";
import { accessNeeded, baseName, reasonsIn, type Scene } from "./scene.ts";
import { aftermathOf, quotable, sequelOf } from "./sequel.ts";
import { sh } from "./shell.ts";
import { witnessesOf } from "./witness.ts";

const WHO_RAN_IT = "The log does not show who ran the program; --uid, --gid and --groups can say.";

interface Findings {
  why?: Why;
  seen: Testimonies;
  assumptions: string[];
}

/** Known facts give the errno, with no gap to fill and no assumption to give up. */
const isSettled = (scene: Scene, why: Why | undefined): why is Why =>
  why !== undefined && !why.basis && !why.candidates && !restsOnHearsay(scene, why);

/** A witness whose facts would have let the call through saw another moment, so the log's own account stands. */
function investigate(scene: Scene, live: boolean): Findings {
  const found: Findings = { why: scene.event.why, seen: new Map(), assumptions: [] };
  if (scene.event.verdict === undefined) return found;
  for (const witness of witnessesOf(scene, live)) {
    if (isSettled(scene, found.why)) return found;
    if (inform(scene, witness, found.seen)) {
      found.why = judgeAgain(scene) ?? (witness.when === "as of now" ? found.why : undefined);
    }
  }
  if (found.why && !isSettled(scene, found.why)) found.assumptions = boundModes(scene, found.why);
  if (found.assumptions.length > 0) found.why = judgeAgain(scene) ?? found.why;
  return found;
}

function sightText(
  path: string,
  { error, type, mode, uid, gid, target, aclEntries, mount }: Testimony["sight"],
): string {
  if (error) return error === "ENOENT" ? `${path} does not exist` : `${path} cannot be looked at (${error})`;
  if (target !== undefined) return `${path} is a link to ${target}`;
  const flags = mount?.options.filter((option) => option === "ro" || option === "noexec") ?? [];
  return [
    `${path} is a ${type}`,
    mode !== undefined && `mode ${octal(mode)}`,
    uid !== undefined && `owner ${uid}:${gid ?? "?"}`,
    aclEntries && "with an ACL",
    flags.length > 0 && `on ${mount!.point}, mounted ${flags.join(",")}`,
  ].filter(Boolean).join(", ");
}

/** What was seen of the object at fault, or else of the end of the walk. */
function observationsOf({ seen }: Findings, path: string | undefined, clues: Clues): Observation[] {
  const telling = [...seen].filter(([, { filled, when, sight }]) =>
    when !== "later in the log" || filled && sight.mode !== undefined
  );
  const one = telling.find(([where]) => where === path) ?? telling.at(-1);
  const observations: Observation[] = one ? [{ when: one[1].when, text: sightText(one[0], one[1].sight) }] : [];
  const { live, interpreter } = clues.program;
  if (live && interpreter && clues.errno === "ENOENT") {
    observations.push({ when: "as of now", text: `it names the interpreter ${interpreter}` });
  }
  return observations;
}

const labelled = ({ seen }: Findings) => (step: WalkStep): WalkStep => {
  const { filled, when } = seen.get(step.path) ?? {};
  return filled
    ? { ...step, note: [step.note ?? (step.status === "missing" && "not there"), when].filter(Boolean).join(", ") }
    : step;
};

const aboutReason = (scene: Scene, reason: Reason): Partial<Answer> => ({
  rule: reason.rule,
  ruleText: ruleTextOf(reason.check),
  path: reason.path ?? null,
  facts: reason.facts,
  chain: causesOf(scene, reason),
});

function openHeadline({ event, again }: Scene, { named, path, call, errno, unexpected }: Clues, count: number): string {
  if (count === 0) return `Nothing in the log explains why ${call} failed with ${errno}.`;
  if (unexpected && event.verdict === "diverged") {
    if ([...again?.ctx.answers?.values() ?? []].some(({ basis }) => basis === "guessed")) {
      return `Nothing in the log explains this: no name, mode or flag makes ${call} fail with ${errno} here.`;
    }
    const expected = event.expected === "success" ? "have succeeded" : `have given ${event.expected}`;
    return `By all that the log shows, this call should ${expected}. The cause lies outside it.`;
  }
  const what = `${named && path !== "." ? path : call}: ${errnoText(errno) ?? errno}.`;
  return `${what} The log does not show ${count > 1 ? "which of these causes it was" : "why"}.`;
}

function possibleCauses(scene: Scene, suspicions: Suspicion[], clues: Clues): Omit<Answer, "outcome"> {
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
function modelledCause(scene: Scene, found: Findings, why: Why, clues: Clues): Omit<Answer, "outcome"> {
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

export function explainFailure(scene: Scene, live: boolean): Answer {
  const { state, event } = scene;
  const sequel = sequelOf(scene);
  const found = investigate(scene, live);
  const { why } = found;
  const clues = cluesOf(scene, why, sequel, found.seen, live);
  const gap = why && { ...why, basis: why.basis ?? "inferred" as const };
  const answer: Answer = {
    outcome: "failed",
    walk: walkOf(state, { ...event, why }).map(labelled(found)),
    aftermath: aftermathOf(sequel),
    said: quotable(sequel.said, baseName(clues.path)),
    ...isSettled(scene, why)
      ? modelledCause(scene, found, why, clues)
      : possibleCauses(scene, suspicionsOf(scene, gap, clues), clues),
  };
  answer.observations = observationsOf(found, answer.path ?? undefined, clues);

  if ([...found.seen].some(([path, { when }]) => when === "as of now" && path[0] === ".")) {
    answer.assumptions = [
      ...answer.assumptions ?? [],
      "the program started in this directory, which the log does not name",
    ];
  }

  const absent = why && reasonsIn(why).every(({ check }) => check === "path.missing") && !clues.program.exists;
  if (absent && sequel.tried.length > 1 && !sequel.recovery && !why.cause) {
    const search = { headline: searchHeadline(sequel.tried), ruleText: undefined, walk: [], candidates: [], fix: null };
    return { ...answer, ...search, certainty: "proven", next: [sh`find / -xdev -name ${baseName(clues.path)}`] };
  }
  const routine = routineOf(attemptOf(event), event);
  if (sequel.recovery) return { ...answer, fix: null };
  if (!routine || event.verdict === undefined || sequel.said) return answer;
  const headline = `${why ? `${answer.headline} ` : ""}This is routine: ${routine}.`;
  return { ...answer, headline, fix: null, certainty: why ? answer.certainty : "likely" };
}
