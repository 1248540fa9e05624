import type { JSX } from "preact";
import { classes, pidText } from "../../client/format.ts";
import type { Row } from "../../queries/rows.ts";
import { CutBefore } from "../parts.tsx";

/** The characters that the ellipsis at the end of a row covers. */
const ELLIPSIS = 2;

/** Causes are given as lines of the log, so that is how a row is numbered. */
const numberOf = ({ line, seq }: Row): string => line === undefined ? `#${seq}` : String(line);

const widest = (texts: string[]): string => `${Math.max(1, ...texts.map(({ length }) => length))}ch`;

/** The style that lines up the numbers of these rows, for an element around them. */
export const columnsOf = (rows: Row[]): Record<string, string> => ({
  "--line-digits": widest(rows.map(numberOf)),
  "--pid": widest(rows.map(({ pid }) => pidText(pid))),
});

export function EventRow({ row, current, onClick }: { row: Row; current?: boolean; onClick?(): void }): JSX.Element {
  const { seq, pid, call, text, pathEnd = 0, result, tone } = row;
  return (
    <div id={`event-${seq}`} class={classes("event", tone)} role="option" aria-selected={current} onClick={onClick}>
      <span class="line-number" title={`Event ${seq}`}>{numberOf(row)}</span>
      <span class="pid">{pidText(pid)}</span>
      <span class="clip" title={`${call ?? ""}${text}`}>
        <CutBefore end={pathEnd && pathEnd + ELLIPSIS} text={text} lead={<b>{call}</b>} />
      </span>
      <span class="result">{result}</span>
    </div>
  );
}
