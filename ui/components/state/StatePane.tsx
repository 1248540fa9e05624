/** What the kernel knew after the event at the cursor. */

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { param } from "../../client/address.ts";
import { answer } from "../../client/api.ts";
import { cursor } from "../../client/view.ts";
import { Alert, Link } from "../parts.tsx";
import { Files } from "./Files.tsx";
import { Modules } from "./Modules.tsx";
import { Mounts } from "./Mounts.tsx";
import { Tasks } from "./Tasks.tsx";
import { Waits } from "./Waits.tsx";

const KERNEL_PANES = { tasks: Tasks, mounts: Mounts, modules: Modules };
const TITLES = { files: "Tree", tasks: "Tasks", waits: "Waits", mounts: "Mounts", modules: "Modules" };

function KernelPane({ pane }: { pane: keyof typeof KERNEL_PANES }): JSX.Element {
  const query = answer("machine", { at: cursor() });
  const Pane = KERNEL_PANES[pane];
  const content = useMemo(() => query.data && <Pane kernel={query.data} />, [query.data, Pane]);
  return (
    <div class="scroll" aria-busy={query.busy} data-seq={query.data?.seq}>
      {query.error ? <Alert>{query.error}</Alert> : content}
    </div>
  );
}

export function StatePane(): JSX.Element {
  const pane = Object.keys(TITLES).find((name) => name === param("pane")) ?? "files";
  return (
    <section class="pane state" aria-label="State">
      <nav class="pane-bar tabs" aria-label="Parts of the state">
        {Object.entries(TITLES).map(([name, title]) => (
          <Link key={name} to={{ pane: name }} aria-current={name === pane && "page"}>{title}</Link>
        ))}
      </nav>
      {pane === "files"
        ? <Files />
        : pane === "waits"
        ? <Waits />
        : <KernelPane pane={pane as keyof typeof KERNEL_PANES} />}
    </section>
  );
}
