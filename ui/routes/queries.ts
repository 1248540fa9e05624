/** What the page can ask about one trace. Each answer is small, however long the trace. */

import { changesBetween, compareRuns } from "../../trace/analysis/diff/diff.ts";
import type { Trace } from "../../trace/index/trace.ts";
import type { Entry } from "../server/trace-registry.ts";
import { densityOf } from "../queries/density.ts";
import { detailOf } from "../queries/detail.ts";
import { lanesOf } from "../queries/lanes.ts";
import { processesOf } from "../queries/processes.ts";
import { foundIn, rankingOf } from "../queries/ranking.ts";
import { remembered } from "../server/memo.ts";
import { rowsOf } from "../queries/rows.ts";
import { machineAt } from "../queries/state.ts";
import { lifeOf, nextChange, tracksOf } from "../queries/tracks.ts";
import { treeAt } from "../queries/tree.ts";
import { watchedOf } from "../queries/track-sources.ts";
import type { Params } from "./params.ts";

export interface Asked {
  trace: Trace;
  params: Params;
  entry: Entry;
  /** Another of the library's traces, by its id. */
  other(id: string): Promise<Trace>;
}

const MAX_CHANGES = 2000;

const watched = ({ trace, params }: Asked) => watchedOf(trace, params.text("select") ?? "");

/** An uploaded log may name any file of this machine as its source. */
const mayQuoteSource = ({ trace, entry }: Asked): boolean =>
  entry.origin !== "upload" || trace.header.source.name === trace.name;

function nextFailure({ trace, params }: Asked): { seq: number | null } {
  const at = params.seq("at", trace);
  const failed = { failed: true } as const;
  const [event] = params.text("back") ? trace.touchingBackwards(failed, at - 1) : trace.touching(failed, at + 1);
  return { seq: event?.seq ?? null };
}

function changes({ trace, params }: Asked) {
  const [from, to] = [params.number("from") ?? 0, params.number("to") ?? Infinity].map((seq) =>
    Math.min(seq, trace.length)
  );
  const only = params.text("only");
  const all = remembered(trace, `changes ${from} ${to}`, () => changesBetween(trace, from, to), 0);
  const wanted = all.filter(({ kind }) => !only || kind === only);
  return { changes: wanted.slice(0, MAX_CHANGES), total: wanted.length };
}

async function runs({ trace, params, other }: Asked) {
  const id = params.text("good") ?? "";
  const good = await other(id);
  return remembered(trace, `runs ${id} ${good.length}`, () => compareRuns(good, trace));
}

export const QUERIES = {
  ranking: ({ trace }: Asked) => remembered(trace, "ranking", () => rankingOf(trace)),
  findings: ({ trace }: Asked) => remembered(trace, "findings", () => foundIn(trace)),
  changes,
  runs,
  processes: ({ trace }: Asked) => remembered(trace, "processes", () => processesOf(trace)),
  density: ({ trace }: Asked) => trace.memo("dashboard density", () => densityOf(trace)),
  lanes: ({ trace, params }: Asked) => lanesOf(trace, params.span(trace)),
  rows: ({ trace, params }: Asked) =>
    rowsOf(trace, params.search(), { first: params.number("first"), around: params.number("around") }),
  event: (asked: Asked) => detailOf(asked.trace, asked.params.seq("at", asked.trace), mayQuoteSource(asked)),
  files: ({ trace, params }: Asked) =>
    treeAt(trace, params.seq("at", trace), {
      open: params.numbers("open") ?? [],
      closed: params.numbers("closed") ?? [],
      whole: params.numbers("whole") ?? [],
      selected: params.number("inode"),
    }),
  machine: ({ trace, params }: Asked) => machineAt(trace, params.seq("at", trace)),
  life: (asked: Asked) => lifeOf(asked.trace, watched(asked)),
  tracks: (asked: Asked) => tracksOf(asked.trace, watched(asked), asked.params.span(asked.trace)),
  nextChange: (asked: Asked) =>
    nextChange(asked.trace, watched(asked), asked.params.seq("at", asked.trace), asked.params.text("back") ? -1 : 1),
  nextFailure,
};

export type QueryName = keyof typeof QUERIES;
export type Answer<Name extends QueryName> = Awaited<ReturnType<typeof QUERIES[Name]>>;
