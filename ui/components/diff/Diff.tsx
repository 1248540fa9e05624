/** Both diffs: this run against a good one, and one point of it against another. */

import type { JSX } from "preact";
import { go, numberParam, param } from "../../client/url-state.ts";
import { traceLength } from "../../client/api.ts";
import { cursor } from "../../client/cursor.ts";
import { count } from "../../client/format.ts";
import type { TraceListItem } from "../../islands/Home.tsx";
import { RunOnDemand } from "../overview/RunOnDemand.tsx";
import { Empty, Section } from "../parts.tsx";
import { Changes } from "./Changes.tsx";
import { Runs } from "./Runs.tsx";

function Point({ label, name, value }: { label: string; name: string; value: number }): JSX.Element {
  return (
    <>
      <label>
        {label}
        <input
          type="number"
          min={0}
          max={traceLength.value}
          value={value}
          onChange={({ currentTarget }) => go({ [name]: currentTarget.value })}
        />
      </label>
      <button type="button" class="link" disabled={value === cursor()} onClick={() => go({ [name]: cursor() })}>
        Use the cursor ({count(cursor())})
      </button>
    </>
  );
}

function TwoPoints(): JSX.Element {
  const from = Math.min(numberParam("since") ?? 0, traceLength.value);
  const to = Math.min(numberParam("until") ?? Infinity, traceLength.value);
  return (
    <Section title="Between two points" aside="What came and went in between is left out">
      <div class="controls">
        <Point label="After event" name="since" value={from} />
        <Point label="Up to event" name="until" value={to} />
      </div>
      {from > to
        ? <Empty>The first point must not lie after the second.</Empty>
        : (
          <RunOnDemand key={`${from} ${to}`} action="List the changes" events={to - from}>
            <Changes from={from} to={to} few={200} />
          </RunOnDemand>
        )}
    </Section>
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
              <select value={good ?? ""} onChange={({ currentTarget }) => go({ good: currentTarget.value })}>
                <option value="">Choose a trace</option>
                {options(false)}
                <optgroup label="Examples">{options(true)}</optgroup>
              </select>
            </label>
            <a href="./">Open another trace</a>
          </div>
          {good && <Runs key={good} good={good} />}
        </Section>
        <TwoPoints />
      </div>
    </main>
  );
}
