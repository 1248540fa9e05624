/** Applies decided changes to a state, one event at a time, and collects each event's effects. */

import { FIRST_FREE_ID } from "../state/boot.ts";
import { type CallMeta, Context } from "../decide/context.ts";
import { change, type Effect, type EffectType, type EffectValues, type Origin } from "../state/effects.ts";
import { applyNew } from "../state/reducers.ts";
import { release } from "./release.ts";
import type { Id, Seq, State, Task, Time } from "../state/state.ts";
import { LastWalk } from "../decide/last-walk.ts";
import type { DecideOptions } from "../decide/options.ts";

/** Not higher: once one id is no small integer, V8 keeps every id as a double, and drops its fast code again and again. */
const BEYOND_ANY_LOG: Id = 1_000_000_000;

export class Transaction {
  /** The number of the event being made. */
  seq: Seq = 1;
  time: Time | undefined = undefined;
  nextId: Id = FIRST_FREE_ID;
  nextPid = 2;
  readonly lastWalk = new LastWalk();
  private readonly effects: Effect[] = [];

  constructor(readonly state: State) {}

  /** For deciding on a state that was folded from a log: its ids lie beyond any that the log holds. */
  static after(state: State, seq: Seq): Transaction {
    return Object.assign(new Transaction(state), { seq: seq + 1, nextId: BEYOND_ANY_LOG });
  }

  newId(): Id {
    return this.nextId++;
  }

  context(task: Task, options?: DecideOptions): Context {
    const meta: CallMeta = { seq: this.seq, time: this.time, nextId: this.nextId, nextPid: this.nextPid };
    return new Context(this.state, task, meta, options);
  }

  /** Applies a change as part of the event being made. */
  readonly applyNew = (effect: Effect, origin?: Origin): void => {
    if (origin) effect.origin = origin;
    applyNew(this.state, effect, this.seq);
    this.lastWalk.see(effect);
    this.effects.push(effect);
  };

  /** Applies a fact that a recording revealed. */
  learn<Type extends EffectType>(type: Type, id: Id, to?: EffectValues[Type], key?: string | number): void {
    this.applyNew(change(type, id, to, key), "learned");
  }

  /** Takes over the ids that a context has handed out. */
  reserve(ctx: Context): void {
    if (ctx.nextId > this.nextId) this.nextId = ctx.nextId;
  }

  /** Applies the changes that a context has collected so far. */
  commit(ctx: Context, origin?: Origin): void {
    this.reserve(ctx);
    for (const effect of ctx.changes) this.applyNew(effect, origin);
  }

  /** Ends the event: releases whatever nothing refers to any more, and gives all of its effects. */
  finish(): Effect[] {
    const { effects } = this;
    for (let index = 0; index < effects.length; index++) release(this.state, effects[index], this.seq, this.applyNew);
    this.seq++;
    // An array that grew by push has room to spare, which a kept log would pay for with every event.
    return effects.splice(0);
  }
}
