/**
 * Turns the entries of a recording into events. A call takes effect when it completes, except that a close does so at
 * its start, a clone before its child's first event, and a module's load or removal in two halves.
 */

import { interrupt } from "../../kernel/run/dispatch.ts";
import { canonicalErrno } from "../../kernel/abi/errno.ts";
import type { CallEvent, Event } from "../../kernel/state/event.ts";
import { Transaction } from "../../kernel/run/transaction.ts";
import type { Profile } from "../../kernel/state/profiles.ts";
import { emptyState, need, type Seq, type State, type Task } from "../../kernel/state/state.ts";
import { endTask, reap } from "../../kernel/syscalls/process.ts";
import { signatureOf } from "../calls/signature.ts";
import { LOG_VERSION } from "../log/format.ts";
import { chosenProfile } from "../calls/profile.ts";
import type { Observation, PathSnapshot } from "../log/snapshots.ts";
import type { Header, Source } from "../log/source.ts";
import { GAP } from "../log/losses.ts";
import type { CallEntry, EnterEntry, Entry, ExitEntry } from "../formats/strace/entry.ts";
import type { Recording } from "../formats/strace/reader.ts";
import { hasInnerResult, InnerPids, LATER, nextNewTask, parentAmong } from "./process-tracker.ts";
import type { StartingFacts } from "./starting-facts.ts";
import { HiddenFchdir } from "./heuristics/hidden-fchdir.ts";
import { addInherited } from "./inherited.ts";
import { type NotedProcess, notedProcess, notedSnapshots } from "../formats/metadata.ts";
import { beginCall, completeCall, type Outcome, PASSED, replayCall } from "./replay-call.ts";
import { CwdFromPwd } from "./heuristics/cwd-from-pwd.ts";
import { startWorld } from "./initial-state.ts";
import { InheritedWrites } from "./heuristics/inherited-writes.ts";
import { commonInherited, type Inherited, introduce, renumber, UNNAMED_PID } from "./tasks.ts";
import { Coverage } from "./coverage.ts";
import { HiddenWrites } from "./heuristics/hidden-writes.ts";
import { PathAliases } from "./heuristics/path-aliases.ts";

/** A call that has begun and not completed. */
interface Pending {
  seq: Seq;
  entry: EnterEntry;
  /** Set once it has taken effect. */
  outcome?: Outcome;
  /** For a clone, the task that was taken to be its child. */
  child?: number;
}

const CLONES: ReadonlySet<string | undefined> = new Set(["fork", "vfork", "clone", "clone3"]);
const EARLY: ReadonlySet<string | undefined> = new Set([
  "close",
  "close_range",
  "init_module",
  "finit_module",
  "delete_module",
]);
const NEVER_RETURN: ReadonlySet<string | undefined> = new Set(["exit", "exit_group"]);

const SNAPSHOTS_PER_EVENT = 1000;

export class Importer {
  private readonly tx: Transaction;
  private readonly first: Inherited;
  private readonly process?: NotedProcess;
  private readonly trust: Coverage;
  private readonly writes: HiddenWrites;
  private readonly strayWrites = new InheritedWrites();
  private readonly hiddenMoves = new HiddenFchdir();
  private readonly shellDirectory = new CwdFromPwd();
  private readonly twins = new PathAliases();
  private readonly innerPids = new InnerPids();
  private readonly pending = new Map<number, Pending>();
  private readonly clones = new Map<number, Pending>();
  private queue: Entry[] = [];
  private events: Event[] = [];
  private started = false;

  /** `onFailure` is shown each failed call, with the state that it left. */
  constructor(
    profile: Profile,
    facts: StartingFacts,
    private readonly recording: Recording,
    private readonly onFailure?: (state: State, event: CallEvent) => void,
  ) {
    this.tx = new Transaction(emptyState(profile));
    const { remarks } = recording;
    this.trust = new Coverage(remarks !== undefined);
    this.writes = new HiddenWrites(this.trust);
    this.process = remarks && notedProcess(remarks.before);
    const start = { facts, remarks: remarks?.before ?? [], process: this.process };
    this.first = startWorld(this.tx, start, (text) => this.setUp(text));
    if (this.process?.attached) this.startFirstTask(this.process.attached.pid);
  }

