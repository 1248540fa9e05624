/** What the kernel knew after the event at the cursor. */

import { type Attributes, type ComponentType, h, type JSX } from "preact";
import { useMemo } from "preact/hooks";
import { param } from "../../client/address.ts";
import { answer } from "../../client/api.ts";
import { cursor } from "../../client/view.ts";
import type { Answer } from "../../routes/queries.ts";
import { Alert, Link } from "../parts.tsx";
import { Files } from "./Files.tsx";
import { Modules } from "./Modules.tsx";
import { Mounts } from "./Mounts.tsx";
import { Tasks } from "./Tasks.tsx";
import { Waits } from "./Waits.tsx";

/** Draws the answer to a query about the event at the cursor. The last one stays in view until the next has come. */
function useAnswerAtCursor<Name extends "machine" | "waits">(
  name: Name,
  View: ComponentType<Answer<Name>>,
): JSX.Element {
  const { data, error, busy } = answer(name, { at: cursor() });
  const content = useMemo(() => data && h(View, data as Attributes & Answer<Name>), [data]);
  return <div class="scroll" aria-busy={busy} data-seq={data?.seq}>{error ? <Alert>{error}</Alert> : content}</div>;
}

const PANES: Readonly<Record<string, { title: string; Pane: ComponentType }>> = {
  files: { title: "Tree", Pane: Files },
  tasks: { title: "Tasks", Pane: () => useAnswerAtCursor("machine", Tasks) },
  waits: { title: "Waits", Pane: () => useAnswerAtCursor("waits", Waits) },
  mounts: { title: "Mounts", Pane: () => useAnswerAtCursor("machine", Mounts) },
  modules: { title: "Modules", Pane: () => useAnswerAtCursor("machine", Modules) },
};

export function StatePane(): JSX.Element {
  const pane = Object.keys(PANES).find((name) => name === param("pane")) ?? "files", { Pane } = PANES[pane];
  return (
    <section class="pane state" aria-label="State">
      <nav class="pane-bar tabs" aria-label="Parts of the state">
        {Object.entries(PANES).map(([name, { title }]) => (
          <Link key={name} to={{ pane: name }} aria-current={name === pane && "page"}>{title}</Link>
        ))}
      </nav>
      <Pane />
    </section>
  );
}
