import type { Trace } from "../../trace/index/trace.ts";

const KEPT = 32;

const memory = new WeakMap<Trace, Map<string, unknown>>();

/** Computes a value once for a trace as it is now. The values that were used longest ago make room. */
export function memoized<Value>(trace: Trace, name: string, compute: () => Value, length = trace.length): Value {
  const values = memory.get(trace) ?? memory.set(trace, new Map()).get(trace)!;
  const key = `${length} ${name}`;
  const value = values.has(key) ? values.get(key) as Value : compute();
  values.delete(key);
  values.set(key, value);
  if (values.size > KEPT) values.delete(values.keys().next().value!);
  return value;
}
