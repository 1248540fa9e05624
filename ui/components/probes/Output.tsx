/** What a probe printed. A line leads to its event, and a map is drawn as bars. */

import type { JSX } from "preact";
import type { Report, ReportLine, ReportMap } from "../../../trace/probe/report.ts";
import { count, percent, plural } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import { Alert, Empty, firstOf, Link } from "../parts.tsx";

interface Bar {
  label: string;
  text: string;
  /** Not a number for a value that has no size. */
  size: number;
}

function Chart({ title, bars }: { title: string; bars: Bar[] }): JSX.Element {
  const [shown, more] = firstOf("charts", bars, 70);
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
    const bars = largestFirst.map(({ key, value }) => ({ label: key, text: value!, size: Number(value) }));
    return <Chart title={name} bars={bars} />;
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

function Item({ item }: { item: ReportLine | ReportMap }): JSX.Element {
  if (item.type === "line") return <Line line={item} />;
  return (
    <>
      <MapCharts map={item} />
      {item.omitted && <Alert tone="warn">{item.name} has {plural(item.omitted, "smaller row")} more.</Alert>}
    </>
  );
}

export function Output({ report: { items, warnings, cutAt, error } }: { report: Report }): JSX.Element {
  const drawn = items.map((item, index) => <Item key={index} item={item} />);
  // After a cut the totals come first, where they are seen without scrolling through thousands of lines.
  return (
    <>
      {warnings.map((warning) => <Alert key={warning} tone="warn">{warning}</Alert>)}
      {items.length === 0 && !error && <Empty>The program printed nothing.</Empty>}
      {error && items.length > 0 && <Alert>The program did not run to its end: {error.message}</Alert>}
      {cutAt !== undefined && (
        <>
          {drawn.slice(cutAt)}
          <Alert tone="warn">
            The program printed more than fits here, and only its first lines follow.{" "}
            {!error && "It ran to the end of the trace, so its totals are whole. "}
            <code>sysreel probe</code> prints everything.
          </Alert>
        </>
      )}
      {drawn.slice(0, cutAt)}
    </>
  );
}
