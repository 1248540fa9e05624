import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { explain } from "../../../../trace/analysis/explain/explain.ts";
import { openTrace } from "../../../../trace/api/open.ts";
import { scratch } from "../../../support.ts";

export async function withTrace(path, facts, work) {
  const trace = await openTrace(path, facts, { cache: false });
  try {
    return work(trace);
  } finally {
    trace.close();
  }
}

export const ranking = (path, facts = {}) => withTrace(path, facts, (trace) => rankFailures(trace));

/** The ranking of a log, given as text. */
export async function rankingOf(text, facts = {}, name = "log.strace") {
  using folder = scratch();
  return await ranking(folder.write(name, text.trim() + "\n"), facts);
}

/** Explains the last line of a log. */
export async function lastOf(text, facts = {}, options = {}, name = "log.strace") {
  using folder = scratch();
  const line = text.trim().split("\n").length;
  const path = folder.write(name, text.trim() + "\n");
  return await withTrace(path, facts, (trace) => explain(trace, trace.seqAtLine(line), options));
}

export const lastOfScenario = (text) => lastOf(text, {}, {}, "case.scenario");

export const idsOf = ({ candidates }) => candidates.map(({ id }) => id);
