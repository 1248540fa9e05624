/** The searches for one name, each with its tries in order. */

import type { JSX } from "preact";
import type { NamedSearch, NamedSearches } from "../../../trace/analysis/files/files.ts";
import { param } from "../../client/address.ts";
import { count, pidText, positionText } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import { PathRow } from "../PathRow.tsx";
import { Empty, firstOf } from "../parts.tsx";

/** Those that one process made in a row. */
function Process({ searches }: { searches: NamedSearch[] }): JSX.Element {
  const [{ pid, command }] = searches,
    tries = searches.flatMap(({ tries, use }) => tries.map((one) => ({ ...one, use })));
  return (
    <li class="card used">
      <header>
        <h3 class="mono clip">{command ?? "(program unknown)"}</h3>
        <span class="muted">pid {pidText(pid)}</span>
      </header>
      <ul class="list changes">
        {tries.map((one) => (
          <PathRow
            key={one.seq}
            to={showing(one.seq)}
            verb={one.errno ?? one.use}
            tone={one.errno ? "bad" : "good"}
            path={one.path}
          >
            <span class="position event-link">{positionText(one)}</span>
          </PathRow>
        ))}
      </ul>
    </li>
  );
}

export function Searches({ searches, isCut }: NamedSearches): JSX.Element {
  const [shown, more] = firstOf("searches", searches, 50);
  if (searches.length === 0) return <Empty>No call looks for a name like {param("name")!.trim()}.</Empty>;
  const runs: NamedSearch[][] = [];
  for (const search of shown) {
    const [last] = runs.at(-1) ?? [];
    if (last?.pid === search.pid && last.command === search.command) runs.at(-1)!.push(search);
    else runs.push([search]);
  }
  return (
    <>
      <ul class="cards">{runs.map((run, index) => <Process key={index} searches={run} />)}</ul>
      {more ||
        isCut && <Empty>These are the first {count(searches.length)}; a pid or a longer name narrows them.</Empty>}
    </>
  );
}
