/** What changed between two points of the trace. */

import type { JSX } from "preact";
import type { Change } from "../../../trace/analysis/diff/diff.ts";
import { analysisVersion } from "../../client/answers.ts";
import { answer } from "../../client/api.ts";
import { count, positionText } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import { PathRow } from "../PathRow.tsx";
import { Empty, firstOf, Loaded, Transition } from "../parts.tsx";

const TONES = { added: "good", removed: "bad", renamed: "", replaced: "warn", written: "warn", changed: "warn" };
const MAX_FIELDS = 4;

/** What is known of something that came or went as a whole. */
const valuesOf = ({ fields }: Change): Record<string, string | null | undefined> =>
  Object.fromEntries(fields.map(({ name, from, to }) => [name, to ?? from]));

const isWhole = ({ change }: Change): boolean => change === "added" || change === "removed";

function titleOf(change: Change): string {
  const { kind, name, oldName } = change;
  if (kind !== "file") return `${kind === "task" ? "pid" : kind} ${name}`;
  if (oldName) return `${oldName} → ${name}`;
  const { type, target } = isWhole(change) ? valuesOf(change) : {};
  return target ? `${name} → ${target}` : type === "directory" ? `${name}/` : name;
}

function Fields({ change }: { change: Change }): JSX.Element {
  if (change.unsure) return <span class="fields muted clip">if it was there before</span>;
  if (change.kind === "file" && isWhole(change)) {
    const { mode, uid, gid } = valuesOf(change);
    return (
      <span class="fields mono muted">
        <span title="Mode">{mode}</span>{" "}
        <span class="owner" title="Owner and group">{(uid ?? gid) && `${uid ?? "?"}:${gid ?? "?"}`}</span>
      </span>
    );
  }
  return (
    <span class="fields muted clip">
      {change.fields.slice(0, MAX_FIELDS).map(({ name, from, to }) => (
        <span key={name}>
          {name} {isWhole(change) ? <span class="mono">{to ?? from}</span> : <Transition from={from} to={to} />}
        </span>
      ))}
    </span>
  );
}

function Row({ change }: { change: Change }): JSX.Element {
  const pane = change.kind === "setting" ? "modules" : `${change.kind}s`;
  const to = { ...showing(change.seq), pane }, title = `Last changed at ${positionText(change)}`;
  return (
    <PathRow to={to} title={title} verb={change.change} tone={TONES[change.change]} path={titleOf(change)}>
      <Fields change={change} />
    </PathRow>
  );
}

export function ChangeList({ changes, total, few }: { changes: Change[]; total: number; few: number }): JSX.Element {
  const [shown, more] = firstOf("changes", changes, few);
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
  { few, from, to, only }: { from?: number; to?: number; only?: Change["kind"]; few: number },
): JSX.Element {
  const query = answer("changes", { from, to, only }, to === undefined ? analysisVersion() : "");
  return <Loaded query={query} waiting="Comparing…">{(found) => <ChangeList {...found} few={few} />}</Loaded>;
}
