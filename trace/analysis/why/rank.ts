/** The failures most likely to matter. */

import type { Trace } from "../../trace.ts";
import { explain, type ExplainOptions } from "./explain.ts";
import type { Explanation } from "./explanation.ts";

export interface RankOptions extends ExplainOptions {
  /** At most this many; 10 by default. */
  limit?: number;
}

export function rankFailures(trace: Trace, { limit = 10, ...options }: RankOptions = {}): Explanation[] {
  const last = Iterator.from(trace.touchingBackwards({ failed: true }))
    .filter((event) => event.kind === "call" && !/ECHILD|ENOTTY/.test(event.errno!) && !/locale/.test(`${event.args}`));
  return [...last.take(limit)].map(({ seq }) => explain(trace, seq, options));
}
