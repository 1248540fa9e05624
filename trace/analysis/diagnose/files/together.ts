/** Several diagnosers under one name. */

import type { Diagnoser } from "../diagnoser.ts";

/** Where two of them diagnose the same event, the earlier wins. */
export const together = (
  name: string,
  parts: Omit<Diagnoser, "name">[],
): Diagnoser<[part: number, detail: unknown]> => ({
  name,
  watch(pass) {
    const watchers = parts.map((part) => part.watch(pass));
    return {
      end: (ending) =>
        watchers.flatMap((watcher, part) =>
          [...watcher.end(ending)].map((one) => ({ ...one, detail: [part, one.detail] }))
        ),
    };
  },
  explain: (trace, { detail: [part, detail], ...rest }, options) =>
    parts[part].explain(trace, { ...rest, detail }, options),
});
