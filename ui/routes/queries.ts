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

const selection = ({ trace, params }: QueryContext) => trackSourceOf(trace, params.text("select") ?? "");

/** An uploaded log may name any file of this machine as its source. */
const mayQuoteSource = ({ trace, entry }: QueryContext): boolean =>
  entry.origin !== "upload" || trace.header.source.name === entry.source;

function nextFailure({ trace, params }: QueryContext): { seq: number | null } {
  const at = params.seq("at", trace);
  const failed = { failed: true } as const;
  const [event] = params.text("back") ? trace.touchingBackwards(failed, at - 1) : trace.touching(failed, at + 1);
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
  ranking: ({ trace }: QueryContext) => rankingOf(trace),
  noTrouble: ({ trace }: QueryContext) => ({ text: allRoutine(trace) }),
  findings: ({ trace }: QueryContext) => memoized(trace, "findings", () => findingRows(trace)),
  changes,
  runs,
  processes: ({ trace }: QueryContext) => memoized(trace, "processes", () => processesOf(trace)),
  density: ({ trace }: QueryContext) => trace.memo("dashboard density", () => densityOf(trace)),
  lanes: ({ trace, params }: QueryContext) => lanesOf(trace, params.span(trace), params.text("critical") !== undefined),
  rows: ({ trace, params }: QueryContext) =>
    rowsOf(trace, params.search(), { first: params.number("first"), around: params.number("around") }),
  event: (context: QueryContext) =>
    detailOf(context.trace, context.params.seq("at", context.trace), {
      quoteSource: mayQuoteSource(context),
      // A long log would have to be ranked again each time that it grows.
      ranked: context.entry.writing !== "following" || context.trace.length <= SHORT_TRACE,
    }),
  files: ({ trace, params }: QueryContext) =>
    treeAt(trace, params.seq("at", trace), {
      open: params.numbers("open") ?? [],
      closed: params.numbers("closed") ?? [],
      whole: params.numbers("whole") ?? [],
      selected: params.number("inode"),
    }),
  machine: ({ trace, params }: QueryContext) => kernelStateAt(trace, params.seq("at", trace)),
  waits: ({ trace, params }: QueryContext) => waitsAt(trace, params.seq("at", trace)),
  costs: ({ trace }: QueryContext) => costsOf(trace),
  used: ({ trace, params }: QueryContext) => {
    const options = { pid: params.number("process"), all: params.text("all") !== undefined };
    return memoized(trace, `used ${JSON.stringify(options)}`, () => usedFiles(trace, options));
  },
  searches: ({ trace, params }: QueryContext) =>
    searchesFor(trace, params.text("name") ?? "", { pid: params.number("process") }),
  life: (context: QueryContext) => lifeOf(context.trace, selection(context)),
  tracks: (context: QueryContext) => ({
    ...tracksOf(context.trace, selection(context), context.params.span(context.trace)),
    select: context.params.text("select"),
  }),
  nextChange: (context: QueryContext) =>
    nextChange(
      context.trace,
      selection(context),
      context.params.seq("at", context.trace),
      context.params.text("back") ? -1 : 1,
    ),
  nextFailure,
};

export type QueryName = keyof typeof QUERIES;
export type Answer<Name extends QueryName> = Awaited<ReturnType<typeof QUERIES[Name]>>;
