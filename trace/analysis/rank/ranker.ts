/** Scores the failures of a trace by what became of their processes, and of those above them. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Seq, State, TaskFacts } from "../../../kernel/state/state.ts";
import { type Call, callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { addFollower, type Ending, nearness, ProcessScore, type Scored, UNEXPLAINED } from "../common/process-score.ts";
import { followsFrom, isRetry } from "../common/related.ts";
import { isStderrDiscarded } from "../common/stderr.ts";
import { type Exit, hasFailed } from "../common/task.ts";
import { WEIGHT } from "../common/weights.ts";
import { stretchesOf } from "./stretches.ts";

const MAX_RANKED = 64;
const MAX_FROM_CHILD = 16;
/** A log without exits would otherwise keep every process that it ever showed. */
const MAX_PROCESSES = 8192;
/** A parent that does no more work than this after a child has failed ends because of it. */
const CLEANUP_WORK = 6;

/** The work that every process is taken to have done in a part of the trace that is not read. */
const UNREAD_WORK = 50;

/** Whether a call waits for something that may never come. */
const mayWaitForever = (call: Call): boolean => call.is("open", "connect", "module") || call.lock?.waits === true;

interface Process {
  parent?: number;
  failures: ProcessScore;
  /** The failures of children that failed, each with the work that this process had done by then. */
  inherited: { scored: Scored; at: number; loud: boolean; muted: boolean }[];
}

const alone = (seq: Seq, score: number): Scored => ({ seq, score, followers: [], followerCount: 0 });

const best = (candidates: Scored[], most: number): Scored[] =>
  candidates.sort((a, b) => b.score - a.score || a.seq - b.seq).slice(0, most);

const scaled = (scored: Scored, factor: number): Scored => ({ ...scored, score: scored.score * factor });

class Ranker {
  private readonly processes = new Map<number, Process>();
  /** The process of each further thread. */
  private readonly leaders = new Map<number, number>();
  /** By task, the call that it has entered and not left. */
  private readonly waiting = new Map<number, Seq>();
  private settled: Scored[] = [];

  constructor(private readonly trace: Trace) {}

  see(event: Event): void {
    if (event.kind === "call") {
      this.processes.get(this.leaders.get(event.pid) ?? event.pid)?.failures.see(event);
      if (event.blocked && callOf(event).is("module")) this.waiting.set(event.pid, event.seq);
      else if (event.ret !== null) this.waiting.delete(event.pid);
      else if (mayWaitForever(callOf(event))) this.waiting.set(event.pid, event.seq);
    } else if (event.kind === "enter" && mayWaitForever(callOf(event))) {
      this.waiting.set(event.pid, event.seq);
    }
    for (const effect of event.effects) {
      if (effect.type === "task.spawned" && effect.to) this.start(effect.id, effect.to, event.effects);
      else if (effect.type === "task.exited" && effect.to) this.exit(effect.id, effect.to, event);
    }
  }

  /** Goes on from a later point, whose state this is. */
  resume({ tasks }: State): void {
    this.waiting.clear();
    this.leaders.clear();
    for (const [pid, { failures, inherited }] of [...this.processes].reverse()) {
      failures.work += UNREAD_WORK;
      for (const child of inherited) child.at += UNREAD_WORK;
      if (tasks.get(pid)?.workplace === undefined) this.end(pid, "unknown");
    }
    for (const task of tasks.values()) if (!task.exit && !this.processes.has(task.id)) this.start(task.id, task, []);
  }

  finish(): Scored[] {
    for (const pid of [...this.processes.keys()].reverse()) this.end(pid, "unknown");
    this.settle([...this.waiting.values()].map((seq) => alone(seq, WEIGHT.odd)));
    return best(merged(this.settled), MAX_RANKED);
  }

