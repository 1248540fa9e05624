/**
 * Turns events into firings. For one call the order is the kernel's:
 *
 *   facts learned from its result ─► sys_enter ─► its effects, fork, exec, exit ─► sys_exit ─► a new task's own sys_exit
 *
 * So at sys_enter the model shows the state before the call, and everywhere else the state after it.
 */

import {
  apply,
  type CallEvent,
  type Effect,
  type EnterEvent,
  type Event,
  signalNumber,
  type State,
  type Time,
} from "../../kernel/mod.ts";
import { restartErrno } from "../calls/result.ts";
import { UNNAMED_PID } from "../import/tasks.ts";
import type { Attachment, Attachments, Timer } from "./attachments.ts";
import { LIMITS } from "./limits.ts";
import { subjectOf } from "./points/effects.ts";
import type { Hit, Point, Signal, Task, World } from "./points/point.ts";
import { arrivalOf, signalsSentBy } from "./points/signals.ts";
import { follow, newTask } from "./points/tasks.ts";

const CHILD_OUTCOME: Hit["outcome"] = { ret: 0 };

/** Its firings name files or tasks that only the state knows. */
export const needsState = ({ trigger: { on } }: Point): boolean =>
  on === "effect" || on === "generate" || on === "deliver";

export interface Tracing {
  attachments: Attachments;
  /** The state before the first event that the tracer is given. It becomes the tracer's own. */
  state: State;
  /** Whether the state is kept up. */
  folds: boolean;
  /** Whether the events are a recording, in which a call takes time that may not be shown. */
  recorded: boolean;
  warn(message: string): void;
}

type Position = Pick<Event, "seq" | "line" | "time" | "pid">;

export class Tracer implements World {
  readonly state: State;
  readonly tasks = new Map<number, Task>();
  start: Time | undefined = undefined;
  now: Time | undefined = undefined;
  /** Once set, nothing fires but END. */
  stopped = false;
  readonly attachments: Attachments;
  private readonly watchesEffects: boolean;
  /** Unfinished clones, by caller: a child may run before its parent returns. */
  private readonly cloning = new Map<number, NonNullable<Hit["call"]>>();
  /** New tasks that have yet to return from the call that made them. */
  private readonly newTasks: Hit[] = [];
  private readonly watchesSignals: boolean;
  /** The processes that have called kill. */
  private readonly killers = new Set<number>();
  private sawCall = false;

  constructor(private readonly tracing: Tracing) {
    this.state = tracing.state;
    this.attachments = tracing.attachments;
    this.watchesEffects = tracing.attachments.all.some(({ point }) => point.trigger.on === "effect");
    this.watchesSignals = this.attachments.on("generate").length + this.attachments.on("deliver").length > 0;
    for (const task of this.state.tasks.values()) {
      follow(this.tasks, { type: "task.spawned", id: task.id, to: task })!.exited = task.exit !== undefined;
    }
  }

  readonly missing = (what: string, remedy: string): undefined => {
    this.tracing.warn(`the trace does not hold ${what}: ${remedy}`);
  };

  begin(time: Time | undefined): void {
    this.start = this.now = time;
    this.fire(this.attachments.on("begin"), this.hit(undefined, time));
  }

  end(): void {
    if (this.attachments.timers.length > 0 && this.now === undefined && !this.stopped) {
      this.missing("the time, so no interval fired", "use strace -ttt");
    }
    this.stopped = false;
    this.fire(this.attachments.on("end"), this.hit(undefined, this.now));
    this.stopped = true;
  }

