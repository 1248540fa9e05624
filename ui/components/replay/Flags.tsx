/** Flags on the failures that matter most, by rank, and on the findings. */

import type { JSX } from "preact";
import { findings, ranking } from "../../client/answers.ts";
import { positionText } from "../../client/format.ts";
import { go } from "../../client/view.ts";
import type { Lane } from "../../queries/lanes.ts";
import { isWithin } from "../../queries/span.ts";
import { type Axis, leftOf } from "./axis.ts";

const RANKS = 3;

export function Flags({ axis, lane }: { axis: Axis; lane?: Lane }): JSX.Element {
  const failures = (ranking().data ?? []).slice(0, RANKS).map(({ why }, index) => {
    return { at: why, kind: "failure", sign: index + 1, text: why.headline };
  });
  const found = (findings().data ?? []).filter(({ finding }) => finding.level === "trouble").map(({ finding }) => {
    return { at: finding, kind: "finding", sign: "!", text: finding.text };
  });
  const shown = [...failures, ...found]
    .filter(({ at: { seq, pid } }) => isWithin(seq, axis.span) && (!lane || (pid === lane.pid && isWithin(seq, lane))));
  return (
    <>
      {shown.toReversed().map(({ at, kind, sign, text }, index) => (
        <button
          key={index}
          type="button"
          class={`flag ${kind}`}
          style={leftOf(at.seq, axis)}
          title={text}
          aria-label={`The ${kind} at ${positionText(at)}`}
          onClick={() => go({ at: at.seq })}
        >
          {sign}
        </button>
      ))}
    </>
  );
}
