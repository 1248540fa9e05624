/** The answer of last resort: the exit of the process whose failure the others passed on. */

import { answerFor } from "../explain/mod.ts";
import { type Connection, lagOf } from "./connection.ts";
import type { Diagnoser } from "./diagnoser.ts";
import { hasComplained } from "./ending.ts";
import type { Process } from "./processes.ts";

/** Behind whatever else is possible. */
export const LAST_RESORT: Connection = { kind: "possible", distance: 100 };

/** Of the processes whose failure is the run's, the one that the others followed. */
export function firstToFail(failed: Process[]): Process | undefined {
  const ended = failed.filter(({ exit }) => exit), loud = ended.filter(hasComplained);
  // A child that failed in silence, below one that complained, was most likely a test, as `grep -q` is.
  const suspects = loud.length > 0 ? loud : ended;
  const isAbove = (process: Process, other?: Process): boolean =>
    other !== undefined && (other.parent === process || isAbove(process, other.parent));
  return suspects.filter((process) => !suspects.some((other) => isAbove(process, other)))
    .sort((a, b) => lagOf(a) - lagOf(b) || a.exit!.seq - b.exit!.seq)[0];
}

export const exits: Diagnoser<null> = {
  name: "exit",
  watch: () => ({
    end({ failed }) {
      const first = firstToFail(failed);
      // A death by a signal has a diagnoser of its own.
      return first && !first.exit!.signal ? [{ seq: first.exit!.seq, connection: LAST_RESORT, detail: null }] : [];
    },
  }),
  explain: (trace, { seq }, options) => answerFor(trace, trace.event(seq), options),
};