  /** `entered` says that the call's sys_enter has fired already. */
  step(event: Event, entered = false): void {
    if (event.kind === "call") {
      const begins = !entered && event.entered === undefined && !event.headless;
      this.takeEffect(event, begins ? this.beginCall(event, event.call) : event.effects, event.endTime ?? event.time);
      this.leave(event);
    } else {
      this.takeEffect(event, event.kind === "enter" ? this.beginCall(event, event.name) : event.effects, event.time);
      if (event.kind === "exit") this.exit(event, this.tasks.get(event.pid), event.time);
    }
    while (this.newTasks.length > 0) {
      const hit = this.newTasks.shift()!;
      this.fire(this.attachments.onCall(hit.call!.name).return, hit);
    }
  }

  /** Applies what was learned from a call, and fires its sys_enter. Gives the effects that remain. */
  private beginCall(event: CallEvent | EnterEvent, name: string): readonly Effect[] {
    const { effects } = event;
    let learned = 0;
    while (learned < effects.length && effects[learned].origin === "learned") learned++;
    if (learned > 0) {
      this.advance(event.time);
      this.applyEffects(event, effects.slice(0, learned), event.time);
    }
    this.enter(event, name, event.args);
    return learned > 0 ? effects.slice(learned) : effects;
  }

  private takeEffect(event: Event, effects: readonly Effect[], time: Time | undefined): void {
    this.advance(time);
    if (this.watchesSignals) this.fireSignals(event, time);
    if (effects.length > 0) this.applyEffects(event, effects, time);
  }

  enter(position: Position, name: string, args: readonly string[], inject?: Hit["inject"]): void {
    this.advance(position.time);
    const { enter, class: callClass } = this.attachments.onCall(name);
    if (callClass === "fork") this.cloning.set(position.pid!, { name, args });
    if (callClass === "kill" && this.watchesSignals) this.killers.add(this.tasks.get(position.pid!)?.tgid ?? NaN);
    if (!this.sawCall) {
      this.sawCall = true;
      // strace starts a program by forking itself.
      const task = this.tasks.get(position.pid!);
      if (task && name === "execve" && this.tracing.recorded) task.comm ??= "strace";
    }

    if (enter.length === 0) return;
    const hit = this.hit(position, position.time);
    hit.call = { name, args };
    hit.inject = inject;
    this.fire(enter, hit);
  }

  private leave(event: CallEvent): void {
    const { call: name, ret } = event;
    if (this.cloning.size > 0) this.cloning.delete(event.pid);
    if (ret === null && !restartErrno(event)) return;
    const { return: waiting, class: callClass } = this.attachments.onCall(name);
    const executed = callClass === "exec" && ret === 0;
    if (waiting.length === 0 && !executed) return;
    const hit = this.hit(event, event.endTime ?? (this.tracing.recorded ? undefined : event.time));
    hit.call = { name, args: event.headless ? [] : event.args };
    hit.outcome = event;
    if (executed) this.fire(this.attachments.on("exec"), { ...hit, time: hit.time ?? event.time });
    this.fire(waiting, hit);
  }

  private fireSignals(event: Event, time: Time | undefined): void {
    const fire = (on: "generate" | "deliver", signal: Signal, task: Task | undefined): void =>
      this.fire(this.attachments.on(on), { ...this.hit(event, time), task, signal });
    const task = this.tasks.get(event.pid ?? NaN);
    if (event.kind === "call" && event.ret === 0 && this.attachments.onCall(event.call).class === "kill") {
      for (const signal of signalsSentBy(this, event)) fire("generate", signal, task);
    } else if (event.kind === "signal") {
      const arrival = arrivalOf(this, event, this.killers);
      if (!arrival.sentByCall) fire("generate", arrival, arrival.sender);
      fire("deliver", arrival, arrival.target);
    } else if (event.kind === "exit" && event.signal && (event.signal === "SIGKILL" || !this.tracing.recorded)) {
      // strace is not told of SIGKILL, and the emulator logs only the death that a signal causes.
      fire("deliver", { number: signalNumber(event.signal) }, task);
    }
  }

