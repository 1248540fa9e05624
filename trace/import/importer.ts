/**
 * Turns the entries of a recording into events.
 *
 *     entry ─► ProcessTracker (its task) ─► Replayer (decide, learn, apply) ─► event
 *                    Coverage (what the log lacks) and heuristics/ look on
 */

import {
  type CallEvent,
  canonicalErrno,
  emptyState,
  type Event,
  need,
  type Profile,
  type State,
  Transaction,
} from "../../kernel/mod.ts";
import { callOf } from "../calls/call.ts";
import { chosenProfile } from "../text/suggest.ts";
import { type NotedProcess, notedProcess, notedSnapshots } from "../formats/metadata.ts";
import type { CallEntry, Entry } from "../formats/strace/entry.ts";
import type { Recording } from "../formats/strace/reader.ts";
import { headerOf } from "../log/format.ts";
import { GAP } from "../log/losses.ts";
import type { Outsider, OutsidersEvent } from "../log/outsiders.ts";
import type { Observation, PathSnapshot } from "../log/snapshots.ts";
import type { Source } from "../log/source.ts";
import { Coverage } from "./coverage.ts";
import { Endpoints } from "./endpoints.ts";
import { Wakers } from "./wakers.ts";
import { addFirstProcess } from "./first-process.ts";
import { allHeuristics } from "./heuristics/all.ts";
import type { Heuristic } from "./heuristics/heuristic.ts";
import { addInitialState } from "./initial-state.ts";
import { ProcessTracker } from "./process-tracker.ts";
import { isCutOff, Replayer } from "./replay-call.ts";
import type { StartingFacts } from "./starting-facts.ts";
import { type Inherited, UNNAMED_PID } from "./tasks.ts";

const SNAPSHOTS_PER_EVENT = 1000;

export class Importer {
  private readonly tx: Transaction;
  private readonly coverage: Coverage;
  private readonly heuristics: Required<Heuristic>;
  private readonly processes: ProcessTracker;
  private readonly replayer: Replayer;
  private readonly endpoints: Endpoints;
  private readonly wakers: Wakers;
  /** Until the first process is in the state. */
  private first?: { inherited: Inherited; noted?: NotedProcess };
  private queue: Entry[] = [];
  private events: Event[] = [];

  /** `onCall` is shown each call, with the state that it left. */
  constructor(
    profile: Profile,
    facts: StartingFacts,
    private readonly recording: Recording,
    private readonly onCall?: (event: CallEvent) => void,
  ) {
    const { remarks } = recording, noted = remarks && notedProcess(remarks.before);
    const tx = this.tx = new Transaction(emptyState(profile));
    const inherited = addInitialState(tx, { facts, remarks: remarks?.before ?? [], process: noted }, this.setUp);
    this.first = { inherited, noted };
    this.coverage = new Coverage(remarks !== undefined);
    this.heuristics = allHeuristics(tx, this.coverage);
    this.replayer = new Replayer(tx, this.coverage, this.heuristics);
    this.endpoints = new Endpoints(tx);
    this.wakers = new Wakers(tx.state);
    this.processes = new ProcessTracker(tx, inherited, this.addFirst, this.setUp);
    if (noted?.attached) this.addFirst(noted.attached.pid);
  }

  /** As the events so far have left it. */
  get state(): State {
    return this.tx.state;
  }

  /** The events for the entries so far, less any that are held back until later ones show who made a task. */
  take(entries: Entry[], isLast = false): Event[] {
    const ahead = { queue: this.queue.length > 0 ? this.queue.concat(entries) : entries, at: 0, isLast };
    for (; ahead.at < ahead.queue.length && this.processes.admit(ahead); ahead.at++) {
      const entry = ahead.queue[ahead.at];
      const event = entry.kind === "call" ? this.callEvent(entry) : this.otherEvent(entry);
      this.wakers.see(event);
      this.endpoints.forget(event.effects);
      this.events.push(event);
    }
    this.queue = ahead.queue.slice(ahead.at);
    if (isLast) this.coverage.report(this.recording.notes, this.recording.name);
    return this.events.splice(0);
  }

  /** The events that tell how these paths looked, some time after the calls so far. */
  observe(snapshots: PathSnapshot[]): Event[] {
    for (let at = 0; at < snapshots.length; at += SNAPSHOTS_PER_EVENT) {
      const observed = snapshots.slice(at, at + SNAPSHOTS_PER_EVENT);
      this.setUp(`observed afterwards: ${observed.length} paths`).observed = observed;
    }
    return this.events.splice(0);
  }

