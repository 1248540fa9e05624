/** Follows tasks through their effects alone, which costs far less than folding the state. */

import type { Effect } from "../../kernel/state/effects.ts";
import type { Task } from "./points/point.ts";

const TASK_INITIAL = "task".charCodeAt(0);

export const newTask = (tid: number): Task => ({
  tid,
  tgid: tid,
  parent: undefined,
  comm: undefined,
  credentials: undefined,
  exited: false,
});

/** Gives the task that the effect is about, if it is about one. A reaped task leaves the table. */
export function follow(tasks: Map<number, Task>, effect: Effect): Task | undefined {
  // Nearly every effect ends here, so this is cheaper than comparing its type.
  if (effect.type.charCodeAt(0) !== TASK_INITIAL) return undefined;
  if (effect.type === "task.spawned") {
    const { tgid, parent, credentials, program } = effect.to!;
    tasks.set(effect.id, Object.assign(newTask(effect.id), { tgid, parent, credentials, comm: program.comm }));
  } else if (!effect.type.startsWith("task.")) return undefined;
  const task = tasks.get(effect.id);
  if (!task) return undefined;
  if (effect.type === "task.program") task.comm = effect.to?.comm;
  else if (effect.type === "task.credentials") task.credentials = effect.to;
  else if (effect.type === "task.parent") task.parent = effect.to;
  else if (effect.type === "task.reaped") tasks.delete(effect.id);
  return task;
}
