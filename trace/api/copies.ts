/** What the library hands out shares nothing with the kernel or the trace, so a program may change it. */

import { type CallEvent, type Effect, type Event, Extending } from "../../kernel/mod.ts";
import { eventText } from "../analysis/common/describe.ts";
import { isPlainSuccess } from "../emulator/event-log.ts";
import { printable } from "../text/printable.ts";

/** Of plain data. It is several times as fast as `structuredClone`. */
export function copyOf<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  const copy = { ...value };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = copyOf(copy[key]);
  return copy;
}

const AS_LINE: PropertyDescriptor = {
  value(this: Event): string {
    return printable(eventText(this));
  },
  writable: true,
  configurable: true,
};

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** Effects are most of an event and are seldom read, so they are copied on first use. */
class LateEffects extends Extending {
  #effects: Effect[];
  #isCopied = false;

  constructor(event: object, effects: Effect[]) {
    super(event);
    this.#effects = effects;
  }

  static readonly PROPERTY: PropertyDescriptor = {
    get(this: LateEffects): Effect[] {
      if (!this.#isCopied) this.#effects = copyOf(this.#effects);
      this.#isCopied = true;
      return this.#effects;
    },
    set(this: LateEffects, effects: Effect[]): void {
      this.#effects = effects;
      this.#isCopied = true;
    },
    enumerable: true,
    configurable: true,
  };
}

/** It gets no prototype for this, so that it still equals plain data. */
function printingAsLine<Kind extends Event>(event: Kind): Kind {
  Object.defineProperty(event, "toString", AS_LINE);
  return Object.defineProperty(event, INSPECT, AS_LINE);
}

/** A copy that prints as strace's line. */
export const eventCopy = <Kind extends Event>(event: Kind): Kind => printingAsLine(copyOf(event));

/** The same, but faster, for a call that the emulator has just made. */
export function resultCopy(event: CallEvent): CallEvent {
  if (!isPlainSuccess(event)) return eventCopy(event);
  const { seq, kind, line, time, pid, call, args, ret, errno, inode, why, rules, output } = event;
  // deno-fmt-ignore
  const copy = {
    seq, kind, line, time, pid, call, args: args.slice(), ret, errno, inode, why, rules: rules?.slice(),
    output: copyOf(output),
  };
  new LateEffects(copy, event.effects);
  return printingAsLine(Object.defineProperty(copy, "effects", LateEffects.PROPERTY) as CallEvent);
}
