/** Runs calls on the model where everything is known: it keeps the clock, wakes sleepers and delivers signals. */

import {
  actionOn,
  type CallEvent,
  type Context,
  type DecideOptions,
  type Decision,
  dispatch,
  done,
  type Effect,
  emptyState,
  emptyWorld,
  endsSleep,
  endTask,
  enterHandler,
  type Event,
  expire,
  interrupt,
  need,
  OUTSIDE,
  type Profile,
  type Progress,
  refuse,
  rulesShownBy,
  type Seq,
  type State,
  type Task,
  type Time,
  Transaction,
  type Trigger,
} from "../../kernel/mod.ts";
import type { Signature } from "../calls/signature.ts";
import { InputError } from "../io/input-error.ts";
import { EventLog } from "./event-log.ts";
import { Sleepers } from "./sleepers.ts";
import { type DueTimer, Timers } from "./timers.ts";

export interface Call {
  pid: number;
  name: string;
  args: string[];
  /** Missing for a call that is outside the model. */
  signature?: Signature;
  inputs: readonly unknown[];
  line?: number;
  /** The result of a call that turns out to be outside the model. */
  otherwise?: { ret: number | null; errno?: string };
  /** For a real program's call: what the real kernel keeps and chose. */
  options?: DecideOptions;
  /** Stands in for the signature's decision. */
  decide?(ctx: Context): Decision;
}

export type Listener = (event: Event, state: State) => void;

/** Gives the errno with which a call is to fail instead of running, if any. */
export interface Interceptor {
  (call: Call, state: State): string | undefined;
  /** The calls that it wants to see, or all. Most of a real program's do not otherwise reach the emulator. */
  calls?: readonly string[] | "all";
}

/** How far the clock moves with each event. */
const TICK: Time = 1000;

/** What there is before the first call. It has a pid 1, which is root. */
export interface World {
  text: string;
  effects: readonly Effect[];
  time: Time;
}

const empty = (profile: Profile): World => ({
  text: "an empty root directory, and pid 1",
  effects: emptyWorld(profile),
  time: 0,
});

export class Emulator {
  readonly tx: Transaction;
  readonly log = new EventLog();
  private readonly listeners: Listener[] = [];
  private interceptors: Interceptor[] = [];
  private readonly sleepers: Sleepers<{ call: Call; event: CallEvent }>;
  private readonly timers: Timers;
  private readonly options: DecideOptions;
  private readonly signalled = new Set<number>();

  constructor(profile: Profile, { text, effects, time }: World = empty(profile)) {
    this.tx = new Transaction(emptyState(profile));
    this.options = { recordClauses: true, lastWalk: this.tx.lastWalk };
    this.sleepers = new Sleepers(this.tx.state);
    this.timers = new Timers(this.tx.state);
    this.tx.time = time;
    for (const effect of effects) this.tx.applyNew(effect, "learned");
    this.append({ seq: 1, kind: "setup", time, text, effects: this.tx.finish() });
  }

  get events(): Event[] {
    return this.log.events;
  }

  get state(): State {
    return this.tx.state;
  }

  /** Calls a listener after each further event. */
  subscribe(listener: Listener): void {
    this.listeners.push(listener);
  }

  intercept(interceptor: Interceptor): void {
    this.interceptors.push(interceptor);
  }

  stopIntercepting(interceptor: Interceptor): void {
    this.interceptors = this.interceptors.filter((other) => other !== interceptor);
  }

  /** The task, if it can make a call. */
  runnable(pid: number): Task {
    const task = this.state.tasks.get(pid);
    if (!task || task.exit) throw new InputError(task ? `pid ${pid} has exited` : `there is no pid ${pid}`);
    if (task.stopped) throw new InputError(`pid ${pid} is stopped by ${task.stopped}`);
    if (task.sleep) throw new InputError(`pid ${pid} is asleep in ${this.sleepers.get(pid)?.call.name}`);
    return task;
  }

  /** Learns what lies on a path, in a world that does not start empty. */
  lookUp(_path: string): void {}

