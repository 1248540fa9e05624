import type { JSX } from "preact";
import type { MountView } from "../../../trace/analysis/common/snapshot.ts";
import type { KernelStateView } from "../../queries/state.ts";
import { Path, Unknown } from "../parts.tsx";

function Mount({ mount: { path, type, source, options, assumed } }: { mount: MountView }): JSX.Element {
  return (
    <li>
      <span class="mono" title={source ?? undefined}>{path === null ? "(detached)" : <Path text={path} />}</span>
      {assumed && <span class="badge" title="No line shows it, but nearly every Linux has it">assumed</span>}
      {options.map((option) => <span key={option} class="badge warn">{option}</span>)}
      <span class="type mono muted">{type ?? <Unknown what="The type" />}</span>
    </li>
  );
}

export function Mounts({ mounts }: KernelStateView): JSX.Element {
  const namespaces = [...Map.groupBy(mounts, ({ namespace }) => namespace).values()];
  return (
    <>
      {namespaces.map((mounts, index) => (
        <section key={index} class="mounts">
          {namespaces.length > 1 && <h3>Namespace {index + 1}</h3>}
          <ul aria-label="Mounts">{mounts.map((mount, index) => <Mount key={index} mount={mount} />)}</ul>
        </section>
      ))}
    </>
  );
}
