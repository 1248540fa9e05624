/** A lane for each task: its calls as ticks, its failures as dots, and the calls in which it waited as bars. */

import { Fragment, type JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Seq } from "../../../kernel/mod.ts";
import { eventAtCursor } from "../../client/answers.ts";
import { classes, count, duration, pidText } from "../../client/format.ts";
import { reveal } from "../../client/reveal.ts";
import { cursor, go } from "../../client/view.ts";
import type { Lane, Lanes as LanesData, Wait } from "../../queries/lanes.ts";
import { taskKey } from "../../queries/selection.ts";
import { isWithin, sizeOf, type Span } from "../../queries/span.ts";
import { SelectLink, Unknown } from "../parts.tsx";
import { type Axis, boxOf, shareAt, widthOf } from "./axis.ts";
import { Flags } from "./Flags.tsx";

const LANE_HEIGHT = 22;
const NEAR_LANES = 4;
/** A click this near a mark, as a share of the width, means that mark. */
const SNAP = 0.01;
/** A narrower bar has no room for words. */
const LABELLED = 0.06;

/** There is room for each call to stand alone. */
const isSparse = (span: Span): boolean => sizeOf(span) < 120;

function WaitBar({ wait, axis }: { wait: Wait; axis: Axis }): JSX.Element | undefined {
  const { call, from, to, start, end, isBound, deep, wokenBy } = wait, style = boxOf(wait, axis);
  const lasted = end! > start! ? ` · ${isBound ? "at most " : ""}${duration(end! - start!)}` : "";
  const text = `${deep ? "blocked in " : ""}${call}${lasted}`;
  const when = to === from ? `at event ${to}` : `from event ${from} ${to === undefined ? "on" : `to ${to}`}`;
  const label = `${text}, ${when}${wokenBy ? `, woken by event ${wokenBy.seq}` : ""}`;
  return style && (
    <button
      type="button"
      class={classes("wait", deep && "deep")}
      style={style}
      title={label}
      aria-label={label}
      tabIndex={deep ? 0 : -1}
      onClick={() => go({ at: to ?? from })}
    >
      {widthOf(wait, axis) > LABELLED && text}
    </button>
  );
}

/**
 * An arrow from the event that ended a wait, `rows` lanes away, to the end of its bar. A long one would cross many
 * lanes, and shows only while the cursor or the pointer is on the wait.
 */
function WakeArrow({ wait, rows, axis }: { wait: Wait; rows: number; axis: Axis }): JSX.Element | undefined {
  const { from, to = Infinity, end, wokenBy, deep } = wait;
  const box = rows !== 0 && to <= axis.span.to ? boxOf({ from: wokenBy!.seq, to, end }, axis) : undefined;
  const dormant = !deep && Math.abs(rows) > NEAR_LANES && !isWithin(cursor(), { from, to });
  return box && (
    <span
      class={classes("waking", rows > 0 ? "from-below" : "from-above", deep && "deep", dormant && "dormant")}
      style={{ ...box, height: (Math.abs(rows) - 0.4) * LANE_HEIGHT }}
    />
  );
}

/** The one that runs at the cursor. A lane with a single program need not follow the cursor. */
function Program({ programs, thread }: Pick<Lane, "programs" | "thread">): JSX.Element {
  const at = programs.length > 1 ? cursor() : 0;
  const { name, text = "" } = programs.findLast(({ seq }) => seq <= at) ?? programs[0];
  return (
    <span class="clip" title={text}>
      {name ?? <Unknown what="The program" />} <span class="muted">{thread ? "thread" : text.replace(/^\S*/, "")}</span>
    </span>
  );
}

function LaneRow({ lane, axis, rowsTo }: { lane: Lane; axis: Axis; rowsTo(pid: number, seq: Seq): number }) {
  const { pid, programs, thread, calls, failures, waits, critical } = lane;
  const strokes = (seqs: Seq[], stroke: string) => seqs.map((seq) => `M${axis.shareOf(seq) * 1000} ${stroke}`).join("");

  function snap(event: JSX.TargetedMouseEvent<SVGElement>): void {
    const pointed = shareAt(event.clientX, event.currentTarget),
      distance = (seq: Seq) => Math.abs(axis.shareOf(seq) - pointed);
    const [nearest] = [...failures, ...calls].sort((a, b) => distance(a) - distance(b));
    if (nearest === undefined || distance(nearest) > SNAP) return;
    event.stopPropagation();
    go({ at: nearest });
  }

  const life = boxOf(lane, axis);
  return (
    <li class={classes("lane row", critical.length > 0 && "on-path")} data-pid={pid} data-from={lane.from}>
      <SelectLink class="gutter" select={taskKey(pid)}>
        <span class="pid">{pidText(pid)}</span>
        <Program programs={programs} thread={thread} />
      </SelectLink>
      <div class="plot">
        {life && <span class="life" style={life} />}
        <svg viewBox={`0 0 1000 ${LANE_HEIGHT}`} preserveAspectRatio="none" aria-hidden="true" onClick={snap}>
          <path class="calls" d={strokes(calls, "7v8")} />
          <path class="failures" d={strokes(failures, isSparse(axis.span) ? "11v0" : "18.5v0")} />
        </svg>
        {critical.map((part, index) => <span key={index} class="critical" style={boxOf(part, axis)} />)}
        <Flags axis={axis} lane={lane} />
        {waits.map((wait) => (
          <Fragment key={wait.from}>
            <WaitBar wait={wait} axis={axis} />
            {wait.wokenBy && <WakeArrow wait={wait} rows={rowsTo(wait.wokenBy.pid, wait.wokenBy.seq)} axis={axis} />}
          </Fragment>
        ))}
      </div>
    </li>
  );
}

const indexOf = (lanes: Lane[], pid: number | undefined, seq: Seq): number =>
  lanes.findLastIndex((lane) => lane.pid === pid && lane.from <= seq);

/** Shades the lane of the event at the cursor, and keeps it in view. */
function CurrentLane({ lanes }: { lanes: Lane[] }): JSX.Element {
  const shade = useRef<HTMLDivElement>(null);
  const { pid, seq = 0 } = eventAtCursor().data ?? {};
  const index = indexOf(lanes, pid, seq);
  useLayoutEffect(() => reveal(() => shade.current), [index]);
  return <div ref={shade} class="current-lane" hidden={index < 0} style={{ top: index * LANE_HEIGHT }} />;
}

export function Lanes({ data: { lanes, omitted, detailed }, axis }: { data: LanesData; axis: Axis }): JSX.Element {
  const rowsFrom = (index: number) => (pid: number, seq: Seq) => {
    const other = indexOf(lanes, pid, seq);
    return other < 0 ? 0 : other - index;
  };
  const hasPath = lanes.some(({ critical }) => critical.length > 0);
  const hidden = [!detailed && "single calls", omitted > 0 && `${count(omitted)} shorter-lived tasks`].filter(Boolean);
  return (
    <>
      <div class={classes("lanes", isSparse(axis.span) && "sparse", !detailed && "coarse", hasPath && "with-path")}>
        <CurrentLane lanes={lanes} />
        <ul aria-label="Lanes">
          {lanes.map((lane, index) => (
            <LaneRow key={`${lane.pid} ${lane.from}`} lane={lane} axis={axis} rowsTo={rowsFrom(index)} />
          ))}
        </ul>
      </div>
      {hidden.length > 0 && <p class="timeline-note">Zoom in to see {hidden.join(" and ")}.</p>}
    </>
  );
}
