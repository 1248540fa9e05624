/** Finds trouble that no errno shows, in one pass over a trace. Each detector is a file in this folder. */

import type { Seq, State } from "../../../kernel/mod.ts";
import { resultOf, runScanner, type Scan, type Scanner } from "../../index/scan.ts";
import type { Trace } from "../../index/trace.ts";
import { type EventRef, eventRefAt } from "../common/event-ref.ts";
import { Dispatcher } from "../common/dispatcher.ts";
import type { Acceptance } from "./accepted.ts";
import { Aggregator, type ReportGroup } from "./aggregate.ts";
import { brokenLinks } from "./broken-link.ts";
import { deletedWrites } from "./deleted-write.ts";
import type { Detector, Level, PendingCitation, Report, StreamDetector } from "./detector.ts";
import { droppedSetId } from "./dropped-set-id.ts";
import { Keys } from "./keys.ts";
import type { Kind } from "./kinds.ts";
import { leakedDescriptors } from "./leaked-descriptor.ts";
import { lostUpdates } from "./lost-update.ts";
import { forcedRemovals, stuckRemovals } from "./module-removal.ts";
import { swappedNames } from "./toctou.ts";
import { unreplacedLinks } from "./went-inside.ts";
import { worldWritable } from "./world-writable.ts";

export { type Acceptance, baselineIn, ignoring } from "./accepted.ts";
export { blindSpotsOf } from "./blind-spots.ts";
export type { Report } from "./detector.ts";
export { KINDS } from "./kinds.ts";
export { Insertions, type Nesting, nestingAdvice, nestingText } from "./went-inside.ts";

/** They find harm that was done during the run, so `why` has them too. */
const HARMS: readonly StreamDetector[] = [deletedWrites, lostUpdates, droppedSetId, swappedNames, unreplacedLinks];

const DETECTORS: readonly Detector[] = [
  ...HARMS,
  brokenLinks,
  worldWritable,
  forcedRemovals,
  stuckRemovals,
  leakedDescriptors,
];

/** It refers to the event where the trouble shows. `text` says what is wrong. */
export interface Finding extends EventRef {
  kind: Kind;
  level: Level;
  /** Null for a module. */
  path: string | null;
  module?: string;
  /** The earlier event that made it so. Null if the event itself did, or if the log does not hold one. */
  cause: EventRef | null;
  /** Further events that bear on it, oldest first. */
  evidence: EventRef[];
  advice: string;
  /** The command to paste that the advice ends with, if it does. */
  fix?: string;
  /** How many similar findings it stands for, itself included, and the paths of the first few others. */
  count: number;
  others: string[];
  /** Its paths and those of the others, in a form that is the same in every run. A baseline matches by these. */
  keys: string[];
}

function detect(state: State, accepts?: Acceptance): Scanner<Finding[]> {
  const aggregator = new Aggregator(), keys = new Keys(state), dispatcher = new Dispatcher<null>(state);
  // Reports are accepted one by one, or a new case could hide in a group of known ones.
  function report(one: Report): void {
    const name = one.path ?? one.module!, key = keys.of(name);
    if (!accepts?.({ kind: one.kind, name, relative: keys.relative(name), key })) aggregator.add(one, [key]);
  }
  const ends = DETECTORS.map((start) => start(dispatcher, report));
  return {
    see(event) {
      keys.see(event);
      dispatcher.dispatch(event, null);
    },
    end(trace) {
      for (const end of ends) end?.(trace);
      return aggregator.groups().map((group) => findingOf(trace, group))
        .sort((a, b) => Number(a.level === "note") - Number(b.level === "note") || a.seq - b.seq);
    },
  };
}

/** Runs the detectors of harm in someone else's pass. At its end, the result gives the first report of each group. */
export function watchHarms(pass: Dispatcher): () => Report[] {
  const aggregator = new Aggregator(), ends = HARMS.map((start) => start(pass, (one) => aggregator.add(one)));
  return () => {
    for (const end of ends) end?.();
    return aggregator.groups().map(({ first }) => first);
  };
}

function findingOf(trace: Trace, { first, count, others, keys }: ReportGroup): Finding {
  const { kind, level, path = null, module, seq, text, cause, evidence = [], advice, fix } = first;
  const cite = ([at, shows]: PendingCitation) => eventRefAt(trace, at!, shows);
  const isFurther = (at: Seq | undefined) => at && at !== seq && at !== cause?.[0];
  return {
    kind,
    level,
    path,
    module,
    ...eventRefAt(trace, seq, text),
    cause: cause?.[0] && cause[0] !== seq ? cite(cause) : null,
    evidence: evidence.filter(([at]) => isFurther(at)).map(cite).sort((a, b) => a.seq - b.seq),
    advice: fix ? `${advice} ${fix}` : advice,
    fix,
    count,
    others,
    keys: [...keys],
  };
}

export const FINDINGS: Scan<Finding[]> = { key: "check.findings", start: detect };

/** Trouble first, then the notes, each in the order of the log. */
export const findingsOf = (trace: Trace, accepts?: Acceptance): Finding[] =>
  accepts ? runScanner(trace, (state) => detect(state, accepts)) : resultOf(trace, FINDINGS);
