/** Where this run parts from a good one. */

import type { JSX } from "preact";
import type { EventRef } from "../../../trace/analysis/common/event-ref.ts";
import type { Difference, Factor } from "../../../trace/analysis/diff/diff.ts";
import { traceHref } from "../../client/address.ts";
import { analysisVersion } from "../../client/answers.ts";
import { answer } from "../../client/api.ts";
import { plural, positionText } from "../../client/format.ts";
import type { Answer } from "../../routes/queries.ts";
import { Empty, EventLink, firstOf, Loaded, Prose } from "../parts.tsx";
import { CauseList } from "../Why.tsx";

function Factors({ title, factors }: { title: string; factors: Factor[] }): JSX.Element | null {
  if (factors.length === 0) return null;
  return (
    <tbody>
      <tr>
        <th colSpan={3} scope="rowgroup">{title}</th>
      </tr>
      {factors.map(({ what, good, bad, cause }) => (
        <tr key={what}>
          <th scope="row">{what}</th>
          <td class="mono">{good}</td>
          <td>
            <span class="mono">{bad}</span>
            {cause && <CauseList causes={[cause]} />}
          </td>
        </tr>
      ))}
    </tbody>
  );
}

interface CardProps {
  difference: Difference;
  context?: Factor[];
  remarks?: string[];
  goodId: string;
}

function DifferenceCard({ difference, context = [], remarks = [], goodId }: CardProps): JSX.Element {
  const { text, good, bad, because, complaint } = difference;
  const inGoodRun = ({ seq }: EventRef) => traceHref({ id: goodId, view: "replay", at: seq });
  return (
    <li class="card difference">
      <p class="headline">
        <Prose text={text} />
      </p>
      <table>
        <thead>
          <tr>
            <td />
            <th scope="col">
              Good run {good && <a class="event-link" href={inGoodRun(good)}>{positionText(good)}</a>}
            </th>
            <th scope="col">
              This run <EventLink at={bad} />
            </th>
          </tr>
        </thead>
        <tbody>
          <tr>
            <th scope="row">call</th>
            <td class={good ? "mono" : "muted"}>{good?.call ?? "No such call"}</td>
            <td class="mono">{bad.call}</td>
          </tr>
          {complaint && (
            <tr>
              <th scope="row">it then said</th>
              <td />
              <td class="mono">{complaint}</td>
            </tr>
          )}
        </tbody>
        <Factors title="What accounts for it" factors={because} />
        <Factors title="Also different there" factors={context} />
      </table>
      {remarks.length > 0 && (
        <p class="remarks muted">
          <Prose text={remarks.join(" ")} />
        </p>
      )}
    </li>
  );
}

function SameOutcomes({ context }: { context: Factor[] }): JSX.Element {
  return (
    <li class="card difference">
      <p class="headline">No outcome differs between the two runs.</p>
      {context.length > 0 && (
        <table>
          <thead>
            <tr>
              <td />
              <th scope="col">Good run</th>
              <th scope="col">This run</th>
            </tr>
          </thead>
          <Factors title="Different all the same" factors={context} />
        </table>
      )}
    </li>
  );
}

function Differences({ comparison, goodId }: { comparison: Answer<"runs">; goodId: string }): JSX.Element {
  const { first, context, remarks, others, setAside } = comparison;
  const [shown, more] = firstOf("differences", others, 0);
  return (
    <>
      <ol class="cards">
        {first
          ? <DifferenceCard difference={first} context={context} remarks={remarks} goodId={goodId} />
          : <SameOutcomes context={context} />}
        {shown.map((other, index) => <DifferenceCard key={index} difference={other} goodId={goodId} />)}
      </ol>
      {more ||
        (setAside > 0 && (
          <Empty>{plural(setAside, first ? "lesser difference" : "routine difference")} set aside.</Empty>
        ))}
    </>
  );
}

export function Runs({ good }: { good: string }): JSX.Element {
  return (
    <Loaded query={answer("runs", { good }, analysisVersion())} waiting="Aligning the two runs…">
      {(comparison) => <Differences comparison={comparison} goodId={good} />}
    </Loaded>
  );
}
