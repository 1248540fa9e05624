import QuickLRU from "quick-lru";
import type { Trace } from "../../trace/index/trace.ts";

const caches = new WeakMap<Trace, QuickLRU<string, unknown>>();

/** Computes a value once for a trace of this length. Pass a `length` of 0 for one that holds however the trace grows. */
export function memoized<Value>(trace: Trace, name: string, compute: () => Value, length = trace.length): Value {
  const cache = caches.get(trace) ?? caches.set(trace, new QuickLRU({ maxSize: 16 })).get(trace)!;
  const key = `${length} ${name}`;
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as Value;
}
