/** A call's path walk, one component at a time. */

import type { CallEvent, Stat } from "../../kernel/event.ts";
import { pathOfPlace } from "../../kernel/paths.ts";
import type { Place } from "../../kernel/places.ts";
import type { State } from "../../kernel/state.ts";
import { rerun } from "./rerun.ts";

export interface WalkStep extends Stat {
  path: string;
  target?: string;
  /** How many links are being expanded. */
  depth: number;
  /** `unknown`: the log has not shown whether it exists. `unreached`: it lies beyond the step that was refused. */
  status: "ok" | "unknown" | "missing" | "refused" | "suspect" | "unreached";
  /** What is wrong at this step, in a few words. */
  note?: string;
}

function stepAt(state: State, place: Place, depth: number): WalkStep {
  const { id, type, mode, uid, gid, target } = place.inode;
  return {
    path: pathOfPlace(state, place),
    type,
    mode,
    uid,
    gid,
    target,
    depth,
    status: state.inodes.get(id) ? "ok" : "unknown",
  };
}

/** `state` is the one before the event. The step at fault is the one that the log blames. */
export function walkOf(state: State, event: CallEvent): WalkStep[] {
  const again = rerun(state, event), steps: WalkStep[] = [];
  const add = (step: WalkStep): unknown => steps.some(({ path }) => path === step.path) || steps.push(step);
  for (const { dir, name, found, depth } of again?.steps ?? []) {
    add(stepAt(state, dir, depth));
    add(found ? stepAt(state, found, depth) : { path: pathOfPlace(state, { dir, name }), depth, status: "missing" });
  }
  const culprit = again?.decision.refused ? again.decision.culprit : undefined;
  if (culprit && "inode" in culprit) add(stepAt(state, culprit, 0));
  const { why } = event, blamed = new Set((why?.candidates ?? (why ? [why] : [])).map(({ path }) => path));
  for (const step of steps) if (blamed.has(step.path)) step.status = why?.candidates ? "suspect" : "refused";
  return steps;
}
