/** Learns modules from the lines of /proc/modules, whether the user gives them or a traced program reads them. */

import {
  learnModule,
  learnPermanent,
  type ModuleFacts,
  moduleNamed,
  MODULES_LISTED,
  SYSTEM,
  type Transaction,
} from "../../kernel/mod.ts";
import type { Line } from "../io/numbered-lines.ts";

export interface SeenModule {
  name: string;
  state?: ModuleFacts["state"];
  refcount?: number;
  /** The modules that use it, and `[permanent]` if it has no exit function. */
  users?: string[];
}

const STATES: Readonly<Record<string, ModuleFacts["state"]>> = { Live: "live", Loading: "coming", Unloading: "going" };

export function parseModule(line: string): SeenModule | undefined {
  const [, name, count, users, state] = /^\s*(\S+)\s+\d+\s+(-?\d+|-)\s+(\S+)\s+(Live|Loading|Unloading)\b/.exec(line) ??
    [];
  if (!name) return undefined;
  const refcount = count === "-" ? undefined : Number(count);
  return { name, refcount, state: STATES[state], users: users.split(",").filter((user) => user && user !== "-") };
}

/** With `whole`, no other module is loaded, so all that each one uses is known. */
export function seeModules(tx: Transaction, seen: SeenModule[], whole = false): void {
  const moduleOf = (name: string) => moduleNamed(tx.state, name) ?? learnModule(tx, name, { opaque: !whole });
  for (const { name, state, refcount, users = [] } of seen) {
    const module = moduleOf(name);
    // A module that the log loads gets its state from that call, which may not have completed yet.
    if (state && state !== module.state && module.born === 0) tx.learn("module.live", module.id, state);
    if (refcount !== undefined && refcount !== module.refcount) tx.learn("module.refcount", module.id, refcount);
    if (users.includes("[permanent]")) learnPermanent(tx, module);
    for (const { id, uses = [] } of users.filter((user) => user[0] !== "[").map(moduleOf)) {
      if (!uses.includes(module.id)) tx.learn("module.uses", id, [...uses, module.id]);
    }
  }
}

export function addModules(tx: Transaction, lines: Line[]): void {
  const seen = lines.map(({ text, fault }) => {
    const module = parseModule(text);
    if (!module) throw fault("expected a line of /proc/modules: name, size, count, users and state");
    return module;
  });
  seeModules(tx, seen, true);
  tx.learn("setting.changed", SYSTEM, { value: 1 }, MODULES_LISTED);
}
