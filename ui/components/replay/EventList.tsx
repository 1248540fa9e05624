/** The events that pass the filters. Only the rows in view exist, and only a page of them is in the browser. */

import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { go } from "../../client/url-state.ts";
import { ask, useQuery } from "../../client/api.ts";
import { cursor, reporting, seek } from "../../client/cursor.ts";
import { classes, count, pidText, plural } from "../../client/format.ts";
import type { Row } from "../../queries/rows.ts";
import { Alert, Empty, IconButton } from "../parts.tsx";
import { clearFilters, FilterBar, FilterChips, filters } from "./Filters.tsx";
import { ROW_HEIGHT, useScrolling } from "./scrolling.ts";

/** Rows kept in view around the cursor, and fetched beyond those in view. */
const CONTEXT = 2;
const MARGIN = 15;

function EventRow({ row, current }: { row: Row; current: boolean }): JSX.Element {
  const { seq, pid, call, text, result, tone } = row;
  return (
    <div
      id={`event-${seq}`}
      class={classes("event", tone)}
      role="option"
      aria-selected={current}
      onClick={() => go({ at: seq })}
    >
      <span class="seq">{seq}</span>
      <span class="pid">{pidText(pid)}</span>
      <span class="clip">
        <b>{call}</b>
        {text}
      </span>
      <span class="result">{result}</span>
    </div>
  );
}

export function EventList(): JSX.Element {
  const at = cursor();
  const search = filters();
  const searchKey = JSON.stringify(search);
  /** Either the page around an event, to which the list then scrolls, or the one that the user has scrolled to. */
  const [page, setPage] = useState<{ around?: number; first?: number }>({ around: at });
  const [round, setRound] = useState(0);
  const { data, error, current } = useQuery("rows", { ...search, ...page, round });
  const { first = 0, rows = [], total = 0, found, searched = 1 } = data ?? {};
  const { top, room, height, scrollTo, props } = useScrolling(total);

  function reveal(index: number): void {
    const [highest, lowest] = [index - CONTEXT, index + 1 + CONTEXT - room];
    if (top > highest + room / 2 || top < lowest - room / 2) scrollTo(Math.round(index - room / 2));
    else scrollTo(Math.max(lowest, Math.min(highest, top)));
  }

  useLayoutEffect(() => setPage({ around: at }), [searchKey]);
  useLayoutEffect(() => {
    const index = rows.findIndex(({ seq }) => seq === at);
    if (index >= 0 && current) reveal(first + index);
    else setPage({ around: at });
  }, [at]);
  useLayoutEffect(() => void (found !== undefined && room > 0 && reveal(found)), [found, room]);
  useEffect(() => {
    const lacking = first > Math.max(0, top - MARGIN) || first + rows.length < Math.min(total, top + room + MARGIN);
    if (lacking && (current || page.first !== undefined)) setPage({ first: Math.max(0, Math.floor(top) - 2 * MARGIN) });
  }, [top, room]);
  useEffect(() => void (searched < 1 && setRound(round + 1)), [data]);

  async function moveToRow(back: boolean): Promise<void> {
    const isInside = at > rows[0]?.seq && at < rows.at(-1)!.seq;
    const near = isInside ? rows : (await ask("rows", { ...search, around: at })).rows;
    const row = back ? near.findLast(({ seq }) => seq < at) : near.find(({ seq }) => seq > at);
    if (row) seek(row.seq);
  }

  const start = Math.max(0, Math.floor(top) - first);
  const shown = rows.slice(start, Math.max(0, Math.ceil(top + room) - first));
  const digits = {
    "--seq": `${String(shown.at(-1)?.seq ?? 0).length}ch`,
    "--pid": `${Math.max(1, ...rows.map(({ pid }) => String(pid ?? "").length))}ch`,
  };
  return (
    <section class="pane events" aria-label="Events" aria-busy={!current || searched < 1}>
      <FilterBar />
      {error && <Alert>{error}</Alert>}
      {data && total === 0 && searched === 1 && (
        <Empty>
          No event matches. <button type="button" class="link" onClick={clearFilters}>Clear the filters</button>
        </Empty>
      )}
      <div
        class="scroll"
        role="listbox"
        aria-label="Event list"
        tabIndex={0}
        aria-activedescendant={`event-${at}`}
        {...props}
      >
        <div style={{ height }}>
          <div class="rows" style={{ height: Math.min(height, room * ROW_HEIGHT), ...digits }}>
            <div style={{ marginTop: Math.round((first + start - top) * ROW_HEIGHT) }}>
              {shown.map((row, index) => <EventRow key={index} row={row} current={row.seq === at} />)}
            </div>
          </div>
        </div>
      </div>
      <footer class="pane-foot">
        <span role="status">
          {Object.values(search).some(Boolean) ? plural(total, "match", "matches") : `${count(total)} events`}
          {searched < 1 && ` in the first ${Math.floor(searched * 100)}%`}
        </span>
        <FilterChips />
        <IconButton
          icon="up"
          label="Previous row"
          hint="↑"
          data-key="up"
          onClick={() => reporting(moveToRow(true))}
        />
        <IconButton
          icon="down"
          label="Next row"
          hint="↓"
          data-key="down"
          onClick={() => reporting(moveToRow(false))}
        />
      </footer>
    </section>
  );
}
