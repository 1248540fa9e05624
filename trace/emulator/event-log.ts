/**
 * The events that an emulator keeps. A call's is many small objects, which the garbage collector copies twice and then
 * visits for ever, so those that nobody has asked for can be kept as rows of one array.
 */

import type { CallEvent, Effect, Event } from "../../kernel/mod.ts";

/** Such a call has just the fields that the emulator gives every call. */
export const isPlainSuccess = (event: Event): event is CallEvent =>
  event.kind === "call" && event.ret !== null && !event.errno && event.entered === undefined;

const CALL_CELLS = 10, EFFECT_CELLS = 7;

const cellsFor = (event: Event): number =>
  isPlainSuccess(event) ? CALL_CELLS + event.args.length + EFFECT_CELLS * event.effects.length : 1;

class EventTable {
  /** A plain success is spread over several. Any other event is one. */
  readonly #cells: unknown[];

  constructor(events: readonly Event[]) {
    const cells = this.#cells = new Array(events.reduce((sum, event) => sum + cellsFor(event), 0));
    let at = 0;
    for (const event of events) {
      if (!isPlainSuccess(event)) {
        cells[at++] = event;
        continue;
      }
      cells[at++] = event.seq;
      cells[at++] = event.time;
      cells[at++] = event.pid;
      cells[at++] = event.call;
      cells[at++] = event.args.length;
      for (const arg of event.args) cells[at++] = arg;
      cells[at++] = event.ret;
      cells[at++] = event.inode;
      cells[at++] = event.rules;
      cells[at++] = event.output;
      cells[at++] = event.effects.length;
      for (const effect of event.effects) {
        cells[at++] = effect.type;
        cells[at++] = effect.id;
        cells[at++] = effect.key;
        cells[at++] = effect.from;
        cells[at++] = effect.to;
        cells[at++] = effect.was;
        cells[at++] = effect.origin;
      }
    }
  }

  *events(): Iterable<Event> {
    const cells = this.#cells;
    let at = 0;
    const next = <Value>() => cells[at++] as Value;
    const list = <Item>(read: () => Item): Item[] => new Array(next<number>()).fill(0).map(read);
    const effect = () =>
      ({ type: next(), id: next(), key: next(), from: next(), to: next(), was: next(), origin: next() }) as Effect;
    while (at < cells.length) {
      // deno-fmt-ignore
      yield typeof cells[at] === "object" ? next() : {
        seq: next(), kind: "call", line: undefined, time: next(), pid: next(), call: next(), args: list<string>(next),
        ret: next(), errno: undefined, inode: next(), why: undefined, rules: next(), output: next(),
        effects: list(effect),
      };
    }
  }
}

/** Few enough that most are in a table before the garbage collector first meets them. */
const TABLE_EVENTS = 512;

export class EventLog {
  readonly #events: Event[] = [];
  /** How many of `#events` have been asked for, and so stay objects. The events in the tables come after these. */
  #asked = 0;
  readonly #tables: EventTable[] = [];

  push(event: Event): void {
    this.#events.push(event);
  }

  /** Moves the latest events into a table, if there are enough. Nobody may change them afterwards. */
  compact(): void {
    if (this.#events.length - this.#asked < TABLE_EVENTS) return;
    this.#tables.push(new EventTable(this.#events.splice(this.#asked)));
  }

  /** All of them, until the next `compact`. */
  get events(): Event[] {
    const events = this.#events;
    if (this.#tables.length > 0) {
      const parts = [...this.#tables.splice(0).map((table) => table.events()), events.splice(this.#asked)];
      for (const part of parts) for (const event of part) events.push(event);
    }
    this.#asked = events.length;
    return events;
  }
}
