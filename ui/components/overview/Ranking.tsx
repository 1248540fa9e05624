/** What `why` answers. The first answer is spelled out, with its cause and its fix. */

import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Explanation } from "../../../trace/analysis/explain/explanation.ts";
import { analysisVersion, ranking } from "../../client/answers.ts";
import { answer } from "../../client/api.ts";
import { plural, positionText } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import type { RankedAnswer } from "../../queries/ranking.ts";
import { firstOf, Link, Loaded, Paragraph, Section, Standalone } from "../parts.tsx";
import { CertaintyBadge, Part, PathWalk, processOf, Reasons } from "../Why.tsx";
import { CardHeader } from "./CardHeader.tsx";

/** For an answer without an errno. */
const KINDS: Partial<Record<Explanation["outcome"], string>> = {
  blocked: "Stuck",
  slow: "Slow",
  ended: "Ended badly",
  declined: "Gave up",
};

export function AnswerCard(
  { answer: { why, select, pane }, first }: { answer: RankedAnswer; first: boolean },
): JSX.Element {
  // A report has no replay to go to for the rest.
  const isStandalone = useContext(Standalone) !== undefined;
  const { seq, errno, outcome, command, pid, aftermath, cascadeCount } = why;
  return (
    <li class={first ? "card problem first" : "card problem"}>
      <CardHeader
        to={{ ...showing(seq, select), pane, critical: outcome === "slow" ? 1 : undefined }}
        headline={why.headline}
        call={why.event}
      >
        <span class={errno ? "mono errno" : "errno"}>{errno ?? KINDS[outcome] ?? "Trouble"}</span>
        <CertaintyBadge certainty={why.certainty} />
        <span class="muted clip">
          {positionText(why)}
          {cascadeCount > 0 && ` · ${plural(cascadeCount, "more failure follows", "more failures follow")}`}
        </span>
      </CardHeader>
      {(first || isStandalone) && (
        <div class="details">
          {Boolean(command || pid || aftermath) && (
            <Part title="In">
              <p>
                {processOf(why) ?? "the program"}
                {aftermath && `, which then ${aftermath}`}
              </p>
            </Part>
          )}
          {isStandalone && <PathWalk why={why} />}
          <Reasons why={why} select={select} />
        </div>
      )}
    </li>
  );
}

function Answers({ answers }: { answers: RankedAnswer[] }): JSX.Element {
  const [shown, more] = firstOf("answers", answers, 2);
  return (
    <>
      <ol class="cards">
        {shown.map((one, index) => <AnswerCard key={one.why.seq} answer={one} first={index === 0} />)}
      </ol>
      {more}
    </>
  );
}

function NoTrouble(): JSX.Element {
  const { data, busy } = answer("noTrouble", {}, analysisVersion());
  return <Paragraph class="card empty" aria-busy={busy} text={data?.text ?? ""} />;
}

export function Ranking({ failures }: { failures: number }): JSX.Element {
  const all = <Link class="link" to={{ view: "replay", failed: 1 }}>{plural(failures, "failed call")} in all</Link>;
  return (
    <Section title="What went wrong" aside={failures > 0 && all}>
      <Loaded query={ranking()} waiting="Looking for the cause…">
        {(answers) => answers.length > 0 ? <Answers answers={answers} /> : <NoTrouble />}
      </Loaded>
    </Section>
  );
}
