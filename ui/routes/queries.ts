/** What the page can ask about one trace. Each answer is small, however long the trace. */

import { compareRuns, type Comparison, remarksOn } from "../../trace/analysis/diff/diff.ts";
import { allRoutine } from "../../trace/analysis/rank/rank.ts";
import type { Trace } from "../../trace/index/trace.ts";
import type { RegisteredTrace } from "../server/registered-trace.ts";
import { densityOf } from "../queries/density.ts";
import { detailOf } from "../queries/detail.ts";
import { searchesFor } from "../../trace/analysis/files/files.ts";
import { usedFiles } from "../queries/used.ts";
import { costsOf, waitsAt } from "../queries/waits.ts";
import { lanesOf } from "../queries/lanes.ts";
import { processesOf } from "../queries/processes.ts";
import { findingRows, rankingOf } from "../queries/ranking.ts";
import { changesOf } from "../queries/changes.ts";
import { SHORT_TRACE } from "../queries/span.ts";
import { memoized } from "../server/memo.ts";
import { rowsOf } from "../queries/rows.ts";
import { kernelStateAt } from "../queries/state.ts";
import { lifeOf, nextChange, tracksOf } from "../queries/tracks.ts";
import { treeAt } from "../queries/tree.ts";
import { trackSourceOf } from "../queries/track-sources.ts";
import type { Params } from "./params.ts";

export interface QueryContext {
  trace: Trace;
  params: Params;
  entry: RegisteredTrace;
  /** Another of the registry's traces, by its id. */
  other(id: string): Promise<Trace>;
}

const selection = (trace: Trace, params: Params) => trackSourceOf(trace, params.text("select") ?? "");

function event({ trace, params, entry }: QueryContext) {
  // An uploaded log may name any file of this machine as its source.
  const quoteSource = entry.origin !== "upload" || trace.header.source.name === entry.source;
  // A long log would have to be ranked again each time that it grows.
  const ranked = entry.writing !== "following" || trace.length <= SHORT_TRACE;
  return detailOf(trace, params.seq("at", trace), { quoteSource, ranked });
}

function nextFailure({ trace, params }: QueryContext): { seq: number | null } {
  const at = params.seq("at", trace);
  const failed = { failed: true } as const;
  const [event] = params.flag("back") ? trace.touchingBackwards(failed, at - 1) : trace.touching(failed, at + 1);
  return { seq: event?.seq ?? null };
}

function changes({ trace, params }: QueryContext) {
  const [from, to] = [params.number("from") ?? 0, params.number("to") ?? Infinity].map((seq) =>
    Math.min(seq, trace.length)
  );
  return changesOf(trace, from, to, params.text("only"));
}

async function runs({ trace, params, other }: QueryContext) {
  const good = await other(params.text("good") ?? "");
  const comparisons = memoized(trace, `runs ${good.length}`, () => new WeakMap<Trace, Comparison>());
  const comparison = comparisons.get(good) ?? comparisons.set(good, compareRuns(good, trace)).get(good)!;
  return { ...comparison, remarks: comparison.first ? remarksOn(comparison.first) : [] };
}

export const QUERIES = {
  ranking: ({ trace }) => rankingOf(trace),
  noTrouble: ({ trace }) => ({ text: allRoutine(trace) }),
  findings: ({ trace }) => memoized(trace, "findings", () => findingRows(trace)),
  changes,
  runs,
  processes: ({ trace }) => memoized(trace, "processes", () => processesOf(trace)),
  density: ({ trace }) => trace.memo("dashboard density", () => densityOf(trace)),
  lanes: ({ trace, params }) => lanesOf(trace, params.span(trace), params.flag("critical")),
  rows: ({ trace, params }) =>
    rowsOf(trace, params.search(), { first: params.number("first"), around: params.number("around") }),
  event,
  files: ({ trace, params }) =>
    treeAt(trace, params.seq("at", trace), {
      open: params.numbers("open") ?? [],
      closed: params.numbers("closed") ?? [],
      whole: params.numbers("whole") ?? [],
      selected: params.number("inode"),
    }),
  machine: ({ trace, params }) => kernelStateAt(trace, params.seq("at", trace)),
  waits: ({ trace, params }) => waitsAt(trace, params.seq("at", trace)),
  costs: ({ trace }) => costsOf(trace),
  used: ({ trace, params }) => {
    const options = { pid: params.number("process"), all: params.flag("all") };
    return memoized(trace, `used ${JSON.stringify(options)}`, () => usedFiles(trace, options));
  },
  searches: ({ trace, params }) => searchesFor(trace, params.text("name") ?? "", { pid: params.number("process") }),
  life: ({ trace, params }) => lifeOf(trace, selection(trace, params)),
  tracks: ({ trace, params }) => ({
    ...tracksOf(trace, selection(trace, params), params.span(trace)),
    select: params.text("select"),
  }),
  nextChange: ({ trace, params }) =>
    nextChange(trace, selection(trace, params), params.seq("at", trace), params.flag("back") ? -1 : 1),
  nextFailure,
} satisfies Record<string, (context: QueryContext) => unknown>;

export type QueryName = keyof typeof QUERIES;
export type Answer<Name extends QueryName> = Awaited<ReturnType<typeof QUERIES[Name]>>;
