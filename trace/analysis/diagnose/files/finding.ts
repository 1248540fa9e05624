/** The findings of `check` that show harm done, as answers. Both commands name the same cause. */

import { type Report, watchHarms } from "../../check/check.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { cited } from "./versions.ts";

const LOSSES: Report["kind"][] = ["deleted-write", "lost-update", "swapped-name"];
/** Ahead of an exit that nothing explains. */
const DISTANCE = 50;

export const findings: Diagnoser<Report> = {
  name: "finding",
  watch(pass) {
    const watcher = watchHarms(pass);
    return {
      see: watcher.see,
      end: () =>
        watcher.end().filter(({ level }) => level === "trouble").map((detail) => ({
          seq: detail.seq,
          connection: LOSSES.includes(detail.kind) ? { kind: "lost" } : { kind: "possible", distance: DISTANCE },
          detail,
        })),
    };
  },
  explain: (trace, { seq, detail: { text, path, cause, evidence = [], advice, fix } }) => ({
    outcome: "succeeded",
    headline: text,
    certainty: "proven",
    path: path ?? null,
    chain: [...cause ? [cause] : [], ...evidence].flatMap(([at, did]) => at && at !== seq ? cited(trace, at, did) : []),
    fix: { commands: fix ? [fix] : [], text: advice },
  }),
};
