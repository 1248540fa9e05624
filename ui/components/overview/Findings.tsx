/** Trouble that no errno shows. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { traceLength } from "../../client/api.ts";
import { showing } from "../../client/cursor.ts";
import { plural, positionText } from "../../client/format.ts";
import { useFindings } from "../../client/failures.ts";
import type { FindingRow } from "../../queries/ranking.ts";
import { Empty, Loaded, Prose, Section } from "../parts.tsx";
import { CauseList, Part } from "../Why.tsx";
import { CardHeader } from "./CardHeader.tsx";
import { RunOnDemand } from "./RunOnDemand.tsx";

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
        {cause && (
          <Part title="Because">
            <CauseList causes={[cause]} select={select} />
          </Part>
        )}
        {evidence.length > 0 && (
          <Part title="Evidence">
            <CauseList causes={evidence} select={select} />
          </Part>
        )}
        <Part title="Advice">
          <p>
            <Prose text={advice} />
          </p>
        </Part>
      </div>
    </li>
  );
}

function List({ all }: { all: FindingRow[] }): JSX.Element {
  const [withNotes, setWithNotes] = useState(false);
  const shown = all.filter(({ finding }) => withNotes || finding.level === "trouble");
  const notes = all.length - shown.length;
  return (
    <>
      {shown.length === 0 && <Empty>Nothing found.</Empty>}
      <ul class="cards">{shown.map((found, index) => <Finding key={index} found={found} />)}</ul>
      {notes > 0 && (
        <button type="button" class="more" onClick={() => setWithNotes(true)}>
          Show {plural(notes, "lesser note")}
        </button>
      )}
    </>
  );
}

function Checked(): JSX.Element {
  return <Loaded query={useFindings()} waiting="Checking…">{(all) => <List all={all} />}</Loaded>;
}

export function Findings(): JSX.Element {
  return (
    <Section title="Findings" aside="Trouble that no errno shows">
      <RunOnDemand action="Check the trace" events={traceLength.value}>
        <Checked />
      </RunOnDemand>
    </Section>
  );
}