  private applyEffects(event: Event, effects: readonly Effect[], time: Time | undefined): void {
    // An effect may remove its own subject, so that is looked up on both sides of the event.
    const watched = !this.watchesEffects ? undefined : effects.map((effect) => {
      const waiting = this.attachments.onEffect(effect.type, effect.origin !== undefined);
      return waiting && { waiting, before: subjectOf(this.state, effect) };
    });
    if (this.tracing.folds) apply(this.state, { seq: event.seq, effects });
    const caller = watched && event.pid !== undefined ? this.tasks.get(event.pid) : undefined;
    for (let index = 0; index < effects.length; index++) {
      const effect = effects[index], task = follow(this.tasks, effect), watch = watched?.[index];
      if (watch) {
        const after = subjectOf(this.state, effect), hit = this.hit(event, time, caller);
        const subject = { path: after.path ?? watch.before.path, module: after.module ?? watch.before.module };
        this.fire(watch.waiting, Object.assign(hit, { effect, subject, child: task }));
      }
      if (!task) continue;
      if (effect.origin) this.renumber(effect, task);
      else if (effect.type === "task.spawned") this.fork(event, task, time);
      else if (effect.type === "task.exited" || effect.type === "task.reaped") this.exit(event, task, time);
    }
  }

  private fork(event: Event, child: Task, time: Time | undefined): void {
    const isParent = (pid: number): boolean => pid === child.parent || this.tasks.get(pid)?.tgid === child.parent;
    const creator = event.kind === "call" ? event.pid : [...this.cloning.keys()].find(isParent);
    const call = creator === undefined ? undefined : this.cloning.get(creator);
    if (!call) return;
    this.fire(this.attachments.on("fork"), Object.assign(this.hit(event, time, this.tasks.get(creator!)), { child }));
    this.newTasks.push(Object.assign(this.hit(event, time, child), { call, outcome: CHILD_OUTCOME }));
  }

  /** A log may show no pid for its first task until that is inside a clone. */
  private renumber({ type }: Effect, task: Task): void {
    const call = this.cloning.get(UNNAMED_PID);
    if (call && type === "task.spawned") this.cloning.set(task.tid, call).delete(UNNAMED_PID);
  }

  private exit(event: Event, task: Task | undefined, time: Time | undefined): void {
    if (!task || task.exited) return;
    task.exited = true;
    this.cloning.delete(task.tid);
    this.fire(this.attachments.on("exit"), this.hit(event, time, task));
  }

  /** Moves the clock on, through the intervals that fall due. */
  advance(time: Time | undefined): void {
    if (time === undefined || (this.now !== undefined && time <= this.now)) return;
    const start = this.start ??= time, { timers } = this.attachments;
    const due = ({ period, ticks }: Timer): Time => ticks < LIMITS.ticks ? start + period * (ticks + 1) : Infinity;
    while (timers.length > 0 && !this.stopped) {
      const timer = timers.reduce((first, other) => due(other) < due(first) ? other : first);
      if (due(timer) > time) break;
      this.now = due(timer);
      if (++timer.ticks === LIMITS.ticks) {
        this.tracing.warn(`${timer.attachment.point.name} stops after firing ${LIMITS.ticks} times; take a longer one`);
      }
      this.fire([timer.attachment], this.hit(undefined, this.now));
    }
    if (!this.stopped) this.now = time;
  }

  private hit(position: Position | undefined, time: Time | undefined, task?: Task): Hit {
    const pid = position?.pid;
    return {
      world: this,
      point: undefined as unknown as Point,
      seq: position?.seq,
      line: position?.line,
      time,
      task: task ?? (pid === undefined ? undefined : this.tasks.get(pid) ?? newTask(pid)),
      call: undefined,
      outcome: undefined,
      inject: undefined,
    };
  }

  private fire(attachments: readonly Attachment[], hit: Hit): void {
    for (let index = 0; index < attachments.length && !this.stopped; index++) {
      hit.point = attachments[index].point;
      attachments[index].handle(hit);
    }
  }
}
