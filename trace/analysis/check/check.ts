/** Finds trouble that no errno shows, in one pass over a trace. Each kind of finding is a file in `findings/`. */

import { apply } from "../../../kernel/state/reducers.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { brokenLinks } from "./broken-link.ts";
import { deletedWrites } from "./deleted-write.ts";
import type { Clue, Detector, Kind, Level, Suspicion } from "./detector.ts";
import { droppedSetId } from "./dropped-set-id.ts";
import { Aggregator } from "./aggregate.ts";
import { leakedDescriptors } from "./leaked-descriptor.ts";
import { forcedRemovals, stuckRemovals } from "./module-removal.ts";
import { swappedNames } from "./toctou.ts";
import { worldWritable } from "./world-writable.ts";
import { type EventRef, eventRefAt } from "../common/event-ref.ts";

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

/** It is a witness too: of the event where the trouble shows. `text` says what is wrong. */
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
  /** How many like cases it stands for, itself included, and the paths of the first few others. */
  count: number;
  others: string[];
}

function detect(trace: Trace): Aggregator {
  const state = trace.stateAt(0);
  const dossier = new Aggregator();
  const report = (suspicion: Suspicion) => dossier.add(suspicion);
  const watchers = DETECTORS.map((detector) => detector({ trace, state, report }));
  for (const event of trace.events()) {
    for (const watcher of watchers) watcher.see?.(event);
    apply(state, event);
  }
  for (const watcher of watchers) watcher.end?.();
  return dossier;
}

function findingOf(trace: Trace, suspicion: Suspicion, count: number, others: string[]): Finding {
  const { kind, level, path = null, module, seq, text, cause, evidence = [], advice } = suspicion;
  const summon = ([at, shows]: Clue) => eventRefAt(trace, at!, shows);
  const isFurther = (at: Seq | undefined) => at && at !== seq && at !== cause?.[0];
  return {
    kind,
    level,
    path,
    module,
    ...eventRefAt(trace, seq, text),
    cause: cause?.[0] && cause[0] !== seq ? summon(cause) : null,
    evidence: evidence.filter(([at]) => isFurther(at)).map(summon).sort((a, b) => a.seq - b.seq),
    advice,
    count,
    others,
  };
}

/** Trouble first, then the notes, each in the order of the log. */
export function findingsOf(trace: Trace): Finding[] {
  return trace.memo("findings", () =>
    detect(trace).cases()
      .map(({ first, count, others }) => findingOf(trace, first, count, others))
      .sort((a, b) => Number(a.level === "note") - Number(b.level === "note") || a.seq - b.seq));
}
