/** What a trace opens on: what went wrong, who ran, what changed, and how well the model followed. */

import type { JSX } from "preact";
import { duration, plural } from "../../client/format.ts";
import type { Summary } from "../../queries/summary.ts";
import { Changes } from "../diff/Changes.tsx";
import { Alert, Paragraph, Section } from "../parts.tsx";
import { RunOnDemand } from "../Analysis.tsx";
import { StartingFacts } from "../StartingFacts.tsx";
import { Costs } from "./Costs.tsx";
import { Findings } from "./Findings.tsx";
import { Processes } from "./Processes.tsx";
import { Ranking } from "./Ranking.tsx";
import { Verdicts } from "./Verdicts.tsx";

const KINDS = {
  strace: "strace log",
  truss: "truss log",
  scenario: "Scenario",
  library: "Library run",
  program: "Program on the emulator",
};
const MAX_WARNINGS = 8;

export function Warnings({ warnings }: { warnings: string[] }): JSX.Element | null {
  if (warnings.length === 0) return null;
  const shown = warnings.filter((_, index) => index < MAX_WARNINGS - 1 || index === warnings.length - 1);
  return (
    <Alert tone="warn">
      {shown.map((warning) => <Paragraph key={warning} text={warning} />)}
      {warnings.length > MAX_WARNINGS && <p>And {plural(warnings.length - MAX_WARNINGS, "more warning")}.</p>}
    </Alert>
  );
}

export function Overview({ summary }: { summary: Summary }): JSX.Element {
  const { kind, profile, counts, calls, warnings } = summary;
  const facts = [
    KINDS[kind],
    `${profile} profile`,
    plural(calls, "call"),
    summary.duration !== undefined && duration(summary.duration),
  ];
  return (
    <main class="scroll">
      <div class="page overview">
        <div class="column">
          <Warnings warnings={warnings} />
          <Ranking failures={summary.failures} />
          <Findings />
          <Section title="What changed on disk">
            <RunOnDemand action="List the changes">
              <Changes only="file" few={10} />
            </RunOnDemand>
          </Section>
        </div>
        <div class="column">
          {summary.facts && <StartingFacts facts={summary.facts} />}
          <Section title="This trace" aside={facts.filter(Boolean).join(" · ")}>
            <Verdicts counts={counts} />
          </Section>
          {Boolean(summary.duration) && <Costs />}
          <Processes />
        </div>
      </div>
    </main>
  );
}
