/** delete_module(NULL) on Linux 2.4 and 2.0: removes the idle modules that were loaded on demand. */

import type { Context } from "../decide/context.ts";
import { type Decision, OK } from "../decide/decision.ts";
import type { Id, Module } from "../state/state.ts";

/** A module that was visited since the last sweep is spared once, and loses the mark. The newest is looked at first. */
export function autoclean(ctx: Context): Decision {
  const restarts = ctx.profile.autoclean === "untilSettled";
  const loaded = new Set([...ctx.state.modules.values()].sort((a, b) => b.id - a.id));
  const visited = new Set([...loaded].filter(({ marks }) => marks?.visited).map(({ id }) => id));
  const released = new Map<Id, number>();
  const isCandidate = ({ id, state, marks, refcount }: Module): boolean =>
    state === "live" && marks?.autoclean === true && (marks.usedOnce || !restarts) &&
    refcount === (released.get(id) ?? 0);

  for (let again = true; again;) {
    again = false;
    for (const module of loaded) {
      // On 2.4 a module that has just lost its last dependent goes at once, visited or not.
      const justFreed = restarts && released.has(module.id);
      if (!isCandidate(module) || (visited.delete(module.id) && !justFreed)) continue;
      loaded.delete(module);
      for (const id of module.uses ?? []) released.set(id, (released.get(id) ?? 0) + 1);
      ctx.emit("module.freed", module.id);
      again = restarts;
    }
  }
  for (const { id, marks } of loaded) {
    if (marks?.visited && !visited.has(id)) ctx.emit("module.marks", id, { ...marks, visited: false });
  }
  ctx.cite("delete_module.autoclean");
  return OK;
}