  /** The events for as many of the entries so far as can be placed. */
  take(entries: Entry[], isLast = false): Event[] {
    const queue = this.queue.length > 0 ? this.queue.concat(entries) : entries;
    let at = 0;
    while (at < queue.length && this.meetTask(queue, at, isLast)) this.convert(queue[at++]);
    this.queue = queue.slice(at);
    if (isLast) this.trust.report(this.recording.notes, this.recording.name);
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

  private setUp(text: string, { time, pid }: { time?: number; pid?: number } = {}): Observation {
    const { tx } = this;
    const event: Observation = { seq: tx.seq, kind: "setup", time, pid, text, effects: tx.finish() };
    this.events.push(event);
    return event;
  }

  private startFirstTask(pid: number, entry?: Entry): void {
    const { tx, process } = this;
    introduce(tx, pid, this.first, !process?.descriptors.length);
    if (process) addInherited(tx, pid, process);
    this.strayWrites.firstStranger = tx.nextId;
    this.started = true;
    this.setUp("the first process", entry ?? { pid });
  }

  /** Makes sure that an entry's task is in the state. False if that must wait for more entries. */
  private meetTask(queue: Entry[], at: number, isLast: boolean): boolean {
    const { tx } = this, { state } = tx, entry = queue[at], pid = entry.pid ?? UNNAMED_PID;
    const task = state.tasks.get(pid), unnamed = entry.wasUnnamed && !task && state.tasks.get(UNNAMED_PID);
    tx.time = entry.time;
    if (unnamed) {
      renumber(tx, unnamed, pid);
      for (const calls of [this.pending, this.clones]) {
        if (calls.has(UNNAMED_PID)) calls.set(pid, calls.get(UNNAMED_PID)!).delete(UNNAMED_PID);
      }
      this.setUp(`the first process is pid ${pid}`, entry);
      return true;
    }
    if (task?.pids === "inside" && entry.kind === "call" && hasInnerResult(state, entry)) {
      const child = this.pending.get(pid)?.child ?? nextNewTask(state, { queue, at, isLast });
      if (child === LATER) return false;
      entry.outerPid = child;
    }
    if ((task && !task.exit) || !showsLife(entry)) return true;

    const parent = parentAmong(state, [...this.clones.keys()], pid, { queue, at, isLast });
    if (parent === LATER) return false;
    const clone = this.clones.get(parent ?? NaN);
    const outcome = clone && beginCall(tx, need(state.tasks, parent), { ...clone.entry, ret: pid });
    if (outcome) {
      Object.assign(clone, { outcome, child: pid });
      this.clones.delete(parent!);
      this.setUp(`pid ${pid} starts, while pid ${parent} is still in ${clone.entry.name}`, entry);
      return true;
    }
    if (task) this.withContext(task, (ctx) => reap(ctx, task));
    if (this.started) {
      introduce(tx, pid, commonInherited(state, this.first), false);
      this.setUp(`pid ${pid} appears, from an unknown parent`, entry);
    } else this.startFirstTask(pid, entry);
    return true;
  }

  private withContext(task: Task, act: (ctx: ReturnType<Transaction["context"]>) => void): void {
    const ctx = this.tx.context(task, { chosen: [] });
    act(ctx);
    this.tx.commit(ctx);
  }

  private convert(entry: Entry): void {
    const { tx } = this, { seq } = tx, { line, time, pid = UNNAMED_PID } = entry;
    this.trust.see(entry);
    switch (entry.kind) {
      case "call":
        return this.complete(entry, pid);
      case "enter":
        this.begin(entry, pid);
        return void this.events.push({
          seq,
          kind: "enter",
          line,
          time,
          pid,
          name: entry.name,
          args: entry.args,
          effects: tx.finish(),
        });
      case "signal":
        return void this.events.push({
          seq,
          kind: "signal",
          line,
          time,
          pid,
          signal: entry.signal,
          info: entry.info,
          effects: tx.finish(),
        });
      case "exit": {
        const { code, signal, supersededBy } = entry;
        this.end(entry, pid);
        return void this.events.push({
          seq,
          kind: "exit",
          line,
          time,
          pid,
          code,
          signal,
          supersededBy,
          effects: tx.finish(),
        });
      }
      case "gap":
        return void this.events.push({ seq, kind: "setup", line, text: GAP, effects: tx.finish() });
    }
  }

  private begin(entry: EnterEntry, pid: number): void {
    const { tx } = this, task = need(tx.state.tasks, pid), name = signatureOf(entry.name)?.name;
    const pending: Pending = { seq: tx.seq, entry };
    interrupt(tx, task);
    this.pending.set(pid, pending);
    if (CLONES.has(name)) this.clones.set(pid, pending);
    else if (EARLY.has(name)) pending.outcome = beginCall(tx, task, { ...entry, ret: 0 });
  }

  private complete(entry: CallEntry, pid: number): void {
    const { tx } = this,
      { seq } = tx,
      { line, time, name, args, ret, result, endLine, endTime, injected } = entry;
    const errno = entry.errno &&= canonicalErrno(entry.errno), begun = this.pending.get(pid);
    const pending = begun?.entry.line === line ? begun : undefined;
    if (begun) this.forgetCall(pid);
    tx.time = endTime ?? time;
    const { verdict, expected, inode, why, rules } = this.outcomeOf(entry, tx.state.tasks.get(pid), pending);
    this.strayWrites.after(tx, pid, entry, inode);
    const task = tx.state.tasks.get(pid);
    if (task) this.shellDirectory.after(tx, task, entry);
    const event: CallEvent = {
      seq,
      kind: "call",
      line,
      endLine,
      time,
      endTime,
      pid,
      call: name,
      args,
      ret,
      errno,
      result,
      injected,
      entered: pending?.seq,
      verdict,
      expected,
      inode,
      why,
      rules,
      effects: tx.finish(),
    };
    this.events.push(event);
    this.twins.note(tx.state, event.effects);
    if (errno) this.onFailure?.(tx.state, event);
  }

  private outcomeOf(call: CallEntry, task: Task | undefined, pending: Pending | undefined): Outcome {
    const { tx } = this;
    if (!task || task.exit) return PASSED;
    const entry = this.innerPids.translated(task, call);
    if (task.sleep && pending?.outcome && entry.ret === 0) {
      completeCall(tx, task, entry);
      return pending.outcome;
    }
    if (task.sleep) interrupt(tx, task);
    else if (pending?.outcome && (pending.child === undefined || pending.child === entry.ret)) return pending.outcome;
    const unreturned = entry.ret === null && !NEVER_RETURN.has(signatureOf(entry.name)?.name);
    if (unreturned || entry.headless || entry.injected || hasInnerResult(tx.state, entry)) return PASSED;
    if (!this.trust.mayHide("fchdir")) return replayCall(tx, task, entry, this.trust, this.writes, this.twins);
    this.hiddenMoves.before(tx, task, entry);
    const outcome = replayCall(tx, task, entry, this.trust, this.writes, this.twins);
    this.hiddenMoves.after(tx, task, entry);
    return outcome;
  }

  private forgetCall(pid: number): void {
    this.pending.delete(pid);
    this.clones.delete(pid);
  }

  /** A thread that calls execve lives on under its leader's pid, so it is the thread that leaves the state. */
  private end({ code, signal, supersededBy }: ExitEntry, pid: number): void {
    const task = this.tx.state.tasks.get(supersededBy ?? pid), moved = this.pending.get(supersededBy ?? NaN);
    this.forgetCall(pid);
    this.hiddenMoves.forget(pid);
    this.shellDirectory.forget(pid);
    if (moved) this.pending.set(pid, moved).delete(supersededBy!);
    if (!task) return;
    // Only a traced parent can be seen to wait for it.
    const unwatched = task.parent === undefined || supersededBy !== undefined;
    this.withContext(task, (ctx) => {
      endTask(ctx, task, { code, signal });
      if (unwatched && task.id === task.tgid) ctx.emit("task.reaped", task.id);
    });
  }
}

/** A dying task's last lines may come after the model has let it go. */
const showsLife = (entry: Entry): boolean =>
  entry.kind === "enter" || (entry.kind === "call" && (entry.ret !== null || entry.endLine === undefined));

export const headerOf = (profile: Profile, source: Header["source"]): Header => ({
  sysreel: "log",
  version: LOG_VERSION,
  profile: profile.name,
  source,
});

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