  /** Changes the world from outside any call. */
  setUp(text: string, line: number | undefined, arrange: (tx: Transaction) => void): void {
    const { tx } = this, { seq, time } = tx;
    arrange(tx);
    this.append({ seq, kind: "setup", line, time, text, effects: tx.finish() });
    this.schedule();
  }

  call(call: Call): CallEvent {
    this.runnable(call.pid);
    return this.run(call, this.faultFor(call));
  }

  /** The errno that is injected into a call, if any. Ask once for each call: interceptors count them. */
  faultFor(call: Call): string | undefined {
    let injected: string | undefined;
    for (const interceptor of this.interceptors) injected ??= interceptor(call, this.state);
    return injected;
  }

  /** The rest of `call`, once the interceptors have been asked. */
  run(call: Call, injected?: string): CallEvent {
    const task = this.runnable(call.pid);
    const decide = injected ? () => refuse(injected, "call.injected") : decider(call);
    const options = call.options ?? this.options;
    const event = this.eventOf(call, dispatch(this.tx, task, call.signature?.name ?? call.name, decide, options));
    if (injected) event.injected = true;
    if (event.blocked) this.sleepers.park(call.pid, { call, event });
    this.append(event);
    this.schedule();
    return event;
  }

  /** Lets time pass, waking each sleeper at its moment. */
  wait(duration: Time): void {
    const { tx } = this, end = tx.time! + duration;
    const nextAlarm = () => this.nextAlarm(end === Infinity ? this.timers.waking : this.timers.running);
    for (let next = nextAlarm(); next !== undefined && next <= end; next = nextAlarm()) {
      tx.time = Math.max(tx.time!, next);
      this.schedule();
    }
    if (end !== Infinity) tx.time = Math.max(tx.time!, end);
  }

  /** Lets time pass for as long as that is all that a task waits for. */
  waitFor(pid: number): void {
    for (let next = this.nextAlarm(); next !== undefined && this.sleepers.get(pid); next = this.nextAlarm()) {
      this.wait(Math.max(0, next - this.tx.time!));
    }
  }

  private nextAlarm([timer] = this.timers.waking): Time | undefined {
    const deadline = this.sleepers.nextDeadline;
    return timer ? Math.min(timer.due, deadline ?? Infinity) : deadline;
  }

  private eventOf({ pid, name, args, signature, line, otherwise }: Call, { ctx, decision, why }: Progress): CallEvent {
    const { tx } = this, { seq, time } = tx, { outcome } = decision;
    const output = outcome === "done" ? ctx.output : undefined;
    const ret = outcome === "done" ? decision.ret ?? null : outcome === "refused" ? -1 : null;
    const event: CallEvent = {
      seq,
      kind: "call",
      line,
      time,
      pid,
      call: name,
      args: output ? signature!.withOutput(args, output) : args,
      ret,
      errno: decision.refused && decision.errno,
      inode: ctx.created ?? ctx.subject?.inode.id,
      why,
      rules: rulesOf(signature?.name ?? name, { ctx, decision, why }),
      output,
      effects: tx.finish(),
    };
    const errnoNumber = decision.refused && this.state.profile.numbers[decision.errno];
    if (errnoNumber) event.errnoNumber = errnoNumber;
    if (outcome === "asleep") event.blocked = true;
    return outcome === "outside" ? Object.assign(event, otherwise) : event;
  }

  protected append(event: Event): void {
    this.tx.time! += TICK;
    this.log.push(event);
    for (const { type, id, to } of event.effects) {
      if (type === "task.spawned") this.tx.nextPid = Math.max(this.tx.nextPid, id + 1);
      else if (type === "task.signalled" && to) this.signalled.add(id);
      else if (type === "task.continued") this.sleepers.wake(id, event.seq);
    }
    this.timers.see(event);
    this.sleepers.see(event);
    for (const listener of this.listeners) listener(event, this.state);
  }

  /** Runs whatever the last event made possible, until all is quiet. */
  protected schedule(): void {
    for (const timer of this.timers.running) if (timer.due <= this.tx.time!) this.expire(timer);
    for (;;) {
      if (this.signalled.size > 0 && [...this.signalled].some((pid) => this.deliver(pid))) continue;
      const next = this.sleepers.next(this.tx.time!);
      if (!next) return;
      this.wake(next.pid, next.by);
    }
  }

