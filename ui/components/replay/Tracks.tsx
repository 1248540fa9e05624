/** The selected object's life: a track for each of its facts. Clicking a change moves the cursor there. */

import type { JSX } from "preact";
import { classes, count, percent } from "../../client/format.ts";
import { go } from "../../client/view.ts";
import type { Sample, Tracks as TracksData } from "../../queries/tracks.ts";
import { IconButton, Path } from "../parts.tsx";
import { type Axis, boxOf } from "./axis.ts";

/** How a value is drawn. */
function classOf(value: Sample["value"]): string {
  if (value === undefined) return "is-gone";
  return value === null ? "is-unknown" : typeof value === "number" ? "is-level" : "is-band";
}

/** Further right, the word for an object's end would be cut off. */
const LAST_LABEL = 0.975;

function Track(
  { name, steps, look, data, axis }: TracksData["tracks"][0] & { data: TracksData; axis: Axis },
): JSX.Element {
  const levels = steps.flatMap(({ value }) => typeof value === "number" ? value : []);
  const highest = Math.max(1, ...levels);

  function drawn({ seq, value, learned, alarming }: Sample, index: number): JSX.Element | undefined {
    const end = steps[index + 1]?.seq ?? data.to + 1;
    const box = boxOf({ from: seq, to: end }, axis);
    if (!box || value === "" || (value === undefined && index === 0)) return undefined;
    const text = value === undefined ? data.ending : value === null ? "unknown" : String(value);
    const fits = value !== undefined || axis.shareOf(seq) < LAST_LABEL;
    const inherited = seq < data.from;
    const label = `${name}: ${text}${inherited ? "" : `, ${learned ? "first seen at" : "from"} event ${seq}`}`;
    return (
      <button
        key={seq}
        type="button"
        class={classes("step", classOf(value), alarming && "alarming", learned ? "learned" : index % 2 === 1 && "odd")}
        style={{ ...box, "--level": typeof value === "number" ? percent(value / highest) : undefined }}
        title={label}
        aria-label={label}
        disabled={inherited}
        onClick={() => go({ at: seq })}
      >
        {look === "path" && text.includes("/") ? <Path text={text} /> : fits && <span>{text}</span>}
      </button>
    );
  }

  return (
    <li class={classes("track row", look === "tall" && "tall")} aria-label={name}>
      <span class="gutter">{name}</span>
      <div class="plot">{steps.map(drawn)}</div>
    </li>
  );
}

export function Tracks({ data, axis }: { data: TracksData; axis: Axis }): JSX.Element {
  return (
    <section class="tracks" aria-label="State timeline">
      <header>
        <span class="muted capital">{data.kind}</span>
        <h2 class="mono">{data.title === undefined ? "does not exist in this stretch" : <Path text={data.title} />}</h2>
        <IconButton icon="close" label="Clear the selection" hint="Esc" onClick={() => go({ select: undefined })} />
        {!data.complete && <span class="muted">Too busy to draw past event {count(data.to)}; zoom in to see more.
        </span>}
      </header>
      <ul>{data.tracks.map((track) => <Track key={track.name} {...track} data={data} axis={axis} />)}</ul>
    </section>
  );
}
