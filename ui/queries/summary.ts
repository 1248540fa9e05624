/** A trace in a few figures, or how far its import has come. */

import { setTimeout } from "node:timers/promises";
import type { Seq, Time } from "../../kernel/mod.ts";
import { attempt } from "../../trace/io/file-errors.ts";
import { InputError } from "../../trace/io/input-error.ts";
import type { Counts } from "../../trace/log/counts.ts";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import type { Header } from "../../trace/log/source.ts";
import type { Trace } from "../../trace/index/trace.ts";
import type { RegisteredTrace, Status, Writing } from "../server/registered-trace.ts";
import { FORMATS } from "../report/formats.ts";
import { memoized } from "../server/memo.ts";
import { hasRealTimes } from "./clock.ts";
import { rankingOf } from "./ranking.ts";
import { SHORT_TRACE } from "./span.ts";
import { moduleKey } from "./selection.ts";

export interface Summary {
  status: "ready";
  name: string;
  kind: Header["source"]["kind"];
  profile: string;
  counts: Counts;
  tasks: number;
  calls: number;
  failures: number;
  /** Missing if the log has no times. */
  start?: Time;
  duration?: Time;
  warnings: string[];
  /** It is a file of this machine, to which events may still be added. */
  mayGrow: boolean;
  /** It is still being written. */
  following: boolean;
  writing?: Writing;
  /** Those that it was imported with, if the page can change them. */
  facts?: StartingFacts;
  /** Where the replay starts, if the address names no event. */
  focus?: { at: Seq; select?: string; pane?: string };
  /** Those in which it can be downloaded. */
  formats: string[];
}

/** How long an import may take before the page shows its progress. */
const PROGRESS_DELAY_MS = 150;

/** A log that is damaged further on is still worth showing as far as it goes. */
async function refresh(entry: RegisteredTrace): Promise<string[]> {
  try {
    await entry.refresh();
    return [];
  } catch (error) {
    if (error instanceof InputError) return [error.message];
    throw error;
  }
}

/** A scenario in which a task waits for a module opens at that wait. */
function moduleWaitIn(trace: Trace): Summary["focus"] {
  for (const event of trace.touching({ effect: "task.blocked" })) {
    const module = event.effects.find((effect) => effect.type === "task.blocked")?.to?.module;
    if (module !== undefined) return { at: event.seq, select: moduleKey(module), pane: "modules" };
  }
}

/** Any other trace opens at its answer. A scenario's failures are staged, so of its answers only a hang counts. */
function focusOf(trace: Trace): Summary["focus"] {
  const isScenario = trace.header.source.kind === "scenario", wait = isScenario ? moduleWaitIn(trace) : undefined;
  if (wait || trace.length > SHORT_TRACE) return wait;
  // If the ranking fails, the overview says so, and the rest of the page still works.
  const [first] = attempt(() => rankingOf(trace)) ?? [];
  return first && (!isScenario || first.why.outcome === "blocked")
    ? { at: first.why.seq, pane: first.pane }
    : undefined;
}

export async function summaryOf(entry: RegisteredTrace): Promise<Summary | Exclude<Status, { status: "ready" }>> {
  await Promise.race([entry.open(), entry.state.status === "opening" && setTimeout(PROGRESS_DELAY_MS)]);
  const errors = await refresh(entry);
  if (entry.state.status !== "ready") return entry.state;
  const { trace } = entry.state, { kind } = trace.header.source;
  const blocks = trace.blocks(), following = entry.writing === "following";
  const start = hasRealTimes(trace) ? blocks.find(({ firstTime }) => firstTime !== undefined)?.firstTime : undefined;
  const end = blocks.findLast(({ lastTime }) => lastTime !== undefined)?.lastTime;
  return {
    status: "ready",
    name: entry.name,
    kind,
    profile: trace.header.profile,
    counts: trace.counts,
    tasks: trace.tasks().length,
    calls: blocks.reduce((sum, { calls }) => sum + calls, 0),
    failures: blocks.reduce((sum, { failures }) => sum + failures, 0),
    start,
    duration: start === undefined ? undefined : end! - start,
    warnings: [...trace.notes.warnings, ...errors].map((warning) => entry.withOwnName(warning)),
    mayGrow: entry.origin === "named",
    following,
    writing: entry.writing,
    facts: trace.header.source.name === entry.source && kind !== "scenario" && entry.origin === "upload"
      ? entry.facts
      : undefined,
    focus: following ? undefined : memoized(trace, "focus", () => focusOf(trace)),
    formats: Object.keys(FORMATS),
  };
}
