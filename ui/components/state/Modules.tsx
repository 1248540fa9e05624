/** The modules as a graph: each stands above those that it uses, with an arrow to them. */

import type { JSX } from "preact";
import { classes } from "../../client/format.ts";
import { moduleKey, taskKey } from "../../queries/selection.ts";
import type { KernelStateView, ModuleNode } from "../../queries/state.ts";
import { Empty, SelectLink, Unknown } from "../parts.tsx";
import { Graph } from "./Graph.tsx";

/** By bit, as the kernel prints them. */
const TAINT_LETTERS = "PFSRMBUDAWCIOELKXTNJ";
const FORCED_REMOVAL = 8;

function Module({ module, changed }: { module: ModuleNode; changed: boolean }): JSX.Element {
  const { id, name, state, refcount, holders, waiters } = module;
  return (
    <>
      <SelectLink select={moduleKey(id)}>
        <b class="mono clip">{name ?? <Unknown what="The name" />}</b>
        <span class={classes("badge", state === "live" ? "good" : "warn")}>{state}</span>
        {changed && <span class="mark">changed</span>}
        <span class="count">
          {refcount ?? <Unknown what="The count" />} {refcount === 1 ? "reference" : "references"}
        </span>
      </SelectLink>
      {holders.map((holder) => <p key={holder} class="muted">Held by {holder}</p>)}
      {waiters.map((pid) => (
        <p key={pid} class="sleeper">
          <SelectLink select={taskKey(pid)}>pid {pid}</SelectLink> is asleep,{" "}
          {state === "coming" ? "loading" : "removing"} it
        </p>
      ))}
    </>
  );
}

function Taint({ tainted }: { tainted: number | null }): JSX.Element {
  if (tainted === null) {
    return (
      <p class="footnote taint muted">
        Kernel taint: <Unknown what="The taint" />
      </p>
    );
  }
  if (tainted === 0) return <p class="footnote taint muted">The kernel is not tainted.</p>;
  const letters = [...TAINT_LETTERS].filter((_, bit) => tainted & 1 << bit).join("");
  return (
    <p class="footnote taint">
      <span class="badge bad">tainted</span> <span class="mono">{tainted} ({letters})</span>
      {tainted & FORCED_REMOVAL ? ": a module was removed by force" : ""}
    </p>
  );
}

export function Modules({ modules, tainted, changed }: KernelStateView): JSX.Element {
  const nodes = modules.map((module) => {
    const { id, name, uses } = module, isChanged = changed.modules.includes(id);
    const arrows = uses.map((to) => ({ to, label: `${name} uses ${modules.find(({ id }) => id === to)?.name}` }));
    const content = <Module module={module} changed={isChanged} />;
    return { id, label: name ?? "unnamed module", class: classes("module", isChanged && "changed"), content, arrows };
  });
  return (
    <>
      {modules.length === 0 && <Empty>No module is known to be loaded.</Empty>}
      <Graph label="Modules" nodes={nodes} />
      <Taint tainted={tainted} />
    </>
  );
}
