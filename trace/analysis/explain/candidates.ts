/** The causes that remain possible, from the model and from beyond it, likeliest first. */

import { factsOf, hasBits, octal, type Reason, type Seq, type Why } from "../../../kernel/mod.ts";
import { sh } from "../../text/shell-quote.ts";
import { listed, sentence } from "../../text/words.ts";
import type { RefusedCall } from "./checks/entry.ts";
import { entryFor, headlineOf, refusedCall } from "./checks/table.ts";
import { accessNeeded, type CallContext, modeIn, reasonsIn } from "./context.ts";
import type { Candidate } from "./explanation.ts";
import { isAllowedLater } from "./fact-sources.ts";
import { commandPath, type Features } from "./hints/features.ts";
import { DENIED, textOf, valueFor } from "./hints/hint.ts";
import { hintsFor } from "./hints/table.ts";

/** The errnos that another process can bring about by changing files. */
export const FILE_STATE_ERRNOS = [...DENIED, "ENOENT", "EEXIST", "ENOTDIR", "EISDIR", "ENOTEMPTY", "ELOOP"];
const MAX_CANDIDATES = 5;
/** An unlikely cause is listed only among so few. */
const FEW = 3;

/** What the log points to, then what needs a fact that the log lacks, then what needs an assumption to be wrong. */
const SCORE = { known: 5, likely: 4, inferred: 3, plausible: 3, assumed: 2, possible: 1, unlikely: 0 } as const;

export interface RankedCandidate extends Candidate {
  score: number;
  reason?: Reason;
  cause?: Seq;
}

/** A plain `stat` shows a mode but no owner. If only the owner may do it, the caller is someone else. */
function ownerOnly(reason: Reason): string {
  const mode = modeIn(reason), access = accessNeeded(reason);
  if (!access || mode === undefined || factsOf(reason, "uid")[0]?.id !== undefined) return "";
  const allows = (shift: number) => hasBits(mode >> shift, access);
  if (!allows(6) || allows(0)) return "";
  const allowed = allows(3) ? "owner and group" : "owner";
  return ` Its mode, ${octal(mode)}, leaves that to its ${allowed}, whom the log does not show.`;
}

/** One check that may have refused at any of several steps is one cause. The deepest step comes first. */
function wording([first, ...others]: RefusedCall[]): string {
  if (others.length === 0) return headlineOf(first) + ownerOnly(first.reason);
  const { atAnyStep } = entryFor(first.reason);
  const above = others.map(({ reason }) => reason.path ?? "?");
  if (atAnyStep) return sentence(atAnyStep(first, above));
  const rest = listed(above.slice(0, 3), "or");
  return `${headlineOf(first).slice(0, -".".length)}; or the same holds of ${rest}.`;
}

function fromModel(context: CallContext, why: Why, features: Features): RankedCandidate[] {
  const isRuledOut = (reason: Reason) =>
    why.basis && (features.program.exists && reason.check.startsWith("path.") || isAllowedLater(context, reason));
  const reasons = reasonsIn(why).filter((reason) => !isRuledOut(reason));
  return [...Map.groupBy(reasons, ({ check }) => check).values()].map((group) => {
    const [reason] = group, { check: id, path } = reason, { confirm, isImplausible, bias } = entryFor(reason);
    const refused = group.map((one) => refusedCall(context, one));
    const basis = why.basis && (isImplausible && refused.every(isImplausible) ? "unlikely" : why.basis);
    const score = basis ? SCORE[basis] + (bias?.(reason, features) ?? 0) : SCORE.known;
    const next = confirm(commandPath(path ?? features.path), features);
    return { id, text: wording(refused), path, next, score, reason };
  });
}

export function candidatesFor(context: CallContext, why: Why | undefined, features: Features): RankedCandidate[] {
  const { hints, isSpecial } = hintsFor(features);
  // The model's guesses take the errno in its everyday meaning.
  const all = why && !(isSpecial && why.basis) ? fromModel(context, why, features) : [];
  for (const hint of hints) {
    const odds = valueFor(hint.odds ?? "likely", features);
    const at = odds === "unlikely" ? -1 : all.findIndex(({ id, reason }) => reason && id === hint.refines);
    if (all[at]?.score === SCORE.known) continue;
    const [refined] = at < 0 ? [] : all.splice(at, 1);
    all.push({
      id: hint.id,
      text: textOf(hint, features),
      path: hint.path?.(features) ?? refined?.path ?? (features.named ? features.path : undefined),
      next: valueFor(hint.next, features),
      score: Math.max(SCORE[odds], refined?.score ?? 0),
      reason: refined?.reason,
      cause: hint.cause?.(features),
    });
  }
  const isUnexplained = features.unexpected && all.every(({ score }) => score < SCORE.likely);
  if (isUnexplained && features.path !== "." && FILE_STATE_ERRNOS.includes(features.errno)) {
    const text = `Something that the log does not show changed ${features.path}, or a directory above it.`;
    const score = DENIED.includes(features.errno) ? SCORE.possible : SCORE.inferred;
    all.push({ id: "outside", text, path: features.path, next: sh`stat ${features.path} ${features.dir}`, score });
  }
  all.sort((a, b) => b.score - a.score);
  const hasFavourite = all[0]?.score >= SCORE.likely;
  // A missing name needs no unlikely explanation beside it.
  const room = features.errno === "ENOENT" || hasFavourite ? 1 : standsOut(all) ? 2 : FEW;
  const listable = all.filter(({ score }, at) => score > SCORE.unlikely || at < room);
  return listable.slice(0, hasFavourite ? FEW : MAX_CANDIDATES);
}

/**
 * Whether the log favours the first over the rest. It does not favour one that needs an assumption to be wrong, unless
 * no other fits. Two checks of the same file do not compete.
 */
export function standsOut([first, ...rest]: RankedCandidate[]): boolean {
  const isRival = ({ score, path, reason }: RankedCandidate) =>
    (score === first.score || first.score < SCORE.assumed + 0.5 && score > SCORE.unlikely) &&
    !(reason && first.reason && path === first.path);
  return first !== undefined && first.score >= SCORE.assumed && !rest.some(isRival);
}
