/** The replay: every pane shows the same moment. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { clamp } from "../../client/format.ts";
import type { Summary } from "../../queries/summary.ts";
import { StatePane } from "../state/StatePane.tsx";
import { EventList } from "./EventList.tsx";
import { Inspector } from "./Inspector.tsx";
import { Scrubber } from "./Scrubber.tsx";
import { Timeline } from "./Timeline.tsx";
import { Transport } from "./Transport.tsx";

const LEAST_HEIGHT = 60;

/** Sets the height of the element above it. */
function Splitter({ onResize }: { onResize(height: number): void }): JSX.Element {
  function resize(handle: HTMLElement, by: number): void {
    onResize(clamp(handle.previousElementSibling!.clientHeight + by, LEAST_HEIGHT, innerHeight - 240));
  }
  function onPointerMove({ currentTarget, pointerId, clientY }: JSX.TargetedPointerEvent<HTMLElement>): void {
    if (!currentTarget.hasPointerCapture(pointerId)) return;
    resize(currentTarget, clientY - currentTarget.getBoundingClientRect().top);
  }
  function onKeyDown(event: JSX.TargetedKeyboardEvent<HTMLElement>): void {
    if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
    event.preventDefault();
    resize(event.currentTarget, event.key === "ArrowUp" ? -40 : 40);
  }
  return (
    <div
      class="splitter"
      role="separator"
      aria-label="Height of the timeline"
      tabIndex={0}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
      onKeyDown={onKeyDown}
    />
  );
}

export function Replay({ summary }: { summary: Summary }): JSX.Element {
  const [height, setHeight] = useState<number>();
  return (
    <main class="replay">
      <div class="stage">
        <Transport />
        <Scrubber />
        <Timeline summary={summary} height={height} />
        <Splitter onResize={setHeight} />
        <div class="panes">
          <EventList />
          <StatePane />
        </div>
      </div>
      <Inspector start={summary.start} />
    </main>
  );
}
