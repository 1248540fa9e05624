/** The events that pass the filters. Only the rows in view exist, and only a page of them is in the browser. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { jumpToRow } from "../../client/actions.ts";
import { answer } from "../../client/api.ts";
import { clamp, plural } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor, go } from "../../client/view.ts";
import type { Rows } from "../../queries/rows.ts";
import { Alert, Empty, IconButton } from "../parts.tsx";
import { columnsOf, EventRow } from "./EventRow.tsx";
import { clearFilters, FilterBar, FilterChips, filters } from "./Filters.tsx";
import { ROW_HEIGHT, useRoom, useScrollBar } from "./scrolling.ts";

/** Rows kept in view around the cursor. */
const CONTEXT = 2;
/** Scrolling asks for another page after this many rows. */
const STRIDE = 20;

/** The cursor's row is in view. If it was so already, or nearly, the list moves no more than it must. */
function topFor({ found, first, rows }: Rows, room: number, top: number): number {
  if (found === undefined) return top;
  const [lowest, highest] = [found + 1 + CONTEXT - room, found - CONTEXT];
  const isNear = top <= highest + room / 2 && top >= lowest - room / 2;
  return clamp(isNear ? clamp(top, lowest, highest) : Math.round(found - room / 2), first, first + rows.length - room);
}

export function EventList(): JSX.Element {
  const at = cursor(), search = filters();
  const list = useRef<HTMLDivElement>(null), room = useRoom(list), lastTop = useRef(-Infinity);
  // Scrolling holds only until the cursor or a filter changes.
  const scrolled = useMemo(() => signal<number | undefined>(undefined), [at, JSON.stringify(search)]);
  const page = scrolled.value === undefined
    ? { around: at }
    : { first: Math.max(0, Math.floor(scrolled.value / STRIDE) - 1) * STRIDE };
  const { data, error, busy } = answer("rows", { ...search, ...page }, traceLength.value);
  const { first = 0, rows = [], total = 0, searched = 1 } = data ?? {};
  const top = clamp(scrolled.value ?? (data ? topFor(data, room, lastTop.current) : 0), 0, total - room);
  if (data && room > 0) lastTop.current = top;
  const { height, handlers } = useScrollBar(list, { total, room, top }, (top) => scrolled.value = top);

  const start = Math.max(0, Math.floor(top) - first);
  const shown = rows.slice(start, Math.max(0, Math.ceil(top + room) - first));
  return (
    <section class="pane events" aria-label="Events" aria-busy={busy}>
      <FilterBar />
      <FilterChips />
      {error && <Alert>{error}</Alert>}
      {data && total === 0 && searched === 1 && (
        <Empty>
          No event matches. <button type="button" class="link" onClick={clearFilters}>Clear the filters</button>
        </Empty>
      )}
      <div
        ref={list}
        class="scroll"
        role="listbox"
        aria-label="Event list"
        tabIndex={0}
        aria-activedescendant={`event-${at}`}
        {...handlers}
      >
        <div style={{ height }}>
          <div class="rows" style={{ height: Math.min(height, room * ROW_HEIGHT), ...columnsOf(rows) }}>
            <div style={{ marginTop: Math.round((first + start - top) * ROW_HEIGHT) }}>
              {shown.map((row, index) => (
                <EventRow
                  key={index}
                  row={row}
                  current={row.seq === at}
                  onClick={() => go({ at: row.seq })}
                />
              ))}
            </div>
          </div>
        </div>
      </div>
      <footer class="pane-foot">
        <span role="status">
          {data && (Object.values(search).some(Boolean) ? plural(total, "match", "matches") : plural(total, "event"))}
          {searched < 1 && ` in the first ${Math.floor(searched * 100)}%`}
        </span>
        <IconButton icon="up" label="Previous row" hint="↑" data-key="up" onClick={() => jumpToRow(search, true)} />
        <IconButton icon="down" label="Next row" hint="↓" data-key="down" onClick={() => jumpToRow(search, false)} />
      </footer>
    </section>
  );
}
