/** The search box, and the filters of `replay`. */

import type { JSX } from "preact";
import { boundTo, param, type ParamChanges } from "../../client/address.ts";
import { go } from "../../client/view.ts";
import { Icon } from "../Icon.tsx";
import { Toggle } from "../controls.tsx";

/** Each with an example. */
const FIELDS = {
  pid: "412, 415",
  call: "open*, unlinkat",
  path: "part of a path",
  errno: "EACCES, EPERM",
  verdict: "diverged, learned",
  from: "first event's number",
  to: "last event's number",
};

const NAMES = ["q", "failed", ...Object.keys(FIELDS)];

export const filters = (): ParamChanges => Object.fromEntries(NAMES.map((name) => [name, param(name)]));

export const clearFilters = (): void => go(Object.fromEntries(NAMES.map((name) => [name, undefined])));

/** Gives the keys back to the replay. */
function leave({ key, currentTarget }: JSX.TargetedKeyboardEvent<HTMLInputElement>): void {
  if (key === "Enter" || key === "Escape") currentTarget.blur();
}

export function FilterBar(): JSX.Element {
  return (
    <div class="pane-bar" role="search">
      <label class="search">
        <Icon name="search" />
        <input
          aria-label="Search the events"
          placeholder="Search events"
          data-key="search"
          onKeyDown={leave}
          {...boundTo("q")}
        />
      </label>
      <Toggle name="failed">{param("failed") && <Icon name="check" />}Failed</Toggle>
      <button type="button" class="button quiet filters-button" popovertarget="filters">
        <Icon name="filter" />Filters
      </button>
      <div id="filters" class="menu fields" popover="auto">
        {Object.entries(FIELDS).map(([name, example]) => (
          <label key={name}>
            {name}
            <input class="mono" placeholder={example} {...boundTo(name)} />
          </label>
        ))}
      </div>
    </div>
  );
}

export function FilterChips(): JSX.Element {
  return (
    <div class="chips">
      {Object.keys(FIELDS).filter(param).map((name) => (
        <button
          key={name}
          type="button"
          class="chip"
          title="Remove this filter"
          onClick={() => go({ [name]: undefined })}
        >
          <span class="clip">{name} {param(name)}</span>
          <Icon name="close" />
        </button>
      ))}
    </div>
  );
}
