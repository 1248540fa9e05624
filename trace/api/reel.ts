/** The public API for reading a trace. */

import type { Event, ProfileName, Suggested } from "../../kernel/mod.ts";
import { stalenessAt } from "../analysis/common/data-loss.ts";
import { snapshotOf } from "../analysis/common/snapshot.ts";
import { startingDirectory } from "../analysis/common/tree.ts";
import type { Explanation } from "../analysis/explain/explanation.ts";
import { explainEvent, rankFailures } from "../analysis/rank/rank.ts";
import type { StartingFacts } from "../import/starting-facts.ts";
import { checkedSeq } from "../index/trace.ts";
import { saveLog } from "../log/writer.ts";
import * as is from "./arguments.ts";
import { copyOf, eventCopy } from "./copies.ts";
import { type Questions, treeOf } from "./questions.ts";

/** What is known of the system on which a recording starts, named as the commands' options. */
export interface ReadOptions extends StartingFacts {
  profile?: Suggested<ProfileName>;
}

const readOptions = is.options<ReadOptions>({
  cwd: is.string,
  uid: is.integer,
  gid: is.integer,
  groups: is.arrayOf(is.integer),
  umask: is.mode,
  before: is.string,
  modules: is.string,
  mounts: is.string,
  device: is.recordOf(is.string),
  sysctl: is.recordOf(is.integer),
  profile: is.string,
});

function* copiesOf(events: Iterable<Event>): Iterable<Event> {
  for (const event of events) yield eventCopy(event);
}

/** A trace that is open for questions. Events are numbered from 1. */
export interface Reel extends Questions {
  /** The number of events. */
  readonly length: number;
  /** What reading it found amiss: unreadable lines, a filtered log, a missing `-f`. */
  readonly warnings: readonly string[];
  /** The events in a range, both ends included; by default all. They are read as they are asked for. */
  events(from?: number, to?: number): Iterable<Event>;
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
export async function readTrace(path: string, options: ReadOptions = {}): Promise<Reel> {
  const facts = readOptions(options, "readTrace: options");
  // A program that only makes calls does not load the importer.
  const { openSource, openTrace } = await import("./open.ts");
  const trace = await openTrace(is.string(path, "readTrace: path"), facts), { length } = trace;
  const checked = (seq: number, what: string, least: number) => checkedSeq(trace, is.integer(seq, what), least);
  return {
    length,
    warnings: [...trace.notes.warnings],
    events: (from = 1, to = length) =>
      copiesOf(trace.events(is.number(from, "events: from"), is.number(to, "events: to"))),
    state: (seq = length) => copyOf(snapshotOf(trace.stateAt(checked(seq, "state: seq", 0)), seq)),
    tree(path, seq = length) {
      const state = trace.stateAt(checked(seq, "tree: seq", 0));
      return treeOf(state, path, () => startingDirectory(trace, seq), stalenessAt(trace, seq, state)?.fresh);
    },
    explain: (seq) => copyOf(explainEvent(trace, checked(seq, "explain: seq", 1))),
    failures: () => copyOf(rankFailures(trace)),
    save: async (output) => void await saveLog(await openSource(path, facts), is.string(output, "save: path")),
    close: () => trace.close(),
  };
}
