/** Numbered flags on the failures that matter most. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { Explanation } from "../../../trace/analysis/why/explanation.ts";
import { go } from "../../client/address.ts";
import { traceLength, useAnalysis } from "../../client/api.ts";
import { placeName } from "../../client/format.ts";
import type { Lane } from "../../views/lanes.ts";
import { SHORT_TRACE, type Span } from "../../views/span.ts";
import { isWithin, leftOf } from "./axis.ts";

const FLAGS = 3;

export const flagged = signal<Explanation[]>([]);

/** Ranking a long trace would hold up the replay, so there the flags wait for the overview to have asked. */
export function useFlags(): void {
  const { data } = useAnalysis("ranking", traceLength.value <= SHORT_TRACE ? {} : undefined);
  useEffect(() => void (data && (flagged.value = data.map(({ why }) => why))), [data]);
}

export function Flags({ span, lane }: { span: Span; lane?: Lane }): JSX.Element {
  const belongs = ({ seq, pid }: Explanation) =>
    isWithin(seq, span) && (!lane || pid === lane.pid && isWithin(seq, lane));
  const flags = flagged.value.slice(0, FLAGS).map((why, index) =>
    belongs(why) && (
      <button
        key={why.seq}
        type="button"
        class="flag"
        style={leftOf(why.seq, span)}
        title={why.headline}
        aria-label={`Ranked failure ${index + 1}, ${placeName(why)}`}
        onClick={() => go({ at: why.seq })}
      >
        {index + 1}
      </button>
    )
  );
  return <>{flags.reverse()}</>;
}
