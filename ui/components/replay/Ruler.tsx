import type { JSX } from "preact";
import type { Time } from "../../../kernel/mod.ts";
import { param } from "../../client/address.ts";
import { count, percent, plural } from "../../client/format.ts";
import { go } from "../../client/view.ts";
import { roundNumbers } from "../../queries/numbers.ts";
import type { Axis } from "./axis.ts";

/** Further right, a label would be cut off. */
const LAST_TICK = 0.92;

/** With as many decimals as tell one tick from the next. */
function timeText(time: Time, step: Time, last: Time): string {
  const [unit, name] = last < 1e6 ? [1e3, "ms"] as const : [1e6, "s"] as const;
  return `${(time / unit).toFixed(Math.max(0, Math.ceil(Math.log10(unit / step))))} ${name}`;
}

function ticksOf(axis: Axis, start: Time): { share: number; text: string }[] {
  const { span, times, shareOf } = axis;
  if (!times) return roundNumbers(span.from, span.to)[0].map((seq) => ({ share: shareOf(seq), text: count(seq) }));
  const [ticks, step] = roundNumbers(Math.max(0, times[0] - start), times[1] - start);
  return ticks.map((time) => ({ share: shareOf(0, start + time), text: timeText(time, step, times[1] - start) }));
}

/** `start` is missing if the log has no times. */
export function Ruler({ axis, tasks, start }: { axis: Axis; tasks?: number; start?: Time }): JSX.Element {
  const choice = (label: string, axis?: string) => (
    <button
      type="button"
      aria-pressed={param("axis") === axis}
      onClick={() => go({ axis })}
    >
      {label}
    </button>
  );
  return (
    <div class="ruler row">
      <div class="gutter">
        <span class="clip">{tasks !== undefined && plural(tasks, "task")}</span>
        {start !== undefined && (
          <span class="choice" role="group" aria-label="Axis" title="What the axis measures (X)">
            {choice("Time")}
            {choice("Events", "events")}
          </span>
        )}
      </div>
      <div class="plot">
        {ticksOf(axis, start ?? 0).filter(({ share }) => share < LAST_TICK).map(({ share, text }) => (
          <span key={text} class="tick" style={{ left: percent(share) }}>{text}</span>
        ))}
      </div>
    </div>
  );
}
