/** What a report holds, as plain data. */

import type { Seq } from "../../kernel/mod.ts";
import { allRoutine } from "../../trace/analysis/rank/rank.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { baseName } from "../../trace/text/paths.ts";
import { changesOf } from "../queries/changes.ts";
import { hasRealTimes } from "../queries/clock.ts";
import { processesOf } from "../queries/processes.ts";
import { type RankedAnswer, rankingOf } from "../queries/ranking.ts";
import { type Row, rowOf } from "../queries/rows.ts";
import { costsOf, criticalPathOf } from "../queries/waits.ts";

const MAX_ANSWERS = 3;
const MAX_LISTED = 200;
/** Events on each side of the first answer and its causes, of the other answers, and of the end. */
const NEAR = { first: 6, other: 1, end: 15 };

const citedBy = ({ why }: RankedAnswer): Seq[] => [why.seq, ...why.chain.map(({ seq }) => seq)];

/** Runs of consecutive events. */
function excerptsOf(trace: Trace, answers: RankedAnswer[]): Row[][] {
  const places = answers.flatMap((one, index) => citedBy(one).map((seq) => [seq, index ? NEAR.other : NEAR.first]));
  const rows = new Map<Seq, Row>(), excerpts: Row[][] = [];
  for (const [seq, near] of places.length > 0 ? places : [[trace.length, NEAR.end]]) {
    for (const event of trace.events(seq - near, seq + near)) rows.set(event.seq, rowOf(event));
  }
  for (const row of [...rows.values()].sort((a, b) => a.seq - b.seq)) {
    if (rows.has(row.seq - 1)) excerpts.at(-1)!.push(row);
    else excerpts.push([row]);
  }
  return excerpts;
}

export function contentOf(trace: Trace) {
  const answers = rankingOf(trace).slice(0, MAX_ANSWERS);
  const { rows, total } = processesOf(trace), changed = changesOf(trace, 0, trace.length, "file");
  return {
    name: trace.name === "-" ? "standard input" : baseName(trace.name),
    events: trace.length,
    warnings: trace.notes.warnings,
    answers,
    none: answers.length === 0 ? allRoutine(trace) : undefined,
    cited: answers.flatMap(citedBy),
    excerpts: excerptsOf(trace, answers),
    processes: { rows: rows.slice(0, MAX_LISTED), total },
    changes: { ...changed, changes: changed.changes.slice(0, MAX_LISTED) },
    time: hasRealTimes(trace) && criticalPathOf(trace).isTimed ? costsOf(trace) : undefined,
  };
}

export type Content = ReturnType<typeof contentOf>;
