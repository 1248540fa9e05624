/** Diagnoses a run that hangs, spins or is slow. A run that is stuck is slow too, which goes without saying. */

import { PathFinder } from "../../waiting/mod.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import { type Delay, delaysIn } from "./delay.ts";
import { explainDelay } from "./delay-answer.ts";
import { HangWatcher } from "./hang.ts";
import { explainHang } from "./hang-answer.ts";
import type { Hang } from "./observation.ts";

function combined(hangs: Diagnosis<Hang>[], delays: Diagnosis<Delay>[]): Diagnosis<Hang | Delay>[] {
  const main = hangs.find(({ connection: { kind } }) => kind === "ending" || kind === "delayed");
  if (!main) return [...hangs, ...delays];
  const ranOutOfTime = main.detail.end.kind === "busy" && main.detail.culprit < 0 && delays[0];
  return ranOutOfTime
    ? [{ ...main, seq: delays[0].seq, detail: { ...delays[0].detail, ender: main.detail.ender } }]
    : hangs;
}

export const hangs: Diagnoser<Hang | Delay> = {
  name: "hang",
  watch(pass) {
    const watcher = new HangWatcher(pass), path = new PathFinder(pass.state);
    pass.onEveryEvent((event) => path.see(event));
    return { end: (ending) => combined([...watcher.end(ending)], delaysIn(path.end(), ending)) };
  },
  explain: (trace, { detail }) => "cost" in detail ? explainDelay(trace, detail) : explainHang(trace, detail),
};
