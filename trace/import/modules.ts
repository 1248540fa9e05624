/** The lines of /proc/modules. */

import type { Machine } from "../../kernel/machine.ts";
import { MODULES_LISTED } from "../../kernel/settings.ts";
import { type ModuleFacts, SYSTEM } from "../../kernel/state.ts";
import type { Line } from "./facts.ts";

const MODULE_STATES: Readonly<Record<string, ModuleFacts["state"]>> = {
  Live: "live",
  Loading: "coming",
  Unloading: "going",
};

export function addModules(machine: Machine, lines: Line[]): void {
  const rows = lines.map(({ text, fault }) => {
    const [name, , count, users, state] = text.trim().split(/\s+/);
    if (!/^-?\d*$/.test(count) || !Object.hasOwn(MODULE_STATES, state)) {
      throw fault("expected a line of /proc/modules: name, size, count, users and state");
    }
    const refcount = /^\d+$/.test(count) ? Number(count) : undefined;
    return { id: machine.newId(), name, refcount, users: users.split(","), state: MODULE_STATES[state] };
  });
  for (const { id, name, refcount, users, state } of rows) {
    const uses = rows.filter((provider) => provider.users.includes(name)).map((provider) => provider.id);
    const image = users.includes("[permanent]") ? { name, depends: [], removable: false } : undefined;
    machine.learn("module.loaded", id, { name, state, refcount, uses, image });
  }
  machine.learn("setting.changed", SYSTEM, { value: 1 }, MODULES_LISTED);
}
