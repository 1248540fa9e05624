/** One scenario's results on each kernel, side by side. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { classes, plural } from "../client/format.ts";
import type { Compared } from "../views/scenario.ts";
import { Empty } from "./parts.tsx";

export function Kernels({ compared: { profiles, rows }, chosen }: { compared: Compared; chosen: string }): JSX.Element {
  const [onlyDifferences, setOnlyDifferences] = useState(false);
  const differing = rows.filter(({ results }) => new Set(results).size > 1);
  const own = profiles.indexOf(chosen);
  return (
    <>
      <div class="pane-bar">
        <h2>On each kernel</h2>
        <span class="muted">
          {differing.length === 0 ? "All agree" : plural(differing.length, "call differs", "calls differ")}
        </span>
        <label class="last">
          <input type="checkbox" checked={onlyDifferences} onChange={() => setOnlyDifferences(!onlyDifferences)} />
          Only differences
        </label>
      </div>
      <div class="scroll">
        <table class="kernels">
          <thead>
            <tr>
              <th scope="col">Call</th>
              {profiles.map((name) => (
                <th key={name} scope="col" class={classes(name === chosen && "chosen")}>{name}</th>
              ))}
            </tr>
          </thead>
          <tbody class="mono">
            {(onlyDifferences ? differing : rows).map(({ line, call, results }) => (
              <tr key={line}>
                <th scope="row" class="clip" title={call}>
                  <span class="pid">{line}</span>
                  {call}
                </th>
                {results.map((result, index) => (
                  <td
                    key={index}
                    class={classes(index === own && "chosen", result !== results[own] && "differs")}
                    title={result}
                  >
                    {result}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
        {rows.length === 0 && <Empty>The scenario makes no call yet.</Empty>}
      </div>
    </>
  );
}
