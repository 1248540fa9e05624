/** The selected object's tracks and the tasks' lanes, on one axis that zooms and pans. */

import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Time } from "../../../kernel/state/state.ts";
import { pan, zoom } from "../../client/actions.ts";
import { param } from "../../client/address.ts";
import { answer } from "../../client/api.ts";
import { count, moment, plural } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor, framedLife, go, visible } from "../../client/view.ts";
import type { Lanes as LanesData } from "../../queries/lanes.ts";
import { isWithin, type Span } from "../../queries/span.ts";
import type { Summary } from "../../queries/summary.ts";
import { Alert } from "../parts.tsx";
import { leftOf, seqAt, shareOf } from "./axis.ts";
import { Lanes } from "./Lanes.tsx";
import { Tracks } from "./Tracks.tsx";

const DRAG_PIXELS = 4;
/** Further right, a label would be cut off. */
const LAST_TICK = 0.88;

/** Dragging pans, the wheel zooms with Ctrl, and a click seeks. */
function useGestures(): JSX.HTMLAttributes<HTMLElement> {
  const drag = useRef<{ x: number; span: Span; moved: boolean }>();
  const plotOf = (event: JSX.TargetedEvent<HTMLElement>) => event.currentTarget.querySelector(".ruler .plot")!;
  const inPlot = ({ target }: Event) => (target as Element).closest(".plot") !== null;
  return {
    onPointerDown(event) {
      drag.current = inPlot(event) ? { x: event.clientX, span: visible(), moved: false } : undefined;
    },
    onPointerMove(event) {
      const start = event.buttons === 1 ? drag.current : undefined;
      if (!start || !(start.moved ||= Math.abs(event.clientX - start.x) > DRAG_PIXELS)) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      pan((start.x - event.clientX) / plotOf(event).clientWidth, start.span);
    },
    onClick(event) {
      if (drag.current?.moved || !inPlot(event) || (event.target as Element).closest("a, button")) return;
      go({ at: Math.round(seqAt(event.clientX, plotOf(event), visible())) });
    },
    onWheel(event) {
      const { ctrlKey, metaKey, shiftKey, deltaX, deltaY, clientX } = event;
      if (ctrlKey || metaKey) zoom(1.004 ** deltaY, seqAt(clientX, plotOf(event), visible()));
      else if (shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) pan((deltaX || deltaY) / plotOf(event).clientWidth);
      else return;
      event.preventDefault();
    },
  };
}

function Ruler({ lanes, span, start }: { lanes?: LanesData; span: Span; start?: Time }): JSX.Element {
  return (
    <div class="ruler row">
      <div class="gutter">{lanes && plural(lanes.lanes.length + lanes.omitted, "task")} in view</div>
      <div class="plot">
        {lanes?.ticks.filter(({ seq }) => seq >= span.from && shareOf(seq, span) < LAST_TICK).map(({ seq, time }) => (
          <span key={seq} class="tick" style={leftOf(seq, span)}>
            {count(seq)}
            {time !== undefined && start !== undefined && <i>{moment(time - start)}</i>}
          </span>
        ))}
      </div>
    </div>
  );
}

export function Timeline({ summary: { start, tasks }, height }: { summary: Summary; height?: number }): JSX.Element {
  const at = cursor();
  const select = param("select");
  const span = visible();
  const lanes = answer("lanes", { ...span }, traceLength.value);
  const tracks = select ? answer("tracks", { select, ...span }) : undefined;
  // Those of the last selection would pass for this one's.
  const ofSelection = tracks?.data?.select === select ? tracks?.data : undefined;
  const drawnTracks = useMemo(() => ofSelection && <Tracks data={ofSelection} span={span} />, [
    ofSelection,
    span.from,
    span.to,
  ]);
  const drawnLanes = useMemo(() => lanes.data && <Lanes data={lanes.data} span={span} />, [
    lanes.data,
    span.from,
    span.to,
  ]);
  return (
    <section
      class={ofSelection ? "timeline with-tracks" : "timeline"}
      aria-label="Timeline"
      aria-busy={lanes.busy || Boolean(tracks?.busy || framedLife()?.busy)}
      style={{ "--tasks": tasks, height, maxHeight: height }}
      {...useGestures()}
    >
      <Ruler lanes={lanes.data} span={span} start={start} />
      {(tracks?.error ?? lanes.error) && <Alert>{tracks?.error ?? lanes.error}</Alert>}
      {drawnTracks}
      {drawnLanes}
      <div class="overlay">{isWithin(at, span) && <div class="cursor" style={leftOf(at, span)} />}</div>
    </section>
  );
}
