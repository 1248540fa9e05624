/** Asks the fact sources in turn until the facts settle a failure, and reports what they showed. */

import { octal, type Why } from "../../../kernel/mod.ts";
import type { PathSnapshot } from "../../log/snapshots.ts";
import { fillFromSnapshots, type Lookup } from "../../redecide/snapshots.ts";
import { redecide, whyAgain } from "../../redecide/redecide.ts";
import { requestedMode } from "../common/attempts.ts";
import type { WalkStep } from "../common/walk-view.ts";
import { onlyCachedDenial } from "./caveats.ts";
import { type CallContext, callerOf, inodeAtFault, permitsNeeded, reasonsIn } from "./context.ts";
import type { Explanation, Observation } from "./explanation.ts";
import { type DatedSource, factSourcesOf } from "./fact-sources.ts";
import type { Features } from "./hints/features.ts";

/** What each source showed, by path as the walk spells it. */
export type Lookups = Map<string, Lookup & { when: Observation["when"] }>;

export interface Investigation {
  why?: Why;
  seen: Lookups;
  assumptions: string[];
}

/** Known facts give the errno, with no gap to fill and no assumption to give up. */
export const isSettled = (context: CallContext, why: Why | undefined): why is Why =>
  why !== undefined && !why.basis && !why.candidates && !onlyCachedDenial(context, why);

/** Adds what the source shows to `seen`. True if the state has gained anything. */
function fillFrom({ state, event, overlay, operands }: CallContext, source: DatedSource, seen: Lookups): boolean {
  const before = overlay.count, walk = () => redecide(state, event, { asRoot: true })?.steps;
  const files = operands.flatMap(({ resolved }) => resolved ?? []);
  for (const [path, lookup] of fillFromSnapshots(state, source, overlay, walk, files)) {
    if (lookup.filled || !seen.get(path)?.filled) seen.set(path, { ...lookup, when: source.when });
  }
  return overlay.count > before;
}

/** The call's `why` on the state as it is by now. */
function decideAgain(context: CallContext): Why | undefined {
  context.redecided = redecide(context.state, context.event);
  return whyAgain(context.state, context.event);
}

/**
 * An unknown umask hides a new file's mode, but it can only take bits away. Where even the mode that was asked for
 * refuses, that stands in for it. Gives the assumption in words.
 */
function assumeRequestedModes(context: CallContext, why: Why): string[] {
  const { trace, overlay } = context, caller = callerOf(context);
  return reasonsIn(why).flatMap((reason) => {
    const inode = inodeAtFault(context, reason);
    if (!caller || !inode?.born || inode.mode !== undefined || "mode" in inode.stamps) return [];
    const mode = requestedMode(trace.event(inode.born));
    if (mode === undefined || permitsNeeded(caller, { ...inode, mode, grants: undefined }, reason) !== false) return [];
    overlay.set("inode.mode", inode.id, mode);
    return [`${reason.path} has the mode ${octal(mode)} that it was created with, less what the unknown umask took`];
  });
}

/**
 * If a source's facts would let the call through, the model no longer explains it. The exception is `--live`: files may
 * well have changed since the log was made, so the reason found before stands.
 */
export function investigate(context: CallContext, live: boolean): Investigation {
  const found: Investigation = { why: context.event.why, seen: new Map(), assumptions: [] };
  if (context.event.verdict === undefined) return found;
  for (const source of factSourcesOf(context, live)) {
    if (isSettled(context, found.why)) return found;
    if (fillFrom(context, source, found.seen)) {
      found.why = decideAgain(context) ?? (source.when === "as of now" ? found.why : undefined);
    }
  }
  if (found.why && !isSettled(context, found.why)) found.assumptions = assumeRequestedModes(context, found.why);
  if (found.assumptions.length > 0) found.why = decideAgain(context) ?? found.why;
  return found;
}

function snapshotText(
  path: string,
  { error, type, mode, uid, gid, target, aclEntries, mount }: PathSnapshot,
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
export function observationsOf({ seen }: Investigation, path: string | undefined, features: Features): Observation[] {
  const relevant = [...seen].filter(([, { filled, when, snapshot }]) =>
    when !== "later in the log" || filled && snapshot.mode !== undefined
  );
  const one = relevant.find(([where]) => where === path) ?? relevant.at(-1);
  const observations: Observation[] = one ? [{ when: one[1].when, text: snapshotText(one[0], one[1].snapshot) }] : [];
  const { live, interpreter } = features.program;
  if (live && interpreter && features.errno === "ENOENT") {
    observations.push({ when: "as of now", text: `it names the interpreter ${interpreter}` });
  }
  return observations;
}

export const withSource = ({ seen }: Investigation) => (step: WalkStep): Explanation["walk"][number] => {
  const { filled, when } = seen.get(step.path) ?? {};
  if (!filled) return step;
  const note = [step.note ?? (step.status === "missing" && "not there"), when].filter(Boolean).join(", ");
  return { ...step, observed: when, note };
};
