/** What a strace log does not show of the system on which it starts. The fields are named as the command's options. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { StartingFacts as Facts } from "../../trace/import/starting-facts.ts";
import { param, type ParamChanges, traceHref } from "../client/address.ts";
import { fetchJson, urlOf } from "../client/connection.ts";
import { Alert, Section } from "./parts.tsx";

/** Each with an example. */
const FIELDS = { uid: "1000", gid: "1000", groups: "4, 27", umask: "022", cwd: "/srv/app" };

/** What the fields of the first page hold, for the log that is opened next. */
export const typedFacts = (form = document.querySelector<HTMLFormElement>("form.next-facts")): ParamChanges =>
  form ? Object.fromEntries(new FormData(form)) as ParamChanges : {};

export function FactFields({ facts = {} }: { facts?: Facts }): JSX.Element {
  const known = { ...facts, groups: facts.groups?.join(), umask: facts.umask?.toString(8).padStart(3, "0") };
  return (
    <div class="fact-fields">
      {Object.entries(FIELDS).map(([name, example]) => (
        <label key={name} class={name}>
          <span class="mono muted">--{name}</span>
          <input
            class="mono"
            name={name}
            placeholder={`e.g. ${example}`}
            spellcheck={false}
            defaultValue={known[name as keyof typeof FIELDS]?.toString()}
          />
        </label>
      ))}
    </div>
  );
}

/** Imports the open trace again, with other facts. */
export function StartingFacts({ facts }: { facts: Facts }): JSX.Element {
  const [error, setError] = useState<string>();
  function onSubmit(event: JSX.TargetedSubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    // The facts can change the events' numbers, so the page starts afresh.
    fetchJson(urlOf("facts", typedFacts(event.currentTarget)), "")
      .then(() => location.replace(traceHref({ id: param("id") })), ({ message }) => setError(message));
  }
  return (
    <Section title="Starting facts" aside="What you know, and the log does not show">
      <form class="card facts-form" onSubmit={onSubmit}>
        <FactFields facts={facts} />
        {error && <Alert>{error}</Alert>}
        <button type="submit" class="button">Explain again with these</button>
      </form>
    </Section>
  );
}