  /** The event that tells who outside the log held what at that time, if anyone did. */
  observeOutsiders(outsiders: Outsider[], time: number): Event[] {
    if (outsiders.length > 0) (this.setUp("seen outside the log", { time }) as OutsidersEvent).outsiders = outsiders;
    return this.events.splice(0);
  }

  private readonly setUp = (text: string, { time, pid }: { time?: number; pid?: number } = {}): Observation => {
    const event: Observation = { seq: this.tx.seq, kind: "setup", time, pid, text, effects: this.tx.finish() };
    this.events.push(event);
    return event;
  };

  private readonly addFirst = (pid: number, entry?: Entry): boolean => {
    if (!this.first) return false;
    addFirstProcess(this.tx, pid, this.first.inherited, this.first.noted);
    this.first = undefined;
    this.heuristics.started();
    this.setUp("the first process", entry ?? { pid });
    return true;
  };

  private otherEvent(entry: Exclude<Entry, CallEntry>): Event {
    const { tx } = this, { seq } = tx, { kind, line, time, pid = UNNAMED_PID } = entry;
    this.coverage.see(entry);
    switch (kind) {
      case "enter":
        this.endpoints.before(need(tx.state.tasks, pid), callOf(entry), true);
        this.processes.enter(entry, pid);
        return { seq, kind, line, time, pid, name: entry.name, args: entry.args, effects: tx.finish() };
      case "signal":
        this.processes.signal(entry, pid);
        return { seq, kind, line, time, pid, signal: entry.signal, info: entry.info, effects: tx.finish() };
      case "exit": {
        const { code, signal, supersededBy } = entry;
        this.processes.exit(entry, pid);
        this.heuristics.taskEnded(pid);
        return { seq, kind, line, time, pid, code, signal, supersededBy, effects: tx.finish() };
      }
      case "gap":
        return { seq, kind: "setup", line, text: GAP, gap: true, effects: tx.finish() };
    }
  }

  private callEvent(entry: CallEntry): CallEvent {
    const { tx } = this, { pid = UNNAMED_PID, line, time, name, args, ret, result, endLine, endTime, injected } = entry;
    const errno = entry.errno &&= canonicalErrno(entry.errno), begun = this.processes.leave(entry, pid);
    tx.time = endTime ?? time;
    const call = callOf(entry), caller = tx.state.tasks.get(pid);
    this.coverage.seeCall(entry, call);
    const isAlive = caller !== undefined && !caller.exit;
    if (isAlive && !begun && !entry.headless) {
      this.endpoints.before(caller, call, errno !== "EBADF" && errno !== "ENOTSOCK");
    }
    const wokenBy = isAlive ? this.wakers.wakerOf(caller, entry, call, begun?.seq) : undefined;
    const { verdict, expected, inode, why, rules } = this.replayer.complete(caller, entry, call, begun);
    if (isAlive && isCutOff(entry) && !caller.exit && !caller.sleep && call.class !== "module") {
      this.processes.park(caller, call, time);
    }
    const task = tx.state.tasks.get(pid), succeeded = ret !== null && !errno && !injected;
    if (task && succeeded) this.endpoints.after(task, call, ret);
    if (task) this.heuristics.afterCall(task, call, succeeded, inode);
    // deno-fmt-ignore
    const event: CallEvent = {
      seq: tx.seq, kind: "call", line, endLine, time, endTime, pid, call: name, args, ret, errno, result, injected,
      headless: entry.headless, entered: begun?.seq, wokenBy, verdict, expected, inode, why, rules, effects: tx.finish(),
    };
    this.heuristics.afterEvent(event.effects);
    this.onCall?.(event);
    return event;
  }
}

export function importRecording(recording: Recording, facts: StartingFacts = {}): Source {
  const { name, dialect, batches, notes, remarks } = recording;
  const profile = chosenProfile(facts.profile ?? (dialect === "truss" ? "solaris" : "linux"));
  const importer = new Importer(profile, facts, recording);
  async function* events(): AsyncIterable<Event[]> {
    for await (const entries of batches) yield importer.take(entries);
    yield importer.take([], true);
    if (remarks) yield importer.observe(notedSnapshots(remarks.afterwards));
  }
  return { header: headerOf(profile, { kind: dialect, name }), batches: events(), notes };
}
