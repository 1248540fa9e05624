/** Both diffs: this run against a good one, and one point of it against another. */

import type { JSX } from "preact";
import { boundTo, param } from "../../client/address.ts";
import { count } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor, go } from "../../client/view.ts";
import { notANumber, wholeNumber } from "../../queries/numbers.ts";
import { Select } from "../controls.tsx";
import { Alert, Section } from "../parts.tsx";
import { Analysis, RunOnDemand } from "../Analysis.tsx";
import type { TraceListItem } from "../TraceList.tsx";
import { Changes } from "./Changes.tsx";
import { Differences } from "./Runs.tsx";

const POINTS = { since: "After event", until: "Up to event" };

/** The event that was typed, or what is wrong with it. */
function pointNamed(name: keyof typeof POINTS, fallback: number): number | string {
  const text = param(name), seq = text === undefined ? fallback : wholeNumber(text);
  if (seq === undefined) return `${notANumber("An event", text!)}.`;
  return seq > traceLength.value ? `There is no event ${count(seq)}; the last is ${count(traceLength.value)}.` : seq;
}

function Point({ name, fallback }: { name: keyof typeof POINTS; fallback: number }): JSX.Element {
  const isAtCursor = pointNamed(name, fallback) === cursor();
  return (
    <>
      <label>
        {POINTS[name]}
        <input inputMode="numeric" placeholder={count(fallback)} {...boundTo(name)} />
      </label>
      <button type="button" class="link" disabled={isAtCursor} onClick={() => go({ [name]: cursor() })}>
        Use the cursor ({count(cursor())})
      </button>
    </>
  );
}

function ChangesBetween(): JSX.Element {
  const from = pointNamed("since", 0), to = pointNamed("until", traceLength.value);
  if (typeof from === "string" || typeof to === "string") return <Alert>{typeof from === "string" ? from : to}</Alert>;
  if (from > to) return <Alert>The first point must not lie after the second.</Alert>;
  return (
    <RunOnDemand action="List the changes" events={to - from}>
      <Changes from={from} to={param("until") === undefined ? undefined : to} few={200} />
    </RunOnDemand>
  );
}

export function Diff({ traces }: { traces: TraceListItem[] }): JSX.Element {
  const good = param("good");
  const others = traces.filter(({ id }) => id !== param("id"));
  const options = (examples: boolean) =>
    others.filter(({ origin }) => (origin === "example") === examples)
      .map(({ id, name }) => <option key={id} value={id}>{name}</option>);
  return (
    <main class="scroll">
      <div class="page column">
        <Section title="Against a good run" aside="Where the two part, despite different pids and temporary names">
          <div class="controls">
            <label>
              The good run
              <Select name="good">
                <option value="">Choose a trace</option>
                {options(false)}
                <optgroup label="Examples">{options(true)}</optgroup>
              </Select>
            </label>
            <a class="link" href="./">Open another trace</a>
          </div>
          {good && <Analysis name="runs" params={{ good }} waiting="Aligning the two runs…">{Differences}</Analysis>}
        </Section>
        <Section title="Between two points" aside="What came and went in between is left out">
          <div class="controls">
            <Point name="since" fallback={0} />
            <Point name="until" fallback={traceLength.value} />
          </div>
          <ChangesBetween />
        </Section>
      </div>
    </main>
  );
}
