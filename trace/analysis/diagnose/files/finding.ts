/** The findings of `check` that show harm done, as answers. Both commands name the same cause. */

import { type Report, watchHarms } from "../../check/check.ts";
import { causeSaying } from "../../common/event-ref.ts";
import { isSamePath } from "../../common/touches.ts";
import type { Diagnoser } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import { Activities } from "./activity.ts";
import { givenUp } from "./complaint.ts";

const LOSSES: Report["kind"][] = ["deleted-write", "lost-update", "swapped-name"];
/** Ahead of an exit that nothing explains. */
const DISTANCE = 50;

export const findings: Diagnoser<Report> = {
  name: "finding",
  watch(pass) {
    const harms = watchHarms(pass), activities = pass.shared(Activities);
    /** A process that gave up over the file gave up over the loss. */
    const readsAfter = (ending: Ending, { seq, path = "" }: Report) =>
      givenUp(ending).flatMap((process) => [...activities.of(process).inputs.values()])
        .filter((input) => input.first > seq && isSamePath(input.path, path)).map(({ first }) => first);
    return {
      end: (ending) =>
        harms().filter(({ level }) => level === "trouble").map((detail) => ({
          seq: detail.seq,
          covers: detail.kind === "lost-update" ? readsAfter(ending, detail) : [],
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
    chain: [...cause ? [cause] : [], ...evidence].flatMap(([at, did]) =>
      at && at !== seq ? causeSaying(trace, at, did) : []
    ),
    fix: { commands: fix ? [fix] : [], text: advice },
  }),
};
