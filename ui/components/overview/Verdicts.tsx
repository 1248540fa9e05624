/** How many calls got each verdict. */

import type { JSX } from "preact";
import type { Verdict } from "../../../kernel/mod.ts";
import type { Counts } from "../../../trace/log/counts.ts";
import { count } from "../../client/format.ts";
import { Link } from "../parts.tsx";

export const VERDICTS: Readonly<Record<Verdict, string>> = {
  predicted: "The model knew enough, and agreed.",
  learned: "The result taught the model new facts.",
  diverged: "The recording contradicts the model.",
  passed: "The call is outside the model.",
};

export function Verdicts({ counts }: { counts: Counts }): JSX.Element {
  const verdicts = Object.keys(VERDICTS) as Verdict[];
  const given = verdicts.filter((verdict) => counts[verdict] > 0);
  if (given.length === 0) return <p class="card empty">The model decided every call itself, so none has a verdict.</p>;
  return (
    <div class="card verdicts">
      <div class="bar" aria-hidden="true">
        {given.map((verdict) => <span key={verdict} class={verdict} style={{ flexGrow: counts[verdict] }} />)}
      </div>
      <ul aria-label="Verdicts">
        {verdicts.map((verdict) => (
          <li key={verdict}>
            <Link to={{ view: "replay", verdict }} title={VERDICTS[verdict]}>
              <span class={`swatch ${verdict}`} />
              <span class="capital">{verdict}</span>
              <span class="muted clip">{VERDICTS[verdict]}</span>
              <b>{count(counts[verdict])}</b>
            </Link>
          </li>
        ))}
      </ul>
    </div>
  );
}
