/** Picks the sleep, timeout, wait, slow call or flood of calls that took most of a run's time. */

import { lossOf } from "../../../log/losses.ts";
import { SECOND } from "../../../text/duration.ts";
import { COMPILERS } from "../../common/habits.ts";
import type { Cost, CriticalPath } from "../../waiting/mod.ts";
import type { Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Ender } from "./observation.ts";

export interface Delay {
  cost: Cost;
  /** Of the whole run. Without time stamps it is unknown. */
  duration?: number;
  /** The timeout that the job ran into, if it did. */
  ender?: Ender;
}

/** Nobody asks why a run took less than this. Computing is what programs are for, so it takes more. */
const NOTICEABLE = { waiting: SECOND, computing: 3 * SECOND, calls: 20_000 };

function isDelay({ kind, time, calls, program = "" }: Cost, isTimed: boolean, { notes }: Ending): boolean {
  switch (kind) {
    case "work":
    case "idle":
      return false;
    case "computing":
      return time >= NOTICEABLE.computing && !COMPILERS.test(program) && !lossOf(notes, "filtered") &&
        !lossOf(notes, "gaps");
    case "flood":
      return calls >= NOTICEABLE.calls;
    default:
      return time >= NOTICEABLE.waiting && (isTimed || kind !== "wait");
  }
}

/** An idle event loop wakes about once a second or more often. */
const TICKS = { least: 2, longest: 1.1 * SECOND };

/** A daemon that is watched for a while spends that time in sleeps, or in the ticks of its event loop. */
function isIdling({ kind, time, count }: Cost, ending: Ending): boolean {
  if (ending.kind !== "unfinished") return false;
  if (kind === "sleep") return !ending.isPaste || ending.live.length > 1;
  const isTicking = kind === "timeout" && count >= TICKS.least && time / count <= TICKS.longest;
  return isTicking && lossOf(ending.notes, "attached") !== undefined;
}

/** Each takes a quarter of the run or more, and with the other sleeps and timeouts they take half. */
export function delaysIn({ isTimed, start, end, costs }: CriticalPath, ending: Ending): Diagnosis<Delay>[] {
  const total = end - start, delays = costs.filter((cost) => cost.time >= total / 4 && isDelay(cost, isTimed, ending));
  const lost = costs.filter((cost) => delays.includes(cost) || cost.kind === "sleep" || cost.kind === "timeout");
  if (delays[0] && isIdling(delays[0], ending) || lost.reduce((sum, { time }) => sum + time, 0) < total / 2) return [];
  return delays.map((cost) => ({
    seq: cost.kind === "flood" || cost.kind === "computing" ? cost.longest.from : cost.longest.to,
    connection: { kind: "delayed" },
    detail: { cost, duration: isTimed ? total : undefined },
  }));
}
