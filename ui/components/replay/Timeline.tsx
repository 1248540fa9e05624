/** The selected object's tracks and the tasks' lanes, on one axis that zooms and pans. */

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Time } from "../../../kernel/state/state.ts";
import { go, param } from "../../client/url-state.ts";
import { useQuery } from "../../client/api.ts";
import { cursor, pan, show, spanAt, visible, zoom } from "../../client/cursor.ts";
import { count, moment, plural } from "../../client/format.ts";
import type { Lanes as LanesData } from "../../queries/lanes.ts";
import { sizeOf, type Span } from "../../queries/span.ts";
import type { Summary } from "../../queries/summary.ts";
import { Alert } from "../parts.tsx";
import { isWithin, leftOf, seqAt, shareOf } from "./axis.ts";
import { Lanes } from "./Lanes.tsx";
import { Tracks } from "./Tracks.tsx";

const DRAG_PIXELS = 4;
/** Further right, a label would be cut off. */
const LAST_TICK = 0.88;

/** A new selection is shown from its first event to its last, and the cursor never leaves the view by itself. */
function useFraming(select: string | undefined, at: number): void {
  const life = useQuery("life", select && !param("zoom") ? { select } : undefined);
  useLayoutEffect(() => {
    if (!life.data || !life.current) return;
    const from = Math.min(life.data.from, at);
    const size = Math.max(life.data.to, at) - from + 1;
    const margin = Math.max(3, size * 0.12);
    show(spanAt(from - margin, size + 2 * margin));
  }, [life.data, life.current]);
  useLayoutEffect(() => {
    const span = visible();
    if (!isWithin(at, span)) show(spanAt(at - sizeOf(span) / 2, sizeOf(span)));
  }, [at]);
}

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
  useFraming(select, at);
  const lanes = useQuery("lanes", { ...span });
  const tracks = useQuery("tracks", select ? { select, ...span } : undefined);
  const drawnTracks = useMemo(() => tracks.data && <Tracks data={tracks.data} span={span} />, [
    tracks.data,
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
      class={tracks.data ? "timeline with-tracks" : "timeline"}
      aria-label="Timeline"
      aria-busy={!lanes.current || !tracks.current}
      style={{ "--tasks": tasks, height, maxHeight: height }}
      {...useGestures()}
    >
      <Ruler lanes={lanes.data} span={span} start={start} />
      {(tracks.error ?? lanes.error) && <Alert>{tracks.error ?? lanes.error}</Alert>}
      {drawnTracks}
      {drawnLanes}
      <div class="overlay">{isWithin(at, span) && <div class="cursor" style={leftOf(at, span)} />}</div>
    </section>
  );
}
