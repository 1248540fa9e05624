/** The ranked failures and the findings, which every view marks once one of them has asked. */

import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { Finding } from "../../trace/analysis/check/check.ts";
import type { Explanation } from "../../trace/analysis/explain/explanation.ts";
import type { FindingRow, RankedFailure } from "../queries/ranking.ts";
import { type Query, useAnalysis } from "./api.ts";

export const ranked = signal<Explanation[]>([]);
export const findings = signal<Finding[]>([]);

export function useRanking(wanted = true): Query<RankedFailure[]> {
  const query = useAnalysis("ranking", wanted ? {} : undefined);
  useEffect(() => void (query.data && (ranked.value = query.data.map(({ why }) => why))), [query.data]);
  return query;
}

export function useFindings(wanted = true): Query<FindingRow[]> {
  const query = useAnalysis("findings", wanted ? {} : undefined);
  useEffect(() => void (query.data && (findings.value = query.data.map(({ finding }) => finding))), [query.data]);
  return query;
}
