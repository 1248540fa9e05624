/** Trouble that no errno shows. */

import type { JSX } from "preact";
import { findings } from "../../client/answers.ts";
import { plural, positionText } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import type { FindingRow } from "../../queries/ranking.ts";
import { Empty, isExpanded, Loaded, More, Paragraph, Section } from "../parts.tsx";
import { RunOnDemand } from "../Analysis.tsx";
import { CauseList, Part } from "../Why.tsx";
import { CardHeader } from "./CardHeader.tsx";

function Finding({ found: { finding, select } }: { found: FindingRow }): JSX.Element {
  const { seq, kind, level, text, call, cause, evidence, advice, count } = finding;
  return (
    <li class="card problem">
      <CardHeader headline={text} call={call} to={{ ...showing(seq, select), pane: finding.module && "modules" }}>
        <span class={level === "trouble" ? "badge capital warn" : "badge capital"}>{kind.replace("-", " ")}</span>
        <span class="muted clip">
          {positionText(finding)}
          {count > 1 && ` · ${plural(count - 1, "more case")} like it`}
        </span>
      </CardHeader>
      <div class="details">
        <Part title="Because">{cause && <CauseList causes={[cause]} select={select} />}</Part>
        <Part title="Evidence">{evidence.length > 0 && <CauseList causes={evidence} select={select} />}</Part>
        <Part title="Advice">
          <Paragraph text={advice} />
        </Part>
      </div>
    </li>
  );
}

function List({ all }: { all: FindingRow[] }): JSX.Element {
  const withNotes = isExpanded("notes");
  const shown = all.filter(({ finding }) => withNotes || finding.level === "trouble");
  const notes = all.length - shown.length;
  return (
    <>
      {shown.length === 0 && <Empty>Nothing found.</Empty>}
      <ul class="cards">{shown.map((found, index) => <Finding key={index} found={found} />)}</ul>
      {notes > 0 && <More list="notes">Show {plural(notes, "lesser note")}</More>}
    </>
  );
}

export function Findings(): JSX.Element {
  return (
    <Section title="Findings" aside="Trouble that no errno shows">
      <RunOnDemand action="Check the trace">
        <Loaded query={findings()} waiting="Checking…">{(all) => <List all={all} />}</Loaded>
      </RunOnDemand>
    </Section>
  );
}