  private start(pid: number, { tgid, parent }: TaskFacts, effects: Event["effects"]): void {
    if (tgid !== pid) return void this.leaders.set(pid, tgid);
    this.leaders.delete(pid);
    // The first process of a log may get its number late.
    const former = effects.find(({ type, origin }) => type === "task.reaped" && origin === "learned")?.id ?? NaN;
    const same = this.processes.get(former);
    if (same) { for (const child of this.processes.values()) if (child.parent === former) child.parent = pid; }
    this.processes.delete(former);
    this.end(pid, "unknown");
    this.processes.set(pid, same ?? { parent, failures: new ProcessScore(this.trace), inherited: [] });
    if (this.processes.size > MAX_PROCESSES) this.end(this.processes.keys().next().value!, "unknown");
  }

  private exit(pid: number, exit: Exit, event: Event): void {
    const leader = this.leaders.get(pid);
    const stuck = this.waiting.get(pid);
    this.leaders.delete(pid);
    this.waiting.delete(pid);
    if (stuck && exit.signal) this.settle([alone(stuck, WEIGHT.odd)]);
    if (leader !== undefined && !(event.kind === "call" && event.call === "exit_group")) return;
    this.end(leader ?? pid, hasFailed(exit) ? "failed" : "succeeded", {
      seq: event.seq,
      killed: exit.signal !== undefined,
      muted: hasFailed(exit) && isStderrDiscarded(this.trace, { pid, seq: event.seq }),
    });
  }

  private end(pid: number, ending: Ending, { seq = 0, killed = false, muted = false } = {}): void {
    const process = this.processes.get(pid);
    if (!process) return;
    this.processes.delete(pid);
    const { failures, inherited } = process;
    const fatal = inherited.filter(({ at }) => ending !== "succeeded" && failures.work - at <= CLEANUP_WORK);
    const loud = killed || failures.hasComplained || fatal.some((child) => child.loud);
    if (fatal.some((child) => child.loud)) failures.demoteMisses(true);
    this.settle(inherited.filter((child) => !fatal.includes(child)).map(survived));

    const candidates = failures.close(ending);
    for (const { scored, at } of fatal) candidates.push(scaled(scored, nearness(failures.work - at, 4 * CLEANUP_WORK)));
    if (ending === "failed" && seq && !fatal.some((child) => child.loud)) {
      candidates.push({ ...alone(seq, UNEXPLAINED), unexplained: true });
    }
    const parent = ending === "failed" ? this.processes.get(process.parent ?? NaN) : undefined;
    if (!parent) return this.settle(candidates);
    const at = parent.failures.work;
    parent.inherited.push(...best(candidates, MAX_FROM_CHILD).map((scored) => ({ scored, at, loud, muted })));
    const surplus = parent.inherited.length - 8 * MAX_FROM_CHILD;
    if (surplus > 0) this.settle(parent.inherited.splice(0, surplus).map(survived));
  }

  private settle(candidates: Scored[]): void {
    this.settled.push(...candidates);
    if (this.settled.length > 8 * MAX_RANKED) this.settled = best(merged(this.settled), 2 * MAX_RANKED);
  }
}

/** The parent carried on. A child that failed in silence, or was silenced, was most likely a test, as `grep -q` is. */
const survived = ({ scored, loud, muted }: Process["inherited"][number]): Scored =>
  scaled(scored, loud && !muted ? 0.55 : 0.2);

/** Puts each failure under the earlier one that it follows from, which takes over its score. */
function merged(candidates: Scored[]): Scored[] {
  const heads: Scored[] = [];
  for (const scored of candidates.sort((a, b) => a.seq - b.seq)) {
    const { attempt, score } = scored;
    const head = attempt &&
      heads.find((one) =>
        one.attempt && one.score >= score / 8 && (followsFrom(one.attempt, attempt) || isRetry(one.attempt, attempt))
      );
    if (!head) heads.push(scored);
    else {
      addFollower(head, scored);
      head.score = Math.max(head.score, score);
    }
  }
  return heads;
}

/** The failures, worst first. Memory follows the number of live processes. */
export function scoreFailures(trace: Trace): Scored[] {
  const pass = new Ranker(trace);
  for (const [from, to] of stretchesOf(trace)) {
    if (from > 1) pass.resume(trace.stateAt(from - 1));
    for (const event of trace.events(from, to)) pass.see(event);
  }
  return pass.finish();
}
