/** The causes that remain possible, from the model and from beyond it, likeliest first. */

import { factsOf, hasBits, octal, type Reason, type Seq, type Why } from "../../../kernel/mod.ts";
import { sh } from "../../text/shell-quote.ts";
import { listed } from "../../text/words.ts";
import type { RefusedCall } from "./checks/entry.ts";
import { entryFor, headlineOf, refusedCall, sentence } from "./checks/table.ts";
import { accessNeeded, type CallContext, modeIn, reasonsIn } from "./context.ts";
import type { Candidate } from "./explanation.ts";
import { isAllowedLater } from "./fact-sources.ts";
import { type Features, usable } from "./hints/features.ts";
import { DENIED } from "./hints/hint.ts";
import { hintsFor } from "./hints/table.ts";

/** The errnos that another process can bring about by changing files. */
export const STATEFUL = [...DENIED, "ENOENT", "EEXIST", "ENOTDIR", "EISDIR", "ENOTEMPTY", "ELOOP"];
const MAX_CANDIDATES = 5;
/** A remote cause is listed only among so few. */
const FEW = 3;

/** What the log points to, then a gap in the model's facts, then an assumption of the model that may be wrong. */
const STANDING = { known: 5, likely: 4, inferred: 3, rival: 3, assumed: 2, possible: 1, remote: 0 } as const;

export interface RankedCandidate extends Candidate {
  standing: number;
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
    const remote = isImplausible && why.basis && refused.every(isImplausible);
    const standing = why.basis
      ? STANDING[remote ? "remote" : why.basis] + (bias?.(reason, features) ?? 0)
      : STANDING.known;
    const next = confirm(usable(path ?? features.path), features);
    return { id, text: wording(refused), path, next, standing, reason };
  });
}

export function candidatesFor(context: CallContext, why: Why | undefined, features: Features): RankedCandidate[] {
  const hints = hintsFor(features), isExclusive = hints.some(({ hint }) => hint.exclusive);
  // The model's guesses take the errno in its everyday meaning.
  const all = why && !(isExclusive && why.basis) ? fromModel(context, why, features) : [];
  for (const { hint, odds } of hints) {
    const at = odds === "remote" ? -1 : all.findIndex(({ id, reason }) => reason && id === hint.refines);
    if (all[at]?.standing === STANDING.known) continue;
    const [refined] = at < 0 ? [] : all.splice(at, 1);
    all.push({
      id: hint.id,
      text: "summary" in hint ? hint.text(features) : hint.text,
      path: hint.path?.(features) ?? refined?.path ?? (features.named ? features.path : undefined),
      next: hint.next(features),
      standing: Math.max(STANDING[odds], refined?.standing ?? 0),
      reason: refined?.reason,
      cause: hint.cause?.(features),
    });
  }
  const isUnexplained = features.unexpected && all.every(({ standing }) => standing < STANDING.likely);
  if (isUnexplained && features.path !== "." && STATEFUL.includes(features.errno)) {
    const text = `Something that the log does not show changed ${features.path}, or a directory above it.`;
    const standing = DENIED.includes(features.errno) ? STANDING.possible : STANDING.inferred;
    all.push({ id: "outside", text, path: features.path, next: sh`stat ${features.path} ${features.dir}`, standing });
  }
  all.sort((a, b) => b.standing - a.standing);
  const hasFavourite = all[0]?.standing >= STANDING.likely;
  // A name that is not there needs no second theory.
  const room = features.errno === "ENOENT" || hasFavourite ? 1 : standsOut(all) ? 2 : FEW;
  const listable = all.filter(({ standing }, at) => standing > STANDING.remote || at < room);
  return listable.slice(0, hasFavourite ? FEW : MAX_CANDIDATES);
}

/**
 * Whether the log favours the first over the rest. It does not favour one that needs an assumption to be wrong, unless
 * no other fits. Two checks of one file are no rivals.
 */
export function standsOut([first, ...rest]: RankedCandidate[]): boolean {
  const isRival = ({ standing, path, reason }: RankedCandidate) =>
    (standing === first.standing || first.standing < STANDING.assumed + 0.5 && standing > STANDING.remote) &&
    !(reason && first.reason && path === first.path);
  return first !== undefined && first.standing >= STANDING.assumed && !rest.some(isRival);
}
