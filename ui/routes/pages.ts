/** The three pages. Each is one island, with what it needs to start. */

import { PROFILES, RULES } from "../../kernel/mod.ts";
import { printable } from "../../trace/text/printable.ts";
import { TOOLS } from "../../trace/probe/tools.ts";
import { exampleOf } from "../../trace/emulator/scenario/examples/examples.ts";
import { eventText } from "../../trace/analysis/common/describe.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { commandsOf } from "../queries/processes.ts";
import type { IslandName } from "../islands/all.ts";
import type { TraceListItem } from "../components/TraceList.tsx";
import type { HomeProps } from "../islands/Home.tsx";
import type { PlaygroundProps } from "../islands/Playground.tsx";
import type { TraceProps } from "../islands/TraceView.tsx";
import type { TraceRegistry } from "../server/trace-registry.ts";

export interface Page {
  path: string;
  name: IslandName;
  props(registry: TraceRegistry): object;
}

const MAX_ABOUT = 160;

/** What tells a trace from the others: the command that it ran, or else its last call. */
function aboutOf(trace: Trace): string {
  const [first] = trace.tasks();
  const command = trace.header.source.kind === "scenario" ? undefined : first && commandsOf(first)[0].text;
  const last = [...trace.events(trace.length - 20)].findLast(({ kind }) => kind === "call");
  return printable((command ?? (last ? eventText(last) : "")).slice(0, MAX_ABOUT));
}

function traces({ entries, examples }: TraceRegistry): TraceListItem[] {
  return entries.filter(({ state }) => state.status !== "failed").map(({ id, name, origin, state }) => {
    const trace = state.status === "ready" ? state.trace : undefined;
    const example = origin === "example" ? examples.find((example) => example.name === name) : undefined;
    return {
      id,
      origin,
      name: printable(name),
      about: example?.about ?? (trace && aboutOf(trace)),
      events: trace?.length,
    };
  });
}

export const homeProps = (registry: TraceRegistry): HomeProps => ({
  traces: traces(registry),
  uploadLimit: registry.limits.file,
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
