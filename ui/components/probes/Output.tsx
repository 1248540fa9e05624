/** What a probe printed. A line leads to its event, and a map is drawn as bars. */

import type { JSX } from "preact";
import type { Report, ReportLine, ReportMap } from "../../../trace/probe/report.ts";
import { showing } from "../../client/cursor.ts";
import { count, percent } from "../../client/format.ts";
import { Alert, Empty, Link, useFirst } from "../parts.tsx";

interface Bar {
  label: string;
  text: string;
  /** Not a number for a value that has no size. */
  size: number;
}

function Chart({ title, bars }: { title: string; bars: Bar[] }): JSX.Element {
  const [shown, more] = useFirst(bars, 70);
  const longest = Math.max(1, ...bars.map(({ size }) => size || 0));
  return (
    <figure class="chart" aria-label={title}>
      <figcaption class="mono">{title}</figcaption>
      <table class="mono">
        <tbody>
          {shown.map(({ label, text, size }, index) => (
            <tr key={index}>
              <th scope="row" title={label}>{label}</th>
              <td>{text}</td>
              <td>{size > 0 && <span class="bar" style={{ width: percent(size / longest) }} />}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </figure>
  );
}

function MapCharts({ map: { name, rows } }: { map: ReportMap }): JSX.Element {
  const largestFirst = rows.toReversed();
  if (!rows[0].buckets) {
    return (
      <Chart
        title={name}
        bars={largestFirst.map(({ key, value }) => ({ label: key, text: value!, size: Number(value) }))}
      />
    );
  }
  const barsOf = ({ buckets }: typeof rows[0]) =>
    buckets!.map((one) => ({ label: one.label, text: count(one.count), size: one.count }));
  return (
    <>
      {largestFirst.map((row) => (
        <Chart key={row.key} title={row.key ? `${name}[${row.key}]` : name} bars={barsOf(row)} />
      ))}
    </>
  );
}

function Line({ line: { text, seq } }: { line: ReportLine }): JSX.Element {
  if (seq === undefined) return <div class="line muted">{text}</div>;
  return <Link class="line" to={showing(seq)} title={`Replay event ${seq}`}>{text}</Link>;
}

export function Output({ report: { items, warnings, truncated, error } }: { report: Report }): JSX.Element {
  return (
    <>
      {warnings.map((warning) => <Alert key={warning} tone="warn">{warning}</Alert>)}
      {items.length === 0 && !error && <Empty>The program printed nothing.</Empty>}
      {items.map((item, index) =>
        item.type === "line" ? <Line key={index} line={item} /> : <MapCharts key={index} map={item} />
      )}
      {truncated && <Alert tone="warn">The output was cut short here. sysreel probe prints all of it.</Alert>}
    </>
  );
}
