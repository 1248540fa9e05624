/** Hears the witnesses until the facts settle a failure, and reports what they saw. */

import type { Why } from "../../../kernel/state/event.ts";
import { octal } from "../../../kernel/decide/evidence.ts";
import type { WalkStep } from "../common/walk-view.ts";
import type { Features } from "./hints/features.ts";
import { onlyCachedDenial } from "./caveats.ts";
import type { Observation } from "./explanation.ts";
import { boundModes, inform, judgeAgain, type ObservedStat, type ObservedStats } from "./fill-unknowns.ts";
import type { CallContext } from "./context.ts";
import { factSourcesOf } from "./fact-sources.ts";

export interface Findings {
  why?: Why;
  seen: ObservedStats;
  assumptions: string[];
}

/** Known facts give the errno, with no gap to fill and no assumption to give up. */
export const isSettled = (scene: CallContext, why: Why | undefined): why is Why =>
  why !== undefined && !why.basis && !why.candidates && !onlyCachedDenial(scene, why);

/** A witness whose facts would have let the call through saw another moment, so the log's own account stands. */
export function investigate(scene: CallContext, live: boolean): Findings {
  const found: Findings = { why: scene.event.why, seen: new Map(), assumptions: [] };
  if (scene.event.verdict === undefined) return found;
  for (const witness of factSourcesOf(scene, live)) {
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
  { error, type, mode, uid, gid, target, aclEntries, mount }: ObservedStat["sight"],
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
export function observationsOf({ seen }: Findings, path: string | undefined, clues: Features): Observation[] {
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

export const labelled = ({ seen }: Findings) => (step: WalkStep): WalkStep => {
  const { filled, when } = seen.get(step.path) ?? {};
  return filled
    ? { ...step, note: [step.note ?? (step.status === "missing" && "not there"), when].filter(Boolean).join(", ") }
    : step;
};
