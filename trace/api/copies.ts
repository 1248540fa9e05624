/** What the library hands out shares nothing with the kernel or the trace, so a program may change it. */

import type { Event } from "../../kernel/state/event.ts";
import { eventText } from "../analysis/common/describe.ts";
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

/** A copy that prints as strace's line. It has no prototype for that, so that it still equals plain data. */
export function eventCopy<Kind extends Event>(event: Kind): Kind {
  const copy = copyOf(event);
  Object.defineProperty(copy, "toString", AS_LINE);
  return Object.defineProperty(copy, INSPECT, AS_LINE);
}
