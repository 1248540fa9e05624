/** Hands each event of a pass to the few handlers that asked for its call, its kind or one of its effects. */

import {
  apply,
  type CallEvent,
  type Effect,
  type EffectType,
  type Event,
  revert,
  type State,
} from "../../../kernel/mod.ts";
import { Call, callOf } from "../../calls/call.ts";
import { type Calls, isAmong } from "./attempts.ts";
import { RecentMap } from "./recent-map.ts";

/** A damaged log can have any number of names. */
const MAX_NAMES = 1024;

/** A test is put once to each name, with no arguments. */
type Wanted = Calls | ((call: Call) => boolean);
/** A call has no outcome if it has not returned, or never does. */
type Outcome = "success" | "failure" | "none";
type CallHandler<Owner> = (event: CallEvent, call: Call, owner: Owner) => void;
type OtherEvent = Exclude<Event, CallEvent>;

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  lists.set(key, [...lists.get(key) ?? [], item]);
}

/**
 * Subscribe before the first event. The handlers of an event's effects run first and then its own, each in the order
 * in which they subscribed. `Owner` is what the pass knows of an event's task.
 */
export class Dispatcher<Owner = unknown> {
  protected event?: Event;
  private readonly subscriptions: { calls: Wanted; outcome?: Outcome; handler: CallHandler<never> }[] = [];
  private readonly byName = new RecentMap<string, Record<Outcome, CallHandler<never>[]>>(MAX_NAMES);
  private readonly byKind = new Map<string, ((event: never, owner: never) => void)[]>();
  private readonly byEffect = new Map<string, ((effect: never, event: Event) => void)[]>();
  private readonly records = new Map<unknown, unknown>();

  /** `state` is live: it has the current event applied. An effect's `from` has the value that it replaced. */
  constructor(readonly state: State) {}

  /** The pass's only instance of a record that several watchers read. Asking for it first puts its handlers first. */
  shared<Shared>(Record: new (pass: this) => Shared): Shared {
    if (!this.records.has(Record)) this.records.set(Record, new Record(this));
    return this.records.get(Record) as Shared;
  }

  /** Reads the state as it was before the current event. It undoes and redoes the event, so use it on few. */
  before<Value>(read: (state: State) => Value): Value {
    revert(this.state, this.event!);
    const value = read(this.state);
    apply(this.state, this.event!);
    return value;
  }

  onCall(calls: Wanted, handler: CallHandler<Owner>): void {
    this.subscriptions.push({ calls, handler });
  }

  onSuccess(calls: Wanted, handler: CallHandler<Owner>): void {
    this.subscriptions.push({ calls, outcome: "success", handler });
  }

  onFailure(handler: CallHandler<Owner>): void {
    this.subscriptions.push({ calls: () => true, outcome: "failure", handler });
  }

  onEvent<Kind extends OtherEvent["kind"]>(
    kind: Kind,
    handler: (event: OtherEvent & { kind: Kind }, owner: Owner) => void,
  ): void {
    append(this.byKind, kind, handler);
  }

  onEffect<Type extends EffectType>(
    types: readonly Type[],
    handler: (effect: Extract<Effect, { type: Type }>, event: Event) => void,
  ): void {
    for (const type of types) append(this.byEffect, type, handler);
  }

  /** Of an event without an owner, only the effects are handed on. */
  dispatch(event: Event, owner: Owner | undefined): void {
    this.event = event;
    for (const effect of event.effects) this.dispatchEffect(effect, event);
    if (owner === undefined) return;
    if (event.kind === "call") {
      const call = callOf(event), { success, failure, none } = this.byName.get(event.call) ?? this.route(event.call);
      for (const handler of event.errno ? failure : event.ret === null ? none : success) {
        handler(event, call, owner as never);
      }
    } else for (const handler of this.byKind.get(event.kind) ?? []) handler(event as never, owner as never);
  }

  private dispatchEffect(effect: Effect, event: Event): void {
    const handlers = this.byEffect.get(effect.type);
    if (handlers) { for (const handler of handlers) handler(effect as never, event); }
  }

  private route(name: string): Record<Outcome, CallHandler<never>[]> {
    const call = new Call(name, []);
    const all = this.subscriptions.filter(({ calls }) =>
      typeof calls === "function" ? calls(call) : isAmong(call, calls)
    );
    const of = (outcome: Outcome) =>
      all.filter((one) => (one.outcome ?? outcome) === outcome).map((one) => one.handler);
    return this.byName.set(name, { success: of("success"), failure: of("failure"), none: of("none") }).get(name)!;
  }
}
