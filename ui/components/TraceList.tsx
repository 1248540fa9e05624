/** The traces that can be opened. Those that the user added can be renamed and removed. */

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { traceHref } from "../client/address.ts";
import { fetchJson, urlOf } from "../client/connection.ts";
import { plural } from "../client/format.ts";
import type { TraceOrigin } from "../server/registered-trace.ts";
import { Icon } from "./Icon.tsx";
import { Alert, IconButton, Path } from "./parts.tsx";

export interface TraceListItem {
  id: string;
  name: string;
  origin: TraceOrigin;
  about?: string;
  events?: number;
}

function Item({ trace: { id, name, origin, about, events } }: { trace: TraceListItem }): JSX.Element {
  const [renaming, setRenaming] = useState(false);
  const [error, setError] = useState<string>();
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => field.current?.select(), [renaming]);
  const stopRenaming = () => (setRenaming(false), setError(undefined));
  const change = (route: string, name?: string) =>
    fetchJson(urlOf(route, { id, name }), "").then(() => location.reload(), ({ message }) => setError(message));

  if (renaming) {
    return (
      <li>
        <form onSubmit={(event) => (event.preventDefault(), change("rename", field.current!.value))}>
          <input
            ref={field}
            class="mono"
            aria-label="New name"
            defaultValue={name}
            onKeyDown={({ key }) => key === "Escape" && stopRenaming()}
          />
          <button type="submit" class="button primary">Rename</button>
          <button type="button" class="button" onClick={stopRenaming}>Cancel</button>
          {error && <Alert>{error}</Alert>}
        </form>
      </li>
    );
  }
  return (
    <li>
      <a href={traceHref({ id })}>
        <Path class="name mono" text={name} />
        <span class={origin === "example" ? "muted" : "muted mono clip"} title={about}>{about}</span>
        {origin === "example"
          ? <Icon name="right" />
          : <span class="muted">{events === undefined ? "Being imported" : plural(events, "event")}</span>}
      </a>
      {origin !== "example" && (
        <>
          <IconButton icon="edit" label={`Rename ${name}`} onClick={() => setRenaming(true)} />
          <IconButton icon="close" label={`Remove ${name} from the list`} onClick={() => change("remove")} />
        </>
      )}
    </li>
  );
}

export function TraceList({ title, traces }: { title: string; traces: TraceListItem[] }): JSX.Element | null {
  if (traces.length === 0) return null;
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      <ul class="card trace-list">{traces.map((trace) => <Item key={trace.id} trace={trace} />)}</ul>
    </section>
  );
}
