/** The one ranker: it orders the diagnoses of a trace by their connection to the ending, and explains the winners. */

import type { Seq } from "../../../kernel/mod.ts";
import { resultOf, type Scan } from "../../index/scan.ts";
import type { Trace } from "../../index/trace.ts";
import { counted } from "../../text/words.ts";
import { answerOf, compareConnections, DiagnosisPass, type NamedDiagnosis } from "../diagnose/diagnose.ts";
import { explain, type ExplainOptions, type Explanation, explanationOf } from "../explain/mod.ts";

/** A repeat shows only once it is explained, which costs a look back through the trace. */
const MAX_REPEATS = 16;

export interface RankOptions extends ExplainOptions {
  /** At most this many; 10 by default. */
  limit?: number;
}

/** Leaves out each diagnosis that an earlier one accounts for. That one takes over its connection, if it is closer. */
function withoutCovered(diagnoses: NamedDiagnosis[]): NamedDiagnosis[] {
  const kept = new Set(diagnoses);
  for (const one of kept) {
    const covered = new Set([one.seq, ...one.covers ?? []]);
    for (const other of kept) {
      if (other === one || !covered.has(other.seq)) continue;
      kept.delete(other);
      if (!one.isExpected && compareConnections(other.connection, one.connection) < 0) {
        one.connection = other.connection;
      }
    }
  }
  return [...kept];
}

/** Closest first. */
export const ranked = (diagnoses: NamedDiagnosis[]): NamedDiagnosis[] =>
  withoutCovered(diagnoses).sort((a, b) => compareConnections(a.connection, b.connection));

export const RANKING: Scan<NamedDiagnosis[]> = {
  key: "why.diagnoses",
  start(state) {
    const pass = new DiagnosisPass(state);
    return { see: (event) => pass.see(event), end: ({ notes }) => ranked(pass.end(notes)) };
  },
};

const rankingOf = (trace: Trace): NamedDiagnosis[] => resultOf(trace, RANKING);

/** Whether a diagnosis adds anything to the first. */
function isWorthSaying({ connection: { kind } }: NamedDiagnosis, _: number, [first]: NamedDiagnosis[]): boolean {
  const best = first.connection.kind;
  switch (kind) {
    case "harmless":
      return false;
    case "possible":
    case "pasted":
      return kind === best;
    case "delayed":
      return kind === best || best === "possible";
    case "preceded":
      // Some call always comes last before a death. One that has to do with it is in the death's own answer.
      return best !== "ending" || first.diagnoser !== "death";
    default:
      return true;
  }
}

function explainDiagnosis(trace: Trace, diagnosis: NamedDiagnosis, options: ExplainOptions): Explanation {
  const { seq, diagnoser, connection } = diagnosis, answer = answerOf(trace, diagnosis, options);
  return explanationOf(trace, seq, { diagnosis: diagnoser, connection: connection.kind, ...answer });
}

/** Likeliest first; empty if nothing points to trouble. */
export function rankFailures(trace: Trace, { limit = 10, ...options }: RankOptions = {}): Explanation[] {
  const said = new Set<string>();
  // Each round of a script's loop meets the same trouble in a process of its own.
  function isNew({ headline, path }: Explanation): boolean {
    const words = `${headline} ${path}`, isRepeat = said.has(words);
    said.add(words);
    return !isRepeat;
  }
  return rankingOf(trace).filter(isWorthSaying).slice(0, limit + MAX_REPEATS).values().map((one) =>
    explainDiagnosis(trace, one, options)
  )
    .filter(isNew).take(limit).toArray();
}

/** The answer that the ranking has for an event, or else what the event shows by itself. */
export function explainEvent(trace: Trace, seq: Seq, options: ExplainOptions = {}): Explanation {
  const all = rankingOf(trace), { kind } = trace.event(seq), isEnd = kind === "exit" || kind === "signal";
  const diagnosis = all.find((one) => one.seq === seq) ?? all.find(({ covers }) => isEnd && covers?.includes(seq));
  return diagnosis ? explainDiagnosis(trace, diagnosis, options) : explain(trace, seq, options);
}

/** What to say when the ranking is empty. */
export function allRoutine(trace: Trace): string {
  const failures = trace.blocks().reduce((sum, block) => sum + block.failures, 0);
  const found = failures === 0
    ? "no call failed"
    : `${counted(failures, "call")} failed, but nothing came of ${failures === 1 ? "it" : "them"}`;
  return `Nothing in the log points to trouble: ${found}.`;
}
