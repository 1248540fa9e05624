/** The selected object's tracks and the tasks' lanes, on one axis that zooms and pans. */

import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { pan, zoom } from "../../client/actions.ts";
import { param } from "../../client/address.ts";
import { answer } from "../../client/api.ts";
import { clamp } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor, framedLife, go, visible } from "../../client/view.ts";
import { isWithin, type Span } from "../../queries/span.ts";
import type { Summary } from "../../queries/summary.ts";
import { Alert } from "../parts.tsx";
import { type Axis, eventAxis, leftOf, shareAt, timeAxis } from "./axis.ts";
import { Lanes } from "./Lanes.tsx";
import { Ruler } from "./Ruler.tsx";
import { Tracks } from "./Tracks.tsx";

const DRAG_PIXELS = 4;

/** Dragging pans, the wheel zooms with Ctrl, and a click seeks. */
function useGestures(axis: Axis): JSX.HTMLAttributes<HTMLElement> {
  const drag = useRef<{ x: number; span: Span; moved: boolean }>();
  const plotOf = (event: JSX.TargetedEvent<HTMLElement>) => event.currentTarget.querySelector(".ruler .plot")!;
  const inPlot = ({ target }: Event) => (target as Element).closest(".plot") !== null;
  const seqUnder = (event: JSX.TargetedMouseEvent<HTMLElement>) => axis.seqAt(shareAt(event.clientX, plotOf(event)));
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
      go({ at: clamp(Math.round(seqUnder(event)), axis.span.from, axis.span.to) });
    },
    onWheel(event) {
      const { ctrlKey, metaKey, shiftKey, deltaX, deltaY } = event;
      if (ctrlKey || metaKey) zoom(1.004 ** deltaY, seqUnder(event));
      else if (shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) pan((deltaX || deltaY) / plotOf(event).clientWidth);
      else return;
      event.preventDefault();
    },
  };
}

export function Timeline({ summary: { start, tasks }, height }: { summary: Summary; height?: number }): JSX.Element {
  const at = cursor();
  const select = param("select");
  const span = visible();
  const lanes = answer("lanes", { ...span, critical: param("critical") }, traceLength.value);
  const tracks = select ? answer("tracks", { select, ...span }) : undefined;
  // Those of the last selection would pass for this one's.
  const ofSelection = tracks?.data?.select === select ? tracks?.data : undefined;
  // The times of a span are known only once its lanes have come, so until then a time axis stays with the last one.
  const timed = param("axis") !== "events" && lanes.data?.clock ? lanes.data : undefined;
  const axis = useMemo(() => timed ? timeAxis(timed, timed.clock!) : eventAxis(span), [
    timed ?? `${span.from} ${span.to}`,
  ]);
  const drawnTracks = useMemo(() => ofSelection && <Tracks data={ofSelection} axis={axis} />, [ofSelection, axis]);
  const drawnLanes = useMemo(() => lanes.data && <Lanes data={lanes.data} axis={axis} />, [lanes.data, axis]);
  return (
    <section
      class={ofSelection ? "timeline with-tracks" : "timeline"}
      aria-label="Timeline"
      aria-busy={lanes.busy || Boolean(tracks?.busy || framedLife()?.busy)}
      style={{ "--tasks": tasks, height, maxHeight: height }}
      {...useGestures(axis)}
    >
      <Ruler tasks={lanes.data && lanes.data.lanes.length + lanes.data.omitted} axis={axis} start={start} />
      {(tracks?.error ?? lanes.error) && <Alert>{tracks?.error ?? lanes.error}</Alert>}
      {drawnTracks}
      {drawnLanes}
      <div class="overlay">{isWithin(at, axis.span) && <div class="cursor" style={leftOf(at, axis)} />}</div>
    </section>
  );
}
