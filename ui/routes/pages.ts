/** The three pages. Each is one island, with what it needs to start. */

import { PROFILES } from "../../kernel/state/profiles.ts";
import { RULES } from "../../kernel/rules/table.ts";
import { printable } from "../../trace/text/printable.ts";
import { TOOLS } from "../../trace/probe/tools.ts";
import { exampleOf } from "../../trace/emulator/scenario/examples/examples.ts";
import type { IslandName } from "../islands/all.ts";
import type { HomeProps, TraceListItem } from "../islands/Home.tsx";
import type { PlaygroundProps } from "../islands/Playground.tsx";
import type { TraceProps } from "../islands/TraceView.tsx";
import type { TraceRegistry } from "../server/trace-registry.ts";

export interface Page {
  path: string;
  name: IslandName;
  props(registry: TraceRegistry): object;
}

function traces(registry: TraceRegistry): TraceListItem[] {
  return registry.entries.filter(({ state }) => state.status !== "failed").map(({ id, name, origin, state }) => ({
    id,
    origin,
    name: printable(name),
    about: origin === "example" ? registry.examples.find((example) => example.name === name)?.about : undefined,
    events: state.status === "ready" ? state.trace.length : undefined,
  }));
}

export const homeProps = (registry: TraceRegistry): HomeProps => ({
  traces: traces(registry),
  uploadLimit: registry.uploadLimit,
});

export const traceProps = (registry: TraceRegistry): TraceProps => ({ traces: traces(registry), tools: [...TOOLS] });

export function playgroundProps(registry: TraceRegistry): PlaygroundProps {
  const scenarios = registry.examples.map(({ name, text }) => ({ name, text, group: "Examples" }));
  const rules = RULES.map((rule) => ({
    name: rule.id,
    text: exampleOf(rule),
    group: `Rules of ${rule.id.split(".")[0]}`,
  }));
  return {
    profiles: PROFILES.map(({ name }) => name),
    examples: [...scenarios, ...rules].flatMap(({ text, ...rest }) => text === undefined ? [] : { text, ...rest }),
  };
}

export const PAGES: readonly Page[] = [
  { path: "/", name: "Home", props: homeProps },
  { path: "/trace", name: "TraceView", props: traceProps },
  { path: "/playground", name: "Playground", props: playgroundProps },
];
