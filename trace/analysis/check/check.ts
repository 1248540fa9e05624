/** Finds trouble that no errno shows, in one pass over a trace. Each detector is a file in this folder. */

import { apply } from "../../../kernel/state/reducers.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { type EventRef, eventRefAt } from "../common/event-ref.ts";
import { Aggregator, type ReportGroup } from "./aggregate.ts";
import { brokenLinks } from "./broken-link.ts";
import { deletedWrites } from "./deleted-write.ts";
import type { Detector, Level, PendingCitation } from "./detector.ts";
import { droppedSetId } from "./dropped-set-id.ts";
import type { Kind } from "./kinds.ts";
import { leakedDescriptors } from "./leaked-descriptor.ts";
import { forcedRemovals, stuckRemovals } from "./module-removal.ts";
import { swappedNames } from "./toctou.ts";
import { worldWritable } from "./world-writable.ts";

export { KINDS } from "./kinds.ts";

const DETECTORS: readonly Detector[] = [
  deletedWrites,
  droppedSetId,
  swappedNames,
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
}

function detect(trace: Trace): ReportGroup[] {
  const state = trace.stateAt(0);
  const aggregator = new Aggregator();
  const report = aggregator.add.bind(aggregator);
  const detectors = DETECTORS.map((start) => start({ trace, state, report }));
  for (const event of trace.events()) {
    for (const detector of detectors) detector.see?.(event);
    apply(state, event);
  }
  for (const detector of detectors) detector.end?.();
  return aggregator.groups();
}

function findingOf(trace: Trace, { first, count, others }: ReportGroup): Finding {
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
  };
}

/** Trouble first, then the notes, each in the order of the log. */
export function findingsOf(trace: Trace): Finding[] {
  return trace.memo("findings", () =>
    detect(trace).map((group) => findingOf(trace, group))
      .sort((a, b) => Number(a.level === "note") - Number(b.level === "note") || a.seq - b.seq));
}
