/** The answer of last resort: the exit of the process whose failure the others passed on. */

import { answerFor } from "../explain/mod.ts";
import { lagOf } from "./connection.ts";
import type { Diagnoser } from "./diagnoser.ts";
import { hasComplained } from "./ending.ts";
import type { Process } from "./processes.ts";

/** Behind whatever else is possible. */
const DISTANCE = 100;

export const exits: Diagnoser<null> = {
  name: "exit",
  watch: () => ({
    end({ failed }) {
      const ended = failed.filter(({ exit }) => exit), loud = ended.filter(hasComplained);
      // A child that failed in silence, below one that complained, was most likely a test, as `grep -q` is.
      const suspects = loud.length > 0 ? loud : ended;
      const isAbove = (process: Process, other?: Process): boolean =>
        other !== undefined && (other.parent === process || isAbove(process, other.parent));
      const [first] = suspects.filter((process) => !suspects.some((other) => isAbove(process, other)))
        .sort((a, b) => lagOf(a) - lagOf(b) || a.exit!.seq - b.exit!.seq);
      return first
        ? [{ seq: first.exit!.seq, connection: { kind: "possible", distance: DISTANCE }, detail: null }]
        : [];
    },
  }),
  explain: (trace, { seq }, options) => answerFor(trace, trace.event(seq), options),
};
