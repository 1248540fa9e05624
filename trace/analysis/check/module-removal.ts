/** Module removals that were forced, or that never end. */

import {
  filesWhere,
  holdersOf,
  type Module,
  referencesOn,
  stampOf,
  type State,
  type Task,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { counted } from "../../text/words.ts";
import type { Detector, PendingCitation, Report } from "./detector.ts";

/** No exit function takes this long, in microseconds. */
const MAX_EXIT_TIME = 10e6;

const referenceCitations = (state: State, module: Module): PendingCitation[] =>
  referencesOn(state, module).map(({ of, value, at }) => [at, `took the reference that ${of} holds (${value})`]);

/** What the force overrode, as the end of a sentence. */
function overridden(module: Module | undefined): string | undefined {
  if (module?.refcount) return `while it had ${counted(module.refcount, "reference")}`;
  if (module?.image?.removable === false) return "although it has no exit function";
  if (!module?.image) return "so the kernel let it go whether or not it was in use, or had an exit function";
}

export const forcedRemovals: Detector = (pass, report) => {
  /** In a recording, a removal that has begun may yet fail. */
  const begun = new Map<number | undefined, Report>();
  pass.onEffect(["module.going"], (going, event) => {
    const call = event.kind === "call" || event.kind === "enter" ? callOf(event) : undefined;
    if (going.origin || call?.name !== "delete_module" || !call.flags.has("O_TRUNC")) return;
    pass.before((state) => {
      const module = state.modules.get(going.id);
      const moduleName = module?.name ?? call.module ?? "?";
      const taints = event.effects.some(({ type }) => type === "setting.changed");
      const despite = overridden(module);
      const [cause, ...evidence] = module ? referenceCitations(state, module) : [];
      begun.set(event.pid, {
        kind: "forced-removal",
        level: despite || taints ? "trouble" : "note",
        module: moduleName,
        seq: event.seq,
        pid: event.pid,
        text: `The module ${moduleName} was removed by force (O_TRUNC), ${despite ?? "although it needed none"}.`,
        cause,
        evidence,
        advice: "Whatever still uses it can now crash the kernel. Stop its users first, and remove it without -f.",
      });
    });
  });
  pass.onCall(["delete_module"], ({ pid, errno }) => {
    if (!errno && begun.has(pid)) report(begun.get(pid)!);
    begun.delete(pid);
  });
  return () => begun.forEach(report);
};

/** Whether only the waiter, or tasks that are stuck on the module themselves, could drop the reference. */
function isDeadlocked(state: State, waiter: Task, module: Module): boolean {
  const holders = holdersOf(state, filesWhere(state, (file) => file.module === module.id));
  const alone = (task: Task) => state.tables.get(task.table!)?.users === 1;
  return holders.some(({ task }) => alone(task) && (task === waiter || task.sleep?.module === module.id));
}

export const stuckRemovals: Detector = ({ state }, report) => (trace) => {
  for (const task of state.tasks.values()) {
    const { on, module: id, until } = task.sleep ?? {};
    const module = on === "references" || on === "exit" ? state.modules.get(id ?? NaN) : undefined;
    if (!module || until !== undefined) continue;
    const seq = stampOf(module, "state") || stampOf(task, "sleep");
    const waited = (trace.blocks().at(-1)?.lastTime ?? NaN) - (trace.event(seq).time ?? NaN);
    const name = module.name ?? "?";
    const [cause, ...evidence] = referenceCitations(state, module);
    const holders = referencesOn(state, module).map(({ of }) => of).join(", ") || "users that the log does not show";
    const status = on === "exit"
      ? `has not returned when the log ends${waited >= 1e6 ? `, ${Math.round(waited / 1e6)} s later` : ""}`
      : isDeadlocked(state, task, module)
      ? `waits for ever: the reference of ${holders} cannot be dropped until the removal ends`
      : `is still waiting for ${holders} when the log ends`;
    report({
      kind: "stuck-removal",
      level: on === "references" || waited >= MAX_EXIT_TIME ? "trouble" : "note",
      module: name,
      seq,
      pid: task.id,
      text: `The removal of ${name} ${status}. No signal can end that sleep, and the module takes no new users.`,
      cause,
      evidence,
      advice: on === "exit"
        ? "Its exit function may be stuck; /proc/PID/stack shows where."
        : "Drop every reference first, or pass O_NONBLOCK to be refused at once.",
    });
  }
};
