/** A call's path walk, one component at a time. */

import { type CallEvent, type ResolvedPath, type Stat, type State, walkedPath } from "../../../kernel/mod.ts";
import { redecide, type Redecision } from "../../redecide/redecide.ts";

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

function stepAt(state: State, resolved: ResolvedPath, depth: number): WalkStep {
  const { id, type, mode, uid, gid, target } = resolved.inode;
  const status = state.inodes.get(id) ? "ok" : "unknown";
  return { path: walkedPath(state, resolved), type, mode, uid, gid, target, depth, status };
}

const stepsOf = (state: State, again: Redecision | undefined): WalkStep[] =>
  (again?.steps ?? []).flatMap(({ dir, name, found, depth }): WalkStep[] => [
    stepAt(state, dir, depth),
    found ? stepAt(state, found, depth) : { path: walkedPath(state, { dir, name }), depth, status: "missing" },
  ]);

/** `state` is the one before the event. The step at fault is the one that the log blames. */
export function walkOf(state: State, event: CallEvent): WalkStep[] {
  const again = redecide(state, event);
  const refusal = again?.decision.refused ? again.decision : undefined;
  const steps: WalkStep[] = [];
  const add = (step: WalkStep): unknown => steps.some(({ path }) => path === step.path) || steps.push(step);
  stepsOf(state, again).forEach(add);
  if (refusal?.culprit && "inode" in refusal.culprit) add(stepAt(state, refusal.culprit, 0));
  if (refusal?.check === "path.search") {
    const beyond = stepsOf(state, redecide(state, event, { asRoot: true })).filter(({ status }) => status === "ok");
    for (const step of beyond) add({ ...step, status: "unreached" });
  }
  // For a call that creates a name, its absence is no fault.
  const guessedAbsent = [...again?.ctx.answers?.values() ?? []].some(({ forks, value }) => forks && !value);
  for (const step of event.errno === "ENOENT" ? [] : steps) {
    if (step.status === "missing") {
      Object.assign(step, guessedAbsent ? { status: "unknown" } : { status: "ok", note: "a new name" });
    }
  }
  const { why } = event, blamed = new Set((why?.candidates ?? (why ? [why] : [])).map(({ path }) => path));
  for (const step of steps) if (blamed.has(step.path)) step.status = why?.candidates ? "suspect" : "refused";
  return steps;
}
