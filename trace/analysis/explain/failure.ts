/** Explains a failed call: either proves one cause or lists those that remain. */

import { errnoText, type Reason, type Why } from "../../../kernel/mod.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { sh } from "../../text/shell-quote.ts";
import { listed, spaced } from "../../text/words.ts";
import { attemptOf } from "../common/attempts.ts";
import { causeAt } from "../common/event-ref.ts";
import { routineOf } from "../common/habits.ts";
import { walkOf } from "../common/walk-view.ts";
import { type Aftermath, aftermathFields, aftermathOf } from "./aftermath.ts";
import { candidatesFor, FILE_STATE_ERRNOS, type RankedCandidate, standsOut } from "./candidates.ts";
import { withBackground } from "./causes.ts";
import { assumptionsBehind, doubtsAbout } from "./caveats.ts";
import { manualOf, ruleTextOf } from "./checks/entry.ts";
import { entryFor, headlineOf, refusedCall } from "./checks/table.ts";
import { accessNeeded, type CallContext, reasonsIn } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { fixFor } from "./fix/fix.ts";
import { type Features, featuresOf } from "./hints/features.ts";
import { holdersText, moduleUsers } from "./holders.ts";
import { investigate, type Investigation, isSettled, observationsOf, withSource } from "./investigate.ts";

const WHO_RAN_IT = "The log does not show who ran the program; --uid, --gid and --groups can say.";

const aboutReason = (context: CallContext, reason: Reason): Partial<Answer> => ({
  rule: reason.rule,
  ruleText: ruleTextOf(reason.check),
  path: reason.path ?? null,
  facts: reason.facts,
  chain: withBackground(context, reason, entryFor(reason).causes(context, reason)),
});

function openHeadline(
  { event }: CallContext,
  { named, path, call, errno, unexpected }: Features,
  count: number,
): string {
  if (count === 0) return `Nothing in the log explains why ${call.name} failed with ${errno}.`;
  if (unexpected && event.verdict === "diverged") {
    if (!FILE_STATE_ERRNOS.includes(errno) || !named) {
      return `Nothing in the log explains this: no name, mode or flag makes ${call.name} fail with ${errno} here.`;
    }
    const expected = event.expected === "success" ? "have succeeded" : `have given ${event.expected}`;
    return `By all that the log shows, this call should ${expected}. The cause lies outside it.`;
  }
  const what = `${named && path !== "." ? path : call.name}: ${errnoText(errno) ?? errno}.`;
  return `${what} The log does not show ${count > 1 ? "which of these causes it was" : "why"}.`;
}

function possibleCauses(context: CallContext, ranked: RankedCandidate[], features: Features): Answer {
  const [first] = ranked;
  const likely = standsOut(ranked);
  const known = first?.reason && aboutReason(context, first.reason);
  const chain = [...known?.chain ?? [], ...(first?.cause ? [causeAt(context.trace, first.cause)] : [])];
  return {
    ...known,
    headline: likely ? first.text : openHeadline(context, features, ranked.length),
    outcome: "failed",
    certainty: likely ? "likely" : "open",
    ruleText: likely && first.reason && accessNeeded(first.reason) ? known?.ruleText : undefined,
    path: first?.path ?? null,
    chain: likely || ranked.length === 1 ? chain : [],
    doubts: features.uid === undefined && first?.reason && accessNeeded(first.reason) ? [WHO_RAN_IT] : [],
    candidates: ranked.map(({ id, text, path, next }) => ({ id, text, path, next })),
    next: first ? [...new Set(ranked.map(({ next }) => next))] : [manualOf(features.call)],
  };
}

