/** One scenario's results on each kernel, side by side. */

import type { JSX } from "preact";
import type { ProfileComparison } from "../../trace/emulator/scenario/compare.ts";
import { param } from "../client/address.ts";
import { classes, plural } from "../client/format.ts";
import { Checkbox } from "./controls.tsx";
import { Empty } from "./parts.tsx";

export function Kernels(
  { compared: { profiles, rows }, chosen }: { compared: ProfileComparison; chosen: string },
): JSX.Element {
  const differing = rows.filter(({ differs }) => differs);
  return (
    <>
      <div class="pane-bar">
        <h2>On each kernel</h2>
        <span class="muted">
          {differing.length === 0 ? "All agree" : plural(differing.length, "call differs", "calls differ")}
        </span>
        <Checkbox name="differences" class="last">Only differences</Checkbox>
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
            {(param("differences") ? differing : rows).map(({ line, pid, call, results }) => (
              <tr key={line}>
                <th scope="row" class="clip" title={call}>
                  <span class="pid">{line}</span>
                  {pid !== 1 && <span class="muted">[pid {pid}]&nbsp;</span>}
                  {call}
                </th>
                {profiles.map((name) => (
                  <td
                    key={name}
                    class={classes(name === chosen && "chosen", results[name] !== results[chosen] && "differs")}
                    title={results[name]}
                  >
                    {results[name]}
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
