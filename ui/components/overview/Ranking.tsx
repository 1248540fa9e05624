/** The failures most likely to matter. The first is spelled out, with its cause and its fix. */

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { param, slide } from "../../client/url-state.ts";
import { showing } from "../../client/cursor.ts";
import { plural, positionText } from "../../client/format.ts";
import { useRanking } from "../../client/failures.ts";
import type { RankedFailure } from "../../queries/ranking.ts";
import type { Summary } from "../../queries/summary.ts";
import { Empty, Link, Loaded, Section, useFirst } from "../parts.tsx";
import { Candidates, CauseList, CertaintyBadge, Fix, Part, Said } from "../Why.tsx";
import { CardHeader } from "./CardHeader.tsx";

function Failure({ ranked: { why, select }, first }: { ranked: RankedFailure; first: boolean }): JSX.Element {
  const { seq, errno, command, pid, aftermath, cascadeCount, chain } = why;
  return (
    <li class={first ? "card problem first" : "card problem"}>
      <CardHeader to={showing(seq, select)} headline={why.headline} call={why.event}>
        {errno && <span class="mono errno">{errno}</span>}
        <CertaintyBadge certainty={why.certainty} />
        <span class="muted clip">
          {positionText(why)}
          {cascadeCount > 0 && ` · ${plural(cascadeCount, "more failure follows", "more failures follow")}`}
        </span>
      </CardHeader>
      {first && (
        <div class="details">
          {Boolean(command || pid || aftermath) && (
            <Part title="In">
              <p>
                {command ? <code>{command}</code> : pid ? `pid ${pid}` : "the program"}
                {aftermath && `, which then ${aftermath}`}
              </p>
            </Part>
          )}
          <Said said={why.said} />
          {chain.length > 0 && (
            <Part title="Because">
              <CauseList causes={chain} select={select} />
            </Part>
          )}
          <Candidates candidates={why.candidates} />
          <Fix fix={why.fix} />
        </div>
      )}
    </li>
  );
}

function Failures({ ranked }: { ranked: RankedFailure[] }): JSX.Element {
  const [shown, more] = useFirst(ranked, 2);
  return (
    <>
      <ol class="cards">{shown.map((one, index) => <Failure key={one.why.seq} ranked={one} first={index === 0} />)}</ol>
      {more}
    </>
  );
}

export function Ranking({ summary: { failures, following } }: { summary: Summary }): JSX.Element {
  const query = useRanking();
  const first = query.data?.[0]?.why.seq;
  // The replay then starts at the failure.
  useEffect(() => void (first && !param("at") && !following && slide({ at: first })), [first]);
  const all = <Link to={{ view: "replay", failed: 1 }}>{plural(failures, "failed call")} in all</Link>;
  const none = failures === 0 ? "No call failed." : "None. Every failure is routine: no process complained or gave up.";
  return (
    <Section title="Failures that matter" aside={failures > 0 && all}>
      <Loaded query={query} waiting="Ranking the failures…">
        {(ranked) => ranked.length > 0 ? <Failures ranked={ranked} /> : <Empty>{none}</Empty>}
      </Loaded>
    </Section>
  );
}
