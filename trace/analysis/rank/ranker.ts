/** Scores the failures of a trace by what became of their processes, and of those above them. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Seq, State, TaskFacts } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { Voice } from "../common/attempts.ts";
import { followsFrom, isRetry } from "./group.ts";
import { WEIGHT } from "../common/benign.ts";
import { stretchesOf } from "./stretches.ts";
import { addFollower, type Exit, type Fate, hasFailed, nearness, Suspects, type Trouble } from "./score.ts";

const MAX_TROUBLES = 64;
const MAX_HANDED_UP = 16;
/** A log without exits would otherwise keep every process that it ever showed. */
const MAX_PROCESSES = 8192;
/** What a failure must score to be a better answer than "nothing in the log explains it". */
export const UNEXPLAINED = 1;
/** A parent that does no more work than this after a child has failed ends because of it. */
const WINDING_UP = 6;

/** The work that every process is taken to have done in a part of the trace that is not read. */
const UNREAD_WORK = 50;

/** Calls that wait for something which may never come. */
const WAITS = /^(flock|open(at)?|connect|\w+_module)$/;

interface Process {
  parent?: number;
  suspects: Suspects;
  /** The troubles of children that failed, each with the work that this process had done by then. */
  inherited: { trouble: Trouble; at: number; loud: boolean; muted: boolean }[];
}

const alone = (seq: Seq, score: number): Trouble => ({ seq, score, followers: [], followerCount: 0 });

const best = (troubles: Trouble[], most: number): Trouble[] =>
  troubles.sort((a, b) => b.score - a.score || a.seq - b.seq).slice(0, most);

const scaled = (trouble: Trouble, factor: number): Trouble => ({ ...trouble, score: trouble.score * factor });

class Survey {
  private readonly processes = new Map<number, Process>();
  /** The process of each further thread. */
  private readonly leaders = new Map<number, number>();
  /** By task, the call that it has entered and not left. */
  private readonly waiting = new Map<number, Seq>();
  private settled: Trouble[] = [];

  see(event: Event): void {
    if (event.kind === "call") {
      this.processes.get(this.leaders.get(event.pid) ?? event.pid)?.suspects.see(event);
      if (event.blocked && event.call.endsWith("_module")) this.waiting.set(event.pid, event.seq);
      else if (event.ret !== null) this.waiting.delete(event.pid);
      else if (WAITS.test(event.call) || isLockWait(event.args)) this.waiting.set(event.pid, event.seq);
    } else if (event.kind === "enter" && (WAITS.test(event.name) || isLockWait(event.args))) {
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
    for (const [pid, { suspects, inherited }] of [...this.processes].reverse()) {
      suspects.work += UNREAD_WORK;
      for (const child of inherited) child.at += UNREAD_WORK;
      if (tasks.get(pid)?.workplace === undefined) this.end(pid, "unknown");
    }
    for (const task of tasks.values()) if (!task.exit && !this.processes.has(task.id)) this.start(task.id, task, []);
  }

  finish(): Trouble[] {
    for (const pid of [...this.processes.keys()].reverse()) this.end(pid, "unknown");
    this.settle([...this.waiting.values()].map((seq) => alone(seq, WEIGHT.odd)));
    return best(merged(this.settled), MAX_TROUBLES);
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
    const voice = new Voice(this.processes.get(parent ?? NaN)?.suspects.voice);
    this.processes.set(pid, same ?? { parent, suspects: new Suspects(voice), inherited: [] });
    if (this.processes.size > MAX_PROCESSES) this.end(this.processes.keys().next().value!, "unknown");
  }

  private exit(pid: number, exit: Exit, event: Event): void {
    const leader = this.leaders.get(pid);
    const stuck = this.waiting.get(pid);
    this.leaders.delete(pid);
    this.waiting.delete(pid);
    if (stuck && exit.signal) this.settle([alone(stuck, WEIGHT.odd)]);
    if (leader !== undefined && !(event.kind === "call" && event.call === "exit_group")) return;
    this.end(leader ?? pid, hasFailed(exit) ? "failed" : "succeeded", event.seq, exit.signal !== undefined);
  }

  private end(pid: number, fate: Fate, seq?: Seq, killed = false): void {
    const process = this.processes.get(pid);
    if (!process) return;
    this.processes.delete(pid);
    const { suspects, inherited } = process;
    const fatal = inherited.filter(({ at }) => fate !== "succeeded" && suspects.work - at <= WINDING_UP);
    const loud = killed || suspects.hasComplained || fatal.some((child) => child.loud);
    if (fatal.some((child) => child.loud)) suspects.distract(true);
    this.settle(inherited.filter((child) => !fatal.includes(child)).map(survived));

    const troubles = suspects.close(fate);
    for (const { trouble, at } of fatal) troubles.push(scaled(trouble, nearness(suspects.work - at, 4 * WINDING_UP)));
    if (fate === "failed" && seq && !fatal.some((child) => child.loud)) {
      troubles.push({ ...alone(seq, UNEXPLAINED), unexplained: true });
    }
    const parent = fate === "failed" ? this.processes.get(process.parent ?? NaN) : undefined;
    if (!parent) return this.settle(troubles);
    const at = parent.suspects.work, { muted } = suspects.voice;
    parent.inherited.push(...best(troubles, MAX_HANDED_UP).map((trouble) => ({ trouble, at, loud, muted })));
    const surplus = parent.inherited.length - 8 * MAX_HANDED_UP;
    if (surplus > 0) this.settle(parent.inherited.splice(0, surplus).map(survived));
  }

  private settle(troubles: Trouble[]): void {
    this.settled.push(...troubles);
    if (this.settled.length > 8 * MAX_TROUBLES) this.settled = best(merged(this.settled), 2 * MAX_TROUBLES);
  }
}

const isLockWait = (args: string[]): boolean => args.length > 1 && args[1].includes("SETLKW");

/** The parent carried on. A child that failed in silence, or was silenced, was most likely a test, as `grep -q` is. */
const survived = ({ trouble, loud, muted }: Process["inherited"][number]): Trouble =>
  scaled(trouble, loud && !muted ? 0.55 : 0.2);

/** Puts each failure under the earlier one that it follows from, which takes over its score. */
function merged(troubles: Trouble[]): Trouble[] {
  const heads: Trouble[] = [];
  for (const trouble of troubles.sort((a, b) => a.seq - b.seq)) {
    const { attempt, score } = trouble;
    const head = attempt &&
      heads.find((one) =>
        one.attempt && one.score >= score / 8 && (followsFrom(one.attempt, attempt) || isRetry(one.attempt, attempt))
      );
    if (!head) heads.push(trouble);
    else {
      addFollower(head, trouble);
      head.score = Math.max(head.score, score);
    }
  }
  return heads;
}

/** The troubles, worst first. Memory follows the number of live processes. */
export function survey(trace: Trace): Trouble[] {
  const pass = new Survey();
  for (const [from, to] of stretchesOf(trace)) {
    if (from > 1) pass.resume(trace.stateAt(from - 1));
    for (const event of trace.events(from, to)) pass.see(event);
  }
  return pass.finish();
}
