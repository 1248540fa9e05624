/** The questions that several panes share. */

import type { Detail } from "../queries/detail.ts";
import type { FindingRow, RankedAnswer } from "../queries/ranking.ts";
import { SHORT_TRACE } from "../queries/span.ts";
import { param } from "./address.ts";
import { answer, type Query } from "./api.ts";
import { opened, traceLength } from "./opened.ts";
import { cursor } from "./view.ts";

/** For an analysis of the whole trace, which is not worth repeating at each growth of a long log. */
export const analysisVersion = (): string | number =>
  opened.value?.following ? Math.min(traceLength.value, SHORT_TRACE) : `whole ${traceLength.value}`;

/** Whether to run what reads that many events, and holds up the server meanwhile. */
export const mayRead = (events: number): boolean => events <= SHORT_TRACE || param("analyse") !== undefined;

export const eventAtCursor = (): Query<Detail> => answer("event", { at: cursor() }, analysisVersion());

export const ranking = (): Query<RankedAnswer[]> => answer("ranking", {}, analysisVersion());

export const findings = (): Query<FindingRow[]> =>
  mayRead(traceLength.value) ? answer("findings", {}, analysisVersion()) : { data: [], stale: false, busy: false };
