/** The whole trace in one strip: where calls change something, where they fail, and what the timeline shows. */

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { seek } from "../../client/actions.ts";
import { findings, ranking } from "../../client/answers.ts";
import { answer } from "../../client/api.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor, visible } from "../../client/view.ts";
import type { Bin } from "../../queries/density.ts";
import { sizeOf } from "../../queries/span.ts";
import { boxOf, eventAxis, leftOf } from "./axis.ts";
import { Flags } from "./Flags.tsx";

const ABOVE = 20;
const BELOW = 8;

/** Bars from a shared baseline, the fullest `reach` long. */
function bars(shares: number[], reach: number): string {
  const most = Math.max(...shares);
  const gap = Math.max(0.12, 0.5 - shares.length / 180);
  const bar = (share: number, x: number) =>
    `M${x + gap} ${ABOVE}v${reach * (0.2 + 0.8 * share / most)}h${1 - 2 * gap}V${ABOVE}z`;
  return shares.map((share, x) => share > 0 ? bar(share, x) : "").join("");
}

function Density({ bins }: { bins: Bin[] }): JSX.Element {
  return (
    <svg viewBox={`0 0 ${bins.length} ${ABOVE + BELOW}`} preserveAspectRatio="none" aria-hidden="true">
      <path class="changing" d={bars(bins.map(({ changing }) => changing), -ABOVE)} />
      <path class="failing" d={bars(bins.map(({ failing }) => failing), BELOW)} transform="translate(0 1)" />
    </svg>
  );
}

export function Scrubber(): JSX.Element {
  const whole = { from: 1, to: traceLength.value };
  // A growing log is plotted again for each hundredth that it gains.
  const { data: bins, busy } = answer("density", {}, Math.round(100 * Math.log(whole.to)));
  const density = useMemo(() => bins && <Density bins={bins} />, [bins]);
  const span = visible(), axis = eventAxis(whole);
  return (
    <div class="scrubber row" aria-busy={busy || ranking().busy || findings().busy}>
      <div class="gutter legend" aria-hidden="true">
        <span>changes</span>
        <span>failures</span>
      </div>
      <div class="plot">
        {sizeOf(span) < whole.to && (
          <div class="window" style={boxOf({ from: span.from - 0.5, to: span.to + 0.5 }, axis)} />
        )}
        {density}
        <input
          type="range"
          aria-label="Cursor"
          min={1}
          max={whole.to}
          value={cursor()}
          onInput={({ currentTarget }) => seek(currentTarget.valueAsNumber)}
        />
        <div class="cursor" style={leftOf(cursor(), axis)} />
        <Flags axis={axis} />
      </div>
    </div>
  );
}
