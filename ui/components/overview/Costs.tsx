/** The largest parts of the critical path, as `time` prints them. */

import type { JSX } from "preact";
import { duration, percent } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import type { CostRow } from "../../queries/waits.ts";
import { Link, Section } from "../parts.tsx";
import { Analysis, RunOnDemand } from "../Analysis.tsx";

export function CostList({ total, costs }: { total: number; costs: CostRow[] }): JSX.Element {
  return (
    <ul class="card costs">
      {costs.map(({ kind, command, text, time, seq }, index) => (
        <li key={index}>
          <Link to={{ ...showing(seq), critical: 1 }} title={`${command ?? ""} ${text}`}>
            <b>{duration(time)}</b>
            <span class="clip">
              {command && <span class="mono clip">{command}</span>} <span class="muted">{text}</span>
            </span>
            <span class="share" data-kind={kind} style={{ width: percent(time / total) }} />
          </Link>
        </li>
      ))}
    </ul>
  );
}

export function Costs(): JSX.Element {
  return (
    <Section title="Where the time went" aside="strace itself slows each call">
      <RunOnDemand action="Find the critical path">
        <Analysis name="costs">{CostList}</Analysis>
      </RunOnDemand>
    </Section>
  );
}
