/** The ranked failures and the findings, each with the object to select in the replay. */

import { moduleNamed, resolveFromRoot, type Seq } from "../../kernel/mod.ts";
import { type Finding, findingsOf } from "../../trace/analysis/check/check.ts";
import type { Explanation } from "../../trace/analysis/explain/explanation.ts";
import { rankFailures } from "../../trace/analysis/rank/rank.ts";
import { callOf } from "../../trace/calls/call.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { memoized } from "../server/memo.ts";
import { brief } from "./detail.ts";
import { inodeKey, moduleKey } from "./selection.ts";

export interface RankedAnswer {
  why: Explanation;
  select?: string;
  /** The part of the state that shows it best. */
  pane?: string;
}

export interface FindingRow {
  finding: Finding;
  select?: string;
}

const MAX_FINDINGS = 100;

function selectionAt(trace: Trace, seq: Seq, path: string | null, module?: string): string | undefined {
  const event = trace.event(seq);
  const state = trace.stateAt(seq - 1);
  const loaded = module === undefined ? undefined : moduleNamed(state, module);
  if (loaded) return moduleKey(loaded.id);
  const call = event.kind === "call" ? event : undefined;
  const named = path ? resolveFromRoot(state, path, { follow: false })?.inode.id : undefined;
  // A write goes to its open file, which may have lost the name.
  const written = call && callOf(call).is("write", "copy");
  const inode = call?.errno ? call.why?.inode ?? named : written ? call.inode : named ?? call?.inode;
  return inode === undefined ? undefined : inodeKey(inode);
}

function rank(trace: Trace): RankedAnswer[] {
  return rankFailures(trace).map((why) => {
    const module = why.facts.flatMap((fact) => "module" in fact ? [fact.module] : []).at(0);
    const pane = module ? "modules" : why.outcome === "blocked" ? "waits" : undefined;
    return { why: brief(why), select: selectionAt(trace, why.seq, why.path, module), pane };
  });
}

export const rankingOf = (trace: Trace): RankedAnswer[] => memoized(trace, "ranking", () => rank(trace));

export function findingRows(trace: Trace): FindingRow[] {
  return findingsOf(trace).slice(0, MAX_FINDINGS)
    .map((finding) => ({ finding, select: selectionAt(trace, finding.seq, finding.path, finding.module) }));
}
