/** Where this run parts from a good one. */

import type { JSX } from "preact";
import type { Comparison, Difference, Factor } from "../../../trace/analysis/diff/diff.ts";
import type { EventRef } from "../../../trace/analysis/common/event-ref.ts";
import { traceHref } from "../../client/url-state.ts";
import { useAnalysis } from "../../client/api.ts";
import { plural, positionText } from "../../client/format.ts";
import { Empty, EventLink, Loaded, Prose, useFirst } from "../parts.tsx";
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

function DifferenceCard(
  { difference, context = [], goodId }: { difference: Difference; context?: Factor[]; goodId: string },
) {
  const { text, good, bad, because, complaint } = difference;
  const hrefOf = ({ seq }: EventRef) => traceHref({ id: goodId, view: "replay", at: seq });
  return (
    <li class="card difference">
      <p class="headline">
        <Prose text={text} />
      </p>
      <table>
        <thead>
          <tr>
            <td />
            <th scope="col">Good run {good && <a class="event-link" href={hrefOf(good)}>{positionText(good)}</a>}</th>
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
    </li>
  );
}

function Differences(
  { comparison: { first, context, others, setAside }, goodId }: { comparison: Comparison; goodId: string },
) {
  const [shown, more] = useFirst(others, 0);
  return (
    <>
      {!first && <Empty>The two runs go the same way.</Empty>}
      <ol class="cards">
        {first && <DifferenceCard difference={first} context={context} goodId={goodId} />}
        {shown.map((other, index) => <DifferenceCard key={index} difference={other} goodId={goodId} />)}
      </ol>
      {more || (setAside > 0 && <Empty>{plural(setAside, "lesser difference")} set aside.</Empty>)}
    </>
  );
}

export function Runs({ good }: { good: string }): JSX.Element {
  return (
    <Loaded query={useAnalysis("runs", { good })} waiting="Aligning the two runs…">
      {(comparison) => <Differences comparison={comparison} goodId={good} />}
    </Loaded>
  );
}
