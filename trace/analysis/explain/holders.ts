/** Who keeps a file, a mount or a module busy, in words. */

import { type Fact, factsOf, type State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { firstFew, listed } from "../../text/words.ts";
import { type Cause, causeAt } from "../common/event-ref.ts";
import { candidateDevices, moduleHolders } from "../common/modules.ts";
import type { CallContext } from "./context.ts";
import type { Answer } from "./explanation.ts";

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
  return listed(firstFew(phrases, MAX_HOLDERS));
}

/** No call says which module drives a device. In a recording, only their names tie the two. */
export function assumedDrivers(facts: Fact[]): string[] {
  const devices = factsOf({ facts }, "holder").flatMap((holder) =>
    holder.by === "fd" && holder.assumed ? holder.path : []
  );
  return [...new Set(devices)].map((device) =>
    `That ${device} belongs to this module is assumed, from its name alone; --device can say so.`
  );
}

/** The events that made the facts so, each once. */
export const causesOf = (trace: Trace, facts: Fact[]): Cause[] =>
  [...new Set(facts.flatMap(({ at }) => at || []))].map((at) => causeAt(trace, at));

/** Who keeps a module busy: a clause for the headline, and the rest of the answer. */
interface ModuleUsers {
  clause: string;
  answer: Partial<Answer>;
}

/** Those that the log ties to the module, or else the open devices that could be its own. */
export function moduleUsers(context: CallContext, name: string): ModuleUsers | undefined {
  const { trace, state } = context, facts = moduleHolders(state, name), clause = holdersText(state, facts);
  if (!clause) return suspectedDevices(context, name);
  return {
    clause,
    answer: { certainty: "likely", facts, chain: causesOf(trace, facts), doubts: assumedDrivers(facts) },
  };
}

/** Where nothing ties a holder to a busy module: the devices that are open, as a clause and as candidates. */
export function suspectedDevices({ trace, state }: CallContext, name: string): ModuleUsers | undefined {
  const holders = factsOf({ facts: candidateDevices(state, name) }, "holder").filter((holder) => holder.by === "fd");
  const devices = [...Map.groupBy(holders, ({ path }) => path)].slice(0, MAX_HOLDERS);
  if (devices.length === 0) return undefined;
  const candidates = devices.map(([path, facts]) => ({
    id: "module.device",
    text: `${holdersText(state, facts)}.`,
    path,
    next: sh`udevadm info --attribute-walk ${path} | grep DRIVER`,
  }));
  const [[first, [{ at }]]] = devices, isAlone = devices.length === 1;
  const clause = isAlone
    ? `${holdersText(state, holders)}, the only device in the log that could be its own`
    : `the log does not show which of the ${devices.length} open devices is its own`;
  const settle = sh`--device ${`${isAlone ? first : "PATH"}=${name}`}`;
  const answer: Partial<Answer> = {
    certainty: isAlone ? "likely" : "open",
    candidates,
    next: candidates.map(({ next }) => next),
    chain: isAlone && at ? [causeAt(trace, at)] : [],
    doubts: [`No call ties a device to its module. If you know which it is, add ${settle}.`],
  };
  return { clause, answer };
}

/** The call that last removed a module. */
export function removalOf({ trace, event }: CallContext, name: string | undefined): Cause[] {
  const removal = Iterator.from(trace.touchingBackwards({ effect: "module.freed" }, event.seq - 1))
    .find(({ effects }) => effects.some(({ type, from }) => type === "module.freed" && from?.name === name));
  const isCall = removal?.kind === "call" && callOf(removal).name === "delete_module" && !removal.errno;
  return isCall ? [causeAt(trace, removal.seq)] : [];
}