/** The model's own facts refuse the call. Facts of today's files make that likely, not proven. */
function modelledCause(context: CallContext, found: Investigation, why: Why, features: Features): Answer {
  const doubts = context.event.verdict === undefined ? [] : doubtsAbout(context, why, features);
  const today = [...found.seen.values()].some(({ when, filled }) => filled && when === "as of now");
  const proven = doubts.length === 0 && !today;
  const refused = refusedCall(context, why), entry = entryFor(why), next = entry.next?.(refused);
  return {
    ...(proven ? {} : possibleCauses(context, candidatesFor(context, why, features), features)),
    ...aboutReason(context, why),
    headline: spaced(headlineOf(refused), entry.remark?.(refused)),
    outcome: "failed",
    certainty: proven ? "proven" : "likely",
    ...(next ? { next: [next] } : {}),
    doubts,
    assumptions: [...found.assumptions, ...assumptionsBehind(context, why)],
    fix: doubts.length === 0 ? fixFor(context, today ? " against the files as of now" : "") : null,
  };
}

/** What a reader must know to run the commands, where the log leaves a directory unnamed. */
function withUnknownDirectory(answer: Answer, { operands }: CallContext, { seen }: Investigation): Answer {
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

/** A module is busy, and the refusal's own facts show no holder. */
function withModuleUsers(answer: Answer, context: CallContext): Answer {
  const { call: { module }, event, state } = context;
  const isUnheld = module && event.verdict && event.errno === "EAGAIN" && !holdersText(state, answer.facts ?? []);
  const users = isUnheld && moduleUsers(context, module);
  return users ? { ...answer, ...users.answer, headline: `The module ${module} is in use: ${users.clause}.` } : answer;
}

const MAX_DIRECTORIES = 5;
const MAX_NAMES = 3;

/** Of a long search, the last directories are the standard ones. */
function searchHeadline(tried: string[]): string {
  const names = listed([...new Set(tried.map(baseName))].slice(0, MAX_NAMES), "or");
  const dirs = [...new Set(tried.map(dirName))].map((dir) => dir === "." ? "the working directory" : dir);
  if (dirs.length < 3) return `There is no ${names} in ${listed(dirs, "or")}.`;
  const some = dirs.length > MAX_DIRECTORIES ? [dirs[0], "…", ...dirs.slice(-2)].join(", ") : listed(dirs);
  return `There is no ${names} in any of the ${dirs.length} places where the program looked: ${some}.`;
}

/** A miss may be one of many in a search, and a failure that was made up for, or is routine, needs no fix. */
function withAftermath(
  answer: Answer,
  { event }: CallContext,
  why: Why | undefined,
  { recovery, tried, said }: Aftermath,
  features: Features,
): Answer {
  if (recovery) return { ...answer, fix: null };
  const absent = why && !why.cause && !features.program.exists &&
    reasonsIn(why).every(({ check }) => check === "path.missing");
  if (absent && tried.length > 1) {
    const search = { headline: searchHeadline(tried), ruleText: undefined, walk: [], candidates: [], fix: null };
    return { ...answer, ...search, certainty: "proven", next: [sh`find / -xdev -name ${baseName(features.path)}`] };
  }
  const routine = event.verdict !== undefined && routineOf(attemptOf(event), event);
  const vanished = event.expected !== undefined && event.errno === "ENOENT";
  if (!routine || said || vanished) return answer;
  const headline = `${why ? `${answer.headline} ` : ""}This is routine: ${routine}.`;
  return { ...answer, headline, fix: null, certainty: why ? answer.certainty : "likely" };
}

export function explainFailure(context: CallContext, live: boolean): Answer {
  const { state, event } = context;
  const aftermath = aftermathOf(context);
  const found = investigate(context, live);
  const { why } = found;
  const features = featuresOf(context, why, aftermath, found.seen, live);
  const unsettled = why && { ...why, basis: why.basis ?? "inferred" as const };
  const cause = isSettled(context, why)
    ? modelledCause(context, found, why, features)
    : possibleCauses(context, candidatesFor(context, unsettled, features), features);
  const answer: Answer = {
    ...cause,
    walk: walkOf(state, { ...event, why }).map(withSource(found)),
    observations: observationsOf(found, cause.path ?? undefined, features),
    ...aftermathFields(aftermath, baseName(features.path)),
  };
  const completed = withModuleUsers(withUnknownDirectory(answer, context, found), context);
  return withAftermath(completed, context, why, aftermath, features);
}
