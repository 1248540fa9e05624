/** A graph that fits a narrow pane: its nodes stand in a column, and its arrows run beside them. */

import type { ComponentChildren, JSX } from "preact";
import { classes } from "../../client/format.ts";

export interface GraphNode {
  id: number;
  label: string;
  class: string;
  content: ComponentChildren;
  arrows: { to: number; label: string; tone?: "bad" | "faint" }[];
}

const ARROW_COLUMNS = 4;

/** Each node stands above those that it points at, except in a cycle. Otherwise they keep their order. */
function sourcesFirst(nodes: GraphNode[]): GraphNode[] {
  const byId = new Map(nodes.map((node) => [node.id, node])),
    targets = new Set(nodes.flatMap(({ arrows }) => arrows.map(({ to }) => to)));
  const ordered: GraphNode[] = [];
  function visit(node: GraphNode | undefined): void {
    if (!node || !byId.delete(node.id)) return;
    for (const { to } of node.arrows.toReversed()) visit(byId.get(to));
    ordered.unshift(node);
  }
  nodes.filter(({ id }) => !targets.has(id)).toReversed().forEach(visit);
  nodes.forEach(visit);
  return ordered;
}

export function Graph({ label, nodes }: { label: string; nodes: GraphNode[] }): JSX.Element {
  const ordered = sourcesFirst(nodes), rows = new Map(ordered.map(({ id }, index) => [id, index + 1]));
  const arrows = ordered.flatMap(({ id, arrows }) =>
    arrows.filter(({ to }) => to !== id && rows.has(to)).map((arrow) => ({
      ...arrow,
      from: rows.get(id)!,
      to: rows.get(arrow.to)!,
    }))
  );
  return (
    <ul class={classes("graph", arrows.length > 0 && "linked")} aria-label={label}>
      {ordered.map((node, index) => (
        <li key={node.id} class={`node ${node.class}`} style={{ gridRow: index + 1 }} aria-label={node.label}>
          {node.content}
        </li>
      ))}
      {arrows.map(({ from, to, label, tone }, index) => (
        <li
          key={`arrow ${index}`}
          class={classes("edge", tone, to < from && "upward")}
          aria-label={label}
          style={{
            gridRow: `${from} / ${to}`,
            width: 10 + 5 * (Math.min(Math.abs(to - from), ARROW_COLUMNS - 1) - Number(to > from)),
          }}
        />
      ))}
    </ul>
  );
}
