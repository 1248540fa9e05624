/**
 * Gives each entry its task, and joins the halves of calls.
 *
 * On standard error, strace prints `[pid N]` only while it traces several tasks. A bare line is therefore the one live
 * task's, and the first task has no number until some line shows it.
 */

import { childEnded, childMade, isExec, isFork } from "./calls.ts";
import type { CallEntry, EnterEntry, Entry, ExitEntry, LineEntry, ResumedEntry } from "./entry.ts";
import type { Sink } from "./strace-lines.ts";
import { joinHalves } from "./syntax.ts";

/** Undefined stands for the first task while it has no number. */
type Pid = number | undefined;

/** How many entries are held back to learn the first task's number. */
const LOOK_AHEAD = 20_000;
/** A quiet or filtered log lacks the lines that would empty `exiting` and `early`, so they are bounded. */
const MAX_REMEMBERED = 4096;
/** Bounds a search among the unfinished calls, so that no log takes quadratic time. */
const MAX_SEARCHED = 256;

export class Demux implements Sink {
  private entries: Entry[] = [];
  private readonly unfinished = new Map<Pid, EnterEntry>();
  /** Oldest first. */
  private alive = new Set<Pid>();
  /** Called exit, and await their `+++` line. */
  private readonly exiting = new Set<Pid>();
  /** Showed up before the fork that made them returned. */
  private readonly early = new Set<number>();
  private seen = 0;
  /** Whether the log shows each new task, by a fork or by strace's announcement. */
  private newTasks: "unseen" | "forks" | "announced" = "unseen";
  private deliveredUnnamed = false;

  attached(pid: number, alone: boolean): void {
    if (!this.alive.has(pid)) this.addTask(pid);
    if (alone) this.seen++;
    else this.newTasks = "announced";
  }

  add(entry: LineEntry): void {
    if (entry.kind === "gap") {
      this.newTasks = "unseen";
      this.entries.push(entry);
      return;
    }
    entry.pid ??= this.ownerOf(entry);
    if (!this.alive.has(entry.pid)) this.admit(entry);
    if (entry.kind === "resumed") entry = this.resume(entry);
    else if (entry.kind === "enter") this.unfinished.set(entry.pid, entry);
    else if (entry.kind === "exit") this.exit(entry);
    else if (entry.kind === "call" && this.unfinished.size > 0) this.unfinished.delete(entry.pid);
    this.entries.push(entry);
    if (entry.kind === "call") this.follow(entry);
  }

  /** The entries that are ready. While the first task lacks its number they wait, if `canWait`. */
  take(canWait: boolean): Entry[] {
    const { entries } = this;
    if (this.alive.has(undefined) && !this.deliveredUnnamed) {
      if (canWait && entries.length < LOOK_AHEAD) return [];
      this.deliveredUnnamed = entries.length > 0;
    }
    this.entries = [];
    return entries;
  }

  private ownerOf(entry: LineEntry): Pid {
    if (entry.kind === "exit" && entry.code !== undefined && this.exiting.size > 0) return oldest(this.exiting);
    if (entry.kind === "resumed") {
      const pid = this.waitingIn(entry.name);
      if (pid !== null && (this.alive.size === 1 || !isExec(entry.name))) return pid;
    }
    // A lone `[pid N]` proves a second task, so a bare line may be either's.
    return this.seen > 1 ? oldest(this.alive) : undefined;
  }

  /** The task that is inside a call of this name, or null. */
  private waitingIn(name: string): Pid | null {
    let checked = 0;
    for (const [pid, enter] of this.unfinished) {
      if (enter.name === name) return pid;
      if (++checked > MAX_SEARCHED) break;
    }
    return null;
  }

  private admit(entry: LineEntry): void {
    if (this.exiting.has(entry.pid) && entry.kind === "exit") return;
    if (entry.pid !== undefined && this.isFirstTask(entry)) this.nameFirstTask(entry.pid, entry);
    else this.addTask(entry.pid);
  }

  private isFirstTask(entry: LineEntry): boolean {
    if (this.exiting.has(undefined) && entry.kind === "exit" && this.newTasks !== "unseen") return true;
    if (!this.alive.has(undefined)) return false;
    const enter = this.unfinished.get(undefined);
    if (enter) return entry.kind === "resumed" && entry.name === enter.name;
    if (this.newTasks !== "forks") return this.newTasks === "announced";
    return this.unfinished.size < MAX_SEARCHED && ![...this.unfinished.values()].some(({ name }) => isFork(name));
  }

  private addTask(pid: Pid): void {
    this.seen++;
    this.alive.add(pid);
    this.exiting.delete(pid);
    if (pid !== undefined) remember(this.early, pid);
  }

  private nameFirstTask(pid: number, revealing: LineEntry): void {
    if (this.exiting.delete(undefined)) this.exiting.add(pid);
    if (this.alive.delete(undefined)) this.alive = new Set([pid, ...this.alive]);
    this.moveUnfinished(undefined, pid);
    revealing.pid = pid;
    if (this.deliveredUnnamed) (this.entries.find(isUnnamed) ?? revealing).wasUnnamed = true;
    for (const entry of this.entries) if (isUnnamed(entry)) entry.pid = pid;
    this.deliveredUnnamed = false;
  }

  private resume(resumed: ResumedEntry): CallEntry {
    const { pid, name } = resumed;
    const enter = this.unfinished.get(pid);
    this.unfinished.delete(pid);
    if (!enter || (enter.name !== name && name !== "???")) {
      const { text: _, ...half } = resumed;
      return { ...half, kind: "call", headless: true };
    }
    const call = joinHalves(enter, resumed);
    if (resumed.wasUnnamed) call.wasUnnamed = true;
    if (enter.file !== undefined) call.file = enter.file;
    return call;
  }

  private exit({ pid, supersededBy: thread }: ExitEntry): void {
    this.unfinished.delete(pid);
    this.exiting.delete(pid);
    this.alive.delete(thread ?? pid);
    if (thread === undefined) return;
    this.alive.add(pid);
    this.moveUnfinished(thread, pid);
  }

  private moveUnfinished(from: Pid, to: Pid): void {
    const enter = this.unfinished.get(from);
    if (this.unfinished.delete(from)) this.unfinished.set(to, enter!);
  }

  private follow(call: CallEntry): void {
    const { name, pid, ret } = call;
    if (ret === null && (name === "exit_group" || name === "exit")) {
      this.alive.delete(pid);
      remember(this.exiting, pid);
    }
    if (ret === null || ret <= 0) return;
    if (pid === undefined && (name === "set_tid_address" || name === "gettid") && !this.alive.has(ret)) {
      this.seen++;
      return this.nameFirstTask(ret, call);
    }
    const child = childMade(call);
    if (child !== undefined) {
      if (this.newTasks === "unseen") this.newTasks = "forks";
      if (!this.early.has(child)) this.addTask(child);
      this.early.delete(child);
    }
    const reaped = childEnded(call);
    if (reaped === undefined) return;
    this.alive.delete(reaped);
    this.exiting.delete(reaped);
  }
}

const oldest = (pids: Set<Pid>): Pid => pids.values().next().value;
const isUnnamed = (entry: Entry): boolean => entry.pid === undefined && entry.kind !== "gap";

function remember<T>(set: Set<T>, value: T): void {
  if (set.size >= MAX_REMEMBERED) set.clear();
  set.add(value);
}
