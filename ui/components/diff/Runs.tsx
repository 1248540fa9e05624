/** Where this run parts from a good one. */

import type { JSX } from "preact";
import type { EventRef } from "../../../trace/analysis/common/event-ref.ts";
import type { Difference, Factor } from "../../../trace/analysis/diff/diff.ts";
import { param, traceHref } from "../../client/address.ts";
import { plural, positionText } from "../../client/format.ts";
import type { Answer } from "../../routes/queries.ts";
import { Empty, EventLink, firstOf, Paragraph } from "../parts.tsx";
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

/** The two calls, and what the bad run said about its own. */
function Calls({ difference: { good, bad, complaint } }: { difference: Difference }): JSX.Element {
  return (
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
  );
}

interface CardProps {
  /** Missing if the runs end alike. */
  difference?: Difference | null;
  context?: Factor[];
  remarks?: string[];
}

function DifferenceCard({ difference, context = [], remarks = [] }: CardProps): JSX.Element {
  const { text = "No outcome differs between the two runs.", good, bad, because = [] } = difference ?? {};
  const inGoodRun = ({ seq }: EventRef) => traceHref({ id: param("good"), view: "replay", at: seq });
  return (
    <li class="card difference">
      <Paragraph class="headline" text={text} />
      {(difference || context.length > 0) && (
        <table>
          <thead>
            <tr>
              <td />
              <th scope="col">
                Good run {good && <a class="event-link" href={inGoodRun(good)}>{positionText(good)}</a>}
              </th>
              <th scope="col">This run {bad && <EventLink at={bad} />}</th>
            </tr>
          </thead>
          {difference && <Calls difference={difference} />}
          <Factors title="What accounts for it" factors={because} />
          <Factors title={difference ? "Also different there" : "Different all the same"} factors={context} />
        </table>
      )}
      {remarks.length > 0 && <Paragraph class="remarks muted" text={remarks.join(" ")} />}
    </li>
  );
}

export function Differences({ first, context, remarks, others, setAside }: Answer<"runs">): JSX.Element {
  const [shown, more] = firstOf("differences", others, 0);
  return (
    <>
      <ol class="cards">
        <DifferenceCard difference={first} context={context} remarks={remarks} />
        {shown.map((other, index) => <DifferenceCard key={index} difference={other} />)}
      </ol>
      {more ||
        setAside > 0 && <Empty>{plural(setAside, `${first ? "lesser" : "routine"} difference`)} set aside.</Empty>}
    </>
  );
}
