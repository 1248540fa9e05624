/** The public API for reading a trace. */

import type { Event } from "../../kernel/state/event.ts";
import { type Snapshot, snapshotOf } from "../analysis/common/snapshot.ts";
import type { Explanation } from "../analysis/explain/explanation.ts";
import type { StartingFacts } from "../import/starting-facts.ts";
import { saveLog } from "../log/writer.ts";
import { openSource, openTrace } from "./open.ts";
import { checkedSeq } from "../index/trace.ts";

/** A trace that is open for questions. Events are numbered from 1. */
export interface Reel {
  /** The number of events. */
  readonly length: number;
  /** What reading it found amiss: unreadable lines, a filtered log, a missing `-f`. */
  readonly warnings: readonly string[];
  /** The events in a range, both ends included; by default all. They are read as they are asked for. */
  events(from?: number, to?: number): Iterable<Event>;
  /** The state after an event, as `sysreel state --json` gives it; by default after the last. */
  state(seq?: number): Snapshot;
  /** The explanation of one event, as `sysreel why --json` gives it. */
  explain(seq: number): Explanation;
  /** The failures most likely to matter, the likeliest first. */
  failures(): Explanation[];
  /** Saves the events as a log. */
  save(path: string): Promise<void>;
  close(): void;
}

/**
 * Opens an event log, a scenario, a strace log or a folder of `strace -ff` files. Input that cannot be read throws an
 * `InputError` with the file, the line and the cause.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { readTrace } from "sysreel";
 *
 * const trace = await readTrace("examples/deploy.strace.gz", { cwd: "/srv/demo" });
 * const [failure] = trace.failures();
 * assert.equal(failure.path, "/srv/demo/app/config");
 * assert.equal(failure.cause?.line, 548);
 * assert.equal(trace.state(failure.seq).tasks.find(({ pid }) => pid === failure.pid)?.uid, 1000);
 * trace.close();
 * ```
 */
export async function readTrace(path: string, facts: StartingFacts = {}): Promise<Reel> {
  // Loaded here, so that a program that only uses the emulator does not pay for them.
  const { explainEvent, rankFailures } = await import("../analysis/rank/rank.ts");
  const trace = await openTrace(path, facts), { length } = trace;
  return {
    length,
    warnings: trace.notes.warnings,
    events: (from, to) => trace.events(from, to),
    state: (seq = length) => snapshotOf(trace.stateAt(checkedSeq(trace, seq, 0)), seq),
    explain: (seq) => explainEvent(trace, checkedSeq(trace, seq)),
    failures: () => rankFailures(trace),
    save: async (output) => void await saveLog(await openSource(path, facts), output),
    close: () => trace.close(),
  };
}
