/** The modules as a graph: each stands above those that it uses, with an arrow to them. */

import type { JSX } from "preact";
import { param } from "../../client/address.ts";
import { classes } from "../../client/format.ts";
import { selecting } from "../../client/view.ts";
import { moduleKey, taskKey } from "../../queries/selection.ts";
import type { KernelStateView, ModuleNode } from "../../queries/state.ts";
import { Empty, Link, Unknown } from "../parts.tsx";

/** By bit, as the kernel prints them. */
const TAINT_LETTERS = "PFSRMBUDAWCIOELKXTNJ";
const FORCED_REMOVAL = 8;
const EDGE_COLUMNS = 3;

function usersFirst(modules: ModuleNode[]): ModuleNode[] {
  const seen = new Set<ModuleNode>();
  const usedFirst: ModuleNode[] = [];
  function visit(module: ModuleNode): void {
    if (seen.has(module)) return;
    seen.add(module);
    modules.filter(({ id }) => module.uses.includes(id)).forEach(visit);
    usedFirst.push(module);
  }
  modules.forEach(visit);
  return usedFirst.reverse();
}

function Module({ module, row, changed }: { module: ModuleNode; row: number; changed: boolean }): JSX.Element {
  const { id, name, state, refcount, holders, waiters } = module;
  return (
    <li class={classes("module", changed && "changed")} style={{ gridRow: row }} aria-label={name ?? "unnamed module"}>
      <Link to={selecting(moduleKey(id))} aria-current={param("select") === moduleKey(id)}>
        <b class="mono clip">{name ?? <Unknown what="The name" />}</b>
        <span class={classes("badge", state === "live" ? "good" : "warn")}>{state}</span>
        {changed && <span class="mark">changed</span>}
        <span class="count">
          {refcount ?? <Unknown what="The count" />} {refcount === 1 ? "reference" : "references"}
        </span>
      </Link>
      {holders.map((holder) => <p key={holder} class="muted">Held by {holder}</p>)}
      {waiters.map((pid) => (
        <p key={pid} class="sleeper">
          <Link to={selecting(taskKey(pid))}>pid {pid}</Link> is asleep, {state === "coming" ? "loading" : "removing"}
          {" "}
          it
        </p>
      ))}
    </li>
  );
}

function Taint({ tainted }: { tainted: number | null }): JSX.Element {
  if (tainted === null) {
    return (
      <p class="taint muted">
        Kernel taint: <Unknown what="The taint" />
      </p>
    );
  }
  if (tainted === 0) return <p class="taint muted">The kernel is not tainted.</p>;
  const letters = [...TAINT_LETTERS].filter((_, bit) => tainted & 1 << bit).join("");
  return (
    <p class="taint">
      <span class="badge bad">tainted</span> <span class="mono">{tainted} ({letters})</span>
      {tainted & FORCED_REMOVAL ? ": a module was removed by force" : ""}
    </p>
  );
}

export function Modules({ kernel: { modules, tainted, changed } }: { kernel: KernelStateView }): JSX.Element {
  const ordered = usersFirst(modules);
  const rowOf = (id: number) => ordered.findIndex((module) => module.id === id) + 1;
  const edges = ordered.flatMap(({ id, uses }) => uses.map((used) => [rowOf(id), rowOf(used)])).filter(([, to]) => to);
  return (
    <>
      {modules.length === 0 && <Empty>No module is known to be loaded.</Empty>}
      <ul class={classes("modules", edges.length > 0 && "linked")} aria-label="Modules">
        {ordered.map((module, index) => (
          <Module key={module.id} module={module} row={index + 1} changed={changed.modules.includes(module.id)} />
        ))}
        {edges.map(([from, to]) => (
          <li
            key={`${from} ${to}`}
            class="edge"
            aria-label={`${ordered[from - 1].name} uses ${ordered[to - 1].name}`}
            style={{ gridRow: `${from} / ${to}`, width: 10 + 5 * (to % EDGE_COLUMNS) }}
          />
        ))}
      </ul>
      <Taint tainted={tainted} />
    </>
  );
}