  private expire({ task, name }: DueTimer): void {
    const { tx } = this, { seq, time } = tx, ctx = tx.context(task);
    expire(ctx, name);
    tx.commit(ctx);
    this.append({ seq, kind: "setup", time, pid: task.id, text: `the timer ${name} runs out`, effects: tx.finish() });
  }

  /** Decides a parked call again, or ends it with `outcome`. It may complete, get further, or sleep on as it was. */
  private wake(pid: number, wokenBy: Seq | undefined, outcome?: Decision): void {
    const { tx } = this, { call, event: entered } = this.sleepers.get(pid)!, task = need(this.state.tasks, pid);
    if (task.stopped) return;
    const { sleep } = task, decide = outcome ? () => outcome : decider(call);
    const progress = dispatch(tx, task, call.signature?.name ?? call.name, decide, call.options);
    if (progress.decision.outcome !== "asleep") {
      const event = this.eventOf(call, progress);
      return this.append({ ...event, time: entered.time, endTime: event.time, entered: entered.seq, wokenBy });
    }
    if (task.sleep === sleep) return;
    const { seq, time } = tx, { written } = progress.decision.sleep;
    const text = `${call.name} goes on to wait for ${
      written === undefined ? "the module's exit function" : `room, with ${written} bytes written`
    }`;
    this.append({ seq, kind: "setup", line: call.line, time, pid, text, effects: tx.finish() });
  }

  /** No signal reaches a task that is stopped, or in state D. */
  private deliver(pid: number): boolean {
    const { tx } = this, task = this.state.tasks.get(pid), signal = task?.pendingSignal;
    if (task?.sleep?.state === "D" || task?.stopped) return false;
    this.signalled.delete(pid);
    if (!task || task.exit || !signal) return true;
    if (actionOn(this.state, task, signal) === "handle") {
      this.runHandler(task, signal);
      return true;
    }
    const { seq, time } = tx;
    interrupt(tx, task);
    const ctx = tx.context(need(this.state.tasks, pid));
    endTask(ctx, task, { signal });
    tx.commit(ctx);
    this.append({ seq, kind: "exit", time, pid, signal, effects: tx.finish() });
    return true;
  }

  /** The handler itself makes no call. A write that it interrupts returns what it had written. */
  private runHandler(task: Task, signal: string): void {
    const { tx } = this, { seq, time } = tx, ctx = tx.context(task), { id: pid, sleep } = task;
    const interrupts = endsSleep(this.state, task, signal);
    ctx.emit("task.signalled", pid);
    enterHandler(ctx, task, signal);
    tx.commit(ctx);
    this.append({ seq, kind: "signal", time, pid, signal, effects: tx.finish() });
    if (interrupts) this.wake(pid, seq, sleep!.written ? done(sleep!.written) : refuse("EINTR", "call.interrupted"));
  }
}

export const decider = ({ signature, inputs, decide }: Call): (ctx: Context) => Decision =>
  decide ?? ((ctx) => signature?.decide(ctx, inputs) ?? OUTSIDE);

function union(first: readonly string[], second: readonly string[]): string[] {
  const all: string[] = [];
  for (const id of first) if (!all.includes(id)) all.push(id);
  for (const id of second) if (!all.includes(id)) all.push(id);
  return all.slice();
}

/** The documented rules that a call shows, besides the one that refused it. Most calls share one list. */
function rulesOf(name: string, { ctx, decision, why }: Progress): readonly string[] | undefined {
  let shown: readonly string[] | undefined = decision.refused ? undefined : ctx.rules;
  const add = (turn: Trigger): void => {
    const more = rulesShownBy(ctx.profile, name, turn);
    shown = shown && more ? union(shown, more) : shown ?? more;
  };
  if (decision.refused) [decision.check, "refusal" as const].forEach(add);
  else if (decision.outcome === "done") add("success");
  ctx.clauses?.forEach(add);
  const others = why ? shown?.filter((id) => id !== why.rule) : shown;
  return others?.length ? others : undefined;
}
