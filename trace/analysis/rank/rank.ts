/** The failures most likely to matter. */

import type { Trace } from "../../index/trace.ts";
import { counted } from "../../text/words.ts";
import { isMiss } from "../common/attempts.ts";
import { eventText } from "../common/describe.ts";
import { markOf } from "../common/event-ref.ts";
import type { Scored } from "../common/process-score.ts";
import { answerOf, compareConnections, diagnose, type NamedDiagnosis } from "../diagnose/diagnose.ts";
import { answerFor, explain, type ExplainOptions, type Explanation, explanationOf } from "../explain/mod.ts";
import { scoreFailures } from "./ranker.ts";
import { WHOLE } from "./stretches.ts";

export interface RankOptions extends ExplainOptions {
  /** At most this many; 10 by default. */
  limit?: number;
}

/** Below this score, nothing came of a failure. */
const NOTABLE = 0.5;
/** Beside a failure that scores this many times more, another is not worth the reader's time. */
const ECLIPSED = 8;
const MISS_ECLIPSED = 2;
/** Someone who pastes so few calls has picked them. */
const HANDFUL = 30;

function shortlist(trace: Trace): Scored[] {
  const all = scoreFailures(trace);
  const top = all[0]?.score ?? 0;
  // An exit that no failure accounts for is news only where there is no better answer.
  const notable = all.filter(({ score, attempt, unexplained, decisive }, at) =>
    score >= Math.max(NOTABLE, top / (attempt && isMiss(attempt) && !decisive ? MISS_ECLIPSED : ECLIPSED)) &&
    (!unexplained || at === 0)
  );
  if (notable.length > 0 || trace.length > HANDFUL) return notable;
  const last = Iterator.from(trace.touchingBackwards({ failed: true })).take(1).toArray();
  return all.length > 0 ? all.slice(0, 1) : last.map(({ seq }) => ({ seq, score: 0, followers: [], followerCount: 0 }));
}

/** Closest first. One that another accounts for is left out. */
function ranked(diagnoses: NamedDiagnosis[]): NamedDiagnosis[] {
  const kept = new Set(diagnoses);
  for (const one of diagnoses) {
    if (!kept.has(one)) continue;
    for (const other of kept) {
      if (other === one || other.seq !== one.seq && !one.covers?.includes(other.seq)) continue;
      kept.delete(other);
      if (compareConnections(other.connection, one.connection) < 0) one.connection = other.connection;
    }
  }
  return [...kept].sort((a, b) => compareConnections(a.connection, b.connection));
}

const rankingOf = (trace: Trace): NamedDiagnosis[] =>
  trace.memo("why.diagnoses", () =>
    ranked([
      ...diagnose(trace),
      ...shortlist(trace).map((detail): NamedDiagnosis => {
        const connection = { kind: detail.unexplained ? "possible" : "preceded", distance: 6 } as const;
        return { diagnoser: "refusal", seq: detail.seq, connection, detail };
      }),
    ]));

function explainDiagnosis(trace: Trace, diagnosis: NamedDiagnosis, options: ExplainOptions): Explanation {
  const { seq, diagnoser, connection } = diagnosis;
  if (diagnoser === "refusal") {
    const { followers, followerCount: cascadeCount } = diagnosis.detail as Scored;
    const cascade = followers.map((follower) => trace.event(follower))
      .map((event) => ({ ...markOf(event), text: eventText(event) }));
    return explanationOf(trace, seq, { ...answerFor(trace, trace.event(seq), options), cascade, cascadeCount });
  }
  const answer = answerOf(trace, diagnosis, options);
  return explanationOf(trace, seq, { diagnosis: diagnoser, connection: connection.kind, ...answer });
}

/** Likeliest first; empty if nothing points to trouble. */
export const rankFailures = (trace: Trace, { limit = 10, ...options }: RankOptions = {}): Explanation[] =>
  rankingOf(trace).slice(0, limit).map((diagnosis) => explainDiagnosis(trace, diagnosis, options));

/** The answer that the ranking has for an event, or else what the event shows by itself. */
export function explainEvent(trace: Trace, seq: number, options: ExplainOptions = {}): Explanation {
  const diagnosis = rankingOf(trace).find((one) => one.seq === seq);
  return diagnosis ? explainDiagnosis(trace, diagnosis, options) : explain(trace, seq, options);
}

/** What to say beside a ranking that did not read the whole trace. */
export const rankingCaveat = ({ length }: Trace): string | undefined =>
  length > WHOLE
    ? "in a trace this long, only the failures near its end, a failed exit or a refusal are ranked; replay --failed lists all"
    : undefined;

/** What to say when the ranking is empty. */
export function allRoutine(trace: Trace): string {
  const failures = trace.blocks().reduce((sum, block) => sum + block.failures, 0);
  const which = trace.length > WHOLE
    ? "those near the end, near a failed exit or near a refusal"
    : failures === 1
    ? "it"
    : "them";
  const found = failures === 0 ? "no call failed" : `${counted(failures, "call")} failed, but nothing came of ${which}`;
  return `Nothing in the log points to trouble: ${found}.`;
}
