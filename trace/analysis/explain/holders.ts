/** Who keeps a file, a mount or a module busy, in words. */

import { type Fact, factsOf } from "../../../kernel/state/evidence.ts";
import type { State } from "../../../kernel/state/state.ts";
import { listed } from "../../text/words.ts";

export const MAX_HOLDERS = 6;

function holderText(state: State, fact: Fact, onMount: boolean): string | undefined {
  if (fact.kind === "mountType" || fact.kind === "holder" && fact.by === "mount") {
    return `a ${fact.type ?? "?"} file system is mounted on ${fact.mount ?? "?"}`;
  }
  if (fact.kind !== "holder") return undefined;
  if (fact.by === "module") return fact.suspected ? undefined : `module ${fact.module ?? "?"} uses its symbols`;
  const comm = state.tasks.get(fact.pid)?.program.comm;
  const process = `pid ${fact.pid}${comm ? ` (${comm})` : ""}`;
  switch (fact.by) {
    case "fd":
      return `${process} has ${fact.path} open as descriptor ${fact.fd}`;
    case "writer":
      return `${process} has it open for writing as descriptor ${fact.fd}`;
    case "program":
      return `${process} is running ${onMount ? fact.path ?? "?" : "it"}`;
    default:
      return `${process} has ${fact.path ?? "?"} as its ${fact.by === "cwd" ? "working directory" : "root"}`;
  }
}

/** A clause such as `pid 7 (cat) has /dev/demo open as descriptor 3`. Empty if the facts show no holder. */
export function holdersText(state: State, facts: Fact[], { onMount = false } = {}): string {
  const phrases = facts.flatMap((fact) => holderText(state, fact, onMount) ?? []);
  const rest = phrases.length - MAX_HOLDERS;
  return listed(rest > 0 ? [...phrases.slice(0, MAX_HOLDERS), `${rest} more`] : phrases);
}

/** No call says which module drives a device. In a recording, only their names tie the two. */
export function assumedDrivers(facts: Fact[]): string[] {
  const devices = factsOf({ facts }, "holder").flatMap((holder) =>
    holder.by === "fd" && holder.assumed ? holder.path : []
  );
  return [...new Set(devices)].map((device) =>
    `That ${device} belongs to this module is assumed, from its name alone.`
  );
}
