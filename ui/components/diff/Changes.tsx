/** What changed between two points of the trace. */

import type { JSX } from "preact";
import type { Change } from "../../../trace/analysis/diff.ts";
import { useQuery } from "../../client/api.ts";
import { showing } from "../../client/cursor.ts";
import { count, placeName } from "../../client/format.ts";
import { Empty, Link, Loaded, Tail, Transition, useFirst } from "../parts.tsx";

const TONES = { added: "good", removed: "bad", renamed: "", replaced: "warn", written: "warn", changed: "warn" };
const MOST_FIELDS = 4;

function Row({ change: { kind, change, name, oldName, fields, ...place } }: { change: Change }): JSX.Element {
  const whole = change === "added" || change === "removed";
  const shownName = kind === "file" ? name : `${kind === "task" ? "pid" : kind} ${name}`;
  const pane = kind === "setting" ? "modules" : `${kind}s`;
  return (
    <li>
      <Link to={{ ...showing(place.seq), pane }} title={`Last changed at ${placeName(place)}`}>
        <span class={`verb ${TONES[change]}`}>{change}</span>
        <span class="name mono">
          <Tail text={oldName ? `${oldName} → ${shownName}` : shownName} />
        </span>
        <span class="fields muted clip">
          {fields.slice(0, MOST_FIELDS).map(({ name, from, to }) => (
            <span key={name}>
              {name !== "type" && `${name} `}
              {whole ? <span class="mono">{from ?? to}</span> : <Transition from={from} to={to} />}
            </span>
          ))}
        </span>
      </Link>
    </li>
  );
}

function List({ changes, total, few }: { changes: Change[]; total: number; few: number }): JSX.Element {
  const [shown, more] = useFirst(changes, few);
  if (total === 0) return <Empty>Nothing changed.</Empty>;
  const rest = total > changes.length && <Empty>sysreel diff lists the other {count(total - changes.length)}.</Empty>;
  return (
    <>
      <ul class="card list changes" aria-label="Changes">
        {shown.map((one, index) => <Row key={index} change={one} />)}
      </ul>
      {more || rest}
    </>
  );
}

export function Changes(
  { few, ...asked }: { from: number; to: number; only?: Change["kind"]; few: number },
): JSX.Element {
  const query = useQuery("changes", { ...asked, length: undefined });
  return <Loaded query={query} waiting="Comparing…">{(answer) => <List {...answer} few={few} />}</Loaded>;
}
